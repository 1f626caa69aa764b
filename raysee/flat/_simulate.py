"""Yields, spectra and exit angles of a flat wall, by Monte Carlo transport in the solid."""

import time
from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from raysee._core import values
from raysee._core.threads import thread_count
from raysee._core.types import Array, PathLike, Progress, no_progress
from raysee._core.values import Values, whole_number
from raysee.emission._tally import result_from_sums, spectrum_edges
from raysee.flat import _run
from raysee.flat._models import prepare
from raysee.flat._tally import SCORES, SlabTally
from raysee.materials._load import load_material
from raysee.scattering._electron import require_in_range

PRIMARIES = 20_000
_CURVE = (10, 20, 50, 75, 100, 150, 200, 300, 400, 500, 600, 700, 850, 1000)


def simulate_flat(
    material: PathLike,
    *,
    energy: Values | None = None,
    angle: Values = 0,
    primaries: int | str = PRIMARIES,
    thickness: float | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> xr.Dataset:
    """Follow electrons and all their secondaries through a flat solid. No stored table is used.

    Args:
        material: a shipped one ("W", "Al2O3"), with its model ("W:chang2018") or a coating
            ("Cu:coating=C,thickness=20nm"); or the path of a material's .toml.
        energy: of the primaries, in eV above the vacuum level, up to 5000: a number, several, or
            "50:1000:20" for 20 even steps. By default, a curve from 10 to 1000 eV.
        angle: of incidence, in degrees from the normal, or "diffuse".
        primaries: how many to follow at each energy and angle.
        thickness: of a free-standing slab, in nm or with a unit ("0.02um"), coatings included.
            By default it has no end.
        seed: the same seed gives the same numbers on any number of threads.
        threads: by default, every core.
        progress: called with the job's name and the fraction done.

    Returns:
        Over `energy` and `angle`, each with its standard error: `total_yield`, `secondary_yield`,
        `backscatter_yield`, `elastic_yield`, `transmitted`, `mean_energy`, and the
        distributions `spectrum` and `exit_distribution`. `exit_directions` has no error.

    Raises:
        RayseeError: the material is unknown or its file is wrong, or a value is out of range.

    Example:
        >>> result = raysee.simulate_flat("W", energy=500, angle=[0, 60], primaries=2000)
        >>> (result.total_yield.sel(angle=60) > result.total_yield.sel(angle=0)).item()
        True
    """
    beams = {"energy": values.energies(_CURVE if energy is None else energy), "angle": values.angles(angle)}
    require_in_range(beams["energy"])
    count = values.primaries(primaries, least=1)
    seed = whole_number("seed", seed, least=0)
    values.require_run_size(len(beams["energy"]) * len(beams["angle"]), count)
    slab = _run.thickness_nm(thickness)
    threads = thread_count(threads)
    solid = load_material(material)
    simulation = _run.Simulation(prepare(solid), spectrum_edges(beams["energy"].max()), slab, seed, threads)
    points = [_run.Point(e, a, count) for e in beams["energy"].tolist() for a in beams["angle"].tolist()]
    _run.warm_up(simulation)
    start = time.perf_counter()
    tallies = _run.run_points(simulation, points, partial(progress, f"Simulating {solid.name}"))
    seconds = time.perf_counter() - start
    result = _result(tallies, count, beams)
    result.attrs.update(material=solid.name, seed=seed if seed < 2**63 else str(seed), trace_seconds=seconds)
    return result if thickness is None else result.assign_attrs(thickness_nm=slab)


def _result(tallies: Sequence[SlabTally], primaries: int, beams: dict[str, Array]) -> xr.Dataset:
    shape = (len(beams["energy"]), len(beams["angle"]))

    def gathered(arrays: list[Array]) -> Array:
        return np.stack(arrays, axis=1).reshape(len(arrays[0]), *shape, -1)

    sums = dict(zip(SCORES, np.moveaxis(gathered([t.scores for t in tallies]), -1, 0), strict=True))
    sums["exit_distribution"] = gathered([tally.exits for tally in tallies])
    sums["exit_directions"] = gathered([tally.coarse_directions()[None] for tally in tallies])
    sums["spectrum"] = gathered([tally.spectrum for tally in tallies])
    for row, index in enumerate(np.searchsorted(tallies[0].edges, beams["energy"], side="right") - 1):
        sums["spectrum"][:, row, :, index] += sums["elastic_yield"][:, row]
    counts = _run.primaries_by_replicate(primaries)[:, None, None] * np.ones(shape)
    return result_from_sums(sums, counts, beams)
