"""`cross_sections`: a material's free paths and stopping power, as the simulations use them."""

import numpy as np
import xarray as xr

from raysee._core import values
from raysee._core.errors import RayseeError
from raysee._core.types import Array, PathLike
from raysee._core.values import Values
from raysee.materials._load import load_material
from raysee.materials._material import Material
from raysee.scattering import _chang, _dielectric
from raysee.scattering._electron import require_in_range

_ENERGIES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_LABELS = {
    "elastic_free_path": ("elastic mean free path", "nm"),
    "transport_free_path": ("transport mean free path", "nm"),
    "inelastic_free_path": ("inelastic mean free path", "nm"),
    "stopping_power": ("stopping power", "eV/nm"),
}


def cross_sections(material: PathLike | Material, *, energy: Values | None = None) -> xr.Dataset:
    """How far electrons go between collisions in a solid, and how fast they lose energy.

    Args:
        material: a shipped one ("W", "BN"), one and its model ("W:chang2018"), or a material's .toml.
        energy: in eV above the vacuum level, up to 5000. Tables in the literature mostly count from the
            Fermi level, which lies one `work_function` lower. By default, 1 to 5000 eV.

    Returns:
        Over `energy`: `elastic_free_path`, `transport_free_path` and `inelastic_free_path` in nm, and
        `stopping_power` in eV/nm. Phonons count in the stopping power, but not in a free path.

    Raises:
        RayseeError: the material is unknown or its file is wrong, or an energy is out of range.

    Example:
        >>> paths = raysee.cross_sections("W", energy=[100, 1000]).inelastic_free_path
        >>> (paths.sel(energy=1000) > paths.sel(energy=100)).item()
        True
    """
    solid = material if isinstance(material, Material) else load_material(material)
    if solid.layers:
        raise RayseeError(f"{solid.name} has layers. Ask for the cross sections of one material at a time.")
    energies = values.energies(_ENERGIES if energy is None else energy)
    require_in_range(energies)
    model = _chang if solid.model == "chang2018" else _dielectric
    rates: list[Array] = model.mean_rates(solid, energies)
    with np.errstate(divide="ignore"):
        columns = [*(1 / rate for rate in rates[:-1]), rates[-1]]
    return xr.Dataset(
        {
            name: ("energy", column, {"long_name": long_name, "units": units})
            for (name, (long_name, units)), column in zip(_LABELS.items(), columns, strict=True)
        },
        {"energy": ("energy", energies, {"long_name": "energy above the vacuum level", "units": "eV"})},
        {"material": solid.name, "work_function": solid.work_function},
    )
