"""What air, and then electrons, leave on a metal. The manual says which numbers are fitted."""

from typing import Any

from raysee._core.errors import RayseeError, require_choice
from raysee.materials._material import Material

STATES = ("clean", "air", "conditioned")

_HYDROCARBON = {
    "name": "hydrocarbon",
    "base": "C",
    "band_gap": 4.0,
    "electron_affinity": 0.2,
    "optical_permittivity": 2.3,
    "trapping": 0.01,
    "fermi_energy": 3.0,
    "molecular_wavelengths": 10.0,
}
_CARBON = {"name": "C", "base": "C"}
_FILMS: dict[str, dict[str, Any]] = {"air": _HYDROCARBON, "conditioned": _CARBON}
_FILM_NM = 0.75
# Most oxides emit about as little as carbon, which stands in for them.
_OXIDES = {"Al": {"name": "Al2O3", "base": "Al2O3", "trapping": 5.0}}  # amorphous, with many traps
_OXIDE_NM = 2.0


def surface_films(material: Material, state: str) -> list[tuple[dict[str, Any], float]]:
    """Each film of a state, the outermost first: the keys of its material, and its thickness in nm."""
    require_choice("state of the surface", state, STATES)
    if state == "clean":
        return []
    outermost = material.layers[0].material if material.layers else material
    if outermost.band_gap or outermost.formula == "C":
        raise RayseeError(
            f"state={state} is for metals, and the surface of {material.name} is not one. "
            "Leave it out; max= scales a wall to a measured peak."
        )
    return [(_FILMS[state], _FILM_NM), (_OXIDES.get(outermost.formula or "", _CARBON), _OXIDE_NM)]
