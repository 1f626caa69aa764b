"""EmissionTables from the flat models, and the cache of those built for users' materials."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from raysee._core import values
from raysee._core.jit import source_digest
from raysee._core.threads import thread_count
from raysee._core.types import Array, PathLike, Progress, no_progress
from raysee._core.values import DIFFUSE, Values
from raysee._core.version import __version__
from raysee.emission._cache import cached_table
from raysee.emission._exits import MIRRORED, fitted_shares
from raysee.emission._spectra import node_from_histogram
from raysee.emission._table import EmissionTable
from raysee.emission._tally import ratio, spectrum_edges
from raysee.flat import _run
from raysee.flat._models import Model, prepare
from raysee.flat._run import BATCH, Point, Simulation
from raysee.flat._smooth import smoothed
from raysee.flat._tally import SCORES, SlabTally, added
from raysee.materials._load import load_material
from raysee.materials._material import Material
from raysee.scattering._electron import require_in_range

PRECISION = 0.013  # of a node by itself; smoothing makes it about a third of this
_MOST_GROWTH = 2.0  # of a node's primaries in one round, in which its neighbours' grow too
_AT_NORMAL = 0.5  # of that, since normal incidence has neighbours on one side only
_SMALL_YIELD = 0.1  # below it, the error aimed at is that of this yield
# Of slow primaries the barrier mirrors many. The yield of the rest has a bound of its own, a little looser.
_SLOW_EV = 21
_MIRROR_BEYOND = 85
_SCATTERED_SLACK = 1.6
_TOO_CLOSE = 0.1  # of the way to a neighbouring node
_QUANTILE_STEP = 2.0**-14  # of a channel's span: far below the noise, and it keeps files small
_NOT_CONSTANTS: dict[str, Any] = {
    **dict.fromkeys(["name", "source", "loss_function"], True),
    "layers": {"__all__": {"material": {"source", "loss_function"}}},
}


def material_table(
    spelling: PathLike, *, threads: int | None = None, progress: Progress = no_progress
) -> EmissionTable:
    """The table of a material's .toml, or of a coated one: from the cache, or else built and put there."""
    material = load_material(spelling)
    recipe = f"{__version__}{material.model_dump_json(exclude={'name'})}{source_digest(__name__)}"
    table = cached_table(recipe, lambda: build_table(material, threads=threads, progress=progress))
    return replace(table, name=material.name, solid=material)


def build_table(
    material: Material | PathLike,
    *,
    energy: Values | None = None,
    angle: Values = 0,
    primaries: int | str | None = None,
    precision: float | None = None,
    most_noise: float = math.inf,
    thickness: float | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> EmissionTable:
    """A table on the model's own grid, with `energy` and `angle` among its nodes.

    It ends at the highest `energy`, if any is given. Each node takes `primaries`, or else as many as give
    its total yield a relative standard error of `precision`, by default `PRECISION`; the dielectric
    model's totals are then smoothed across the nodes. Any node whose error is still above `most_noise`
    takes more.
    """
    material = material if isinstance(material, Material) else load_material(material)
    model = prepare(material)
    energies, angles = _grid(model, energy, angle)
    simulation = Simulation(
        model, spectrum_edges(energies[-1]), _run.thickness_nm(thickness), seed, thread_count(threads)
    )
    count = BATCH if primaries is None else values.primaries(primaries, least=1)
    points = [Point(e, a, count) for e in energies.tolist() for a in angles.tolist()]
    tallies = _run.run_points(simulation, points, partial(progress, f"Simulating {material.name}"))
    if primaries is None:
        advance = partial(progress, f"Refining {material.name}")
        points, tallies = _refine(simulation, points, tallies, precision or PRECISION, advance)
        points, tallies, noise = _quietened(simulation, points, tallies, most_noise)
    else:
        noise = list(map(_noise, points, tallies))
    yields, quantiles = (np.array(part) for part in zip(*map(_node, points, tallies), strict=True))
    rounded = np.round(quantiles / _QUANTILE_STEP) * _QUANTILE_STEP
    return EmissionTable(
        name=material.name,
        energy=energies,
        angle=angles,
        yields=yields.reshape(len(energies), len(angles), -1),
        quantiles=rounded.reshape(len(energies), len(angles), *quantiles.shape[1:]),
        directions=None if material.model == "chang2018" else _directions(angles, tallies),
        below="hold",
        solid=material,
        provenance=_provenance(material, simulation, points, noise),
    )


def _grid(model: Model, energy: Values | None, angle: Values) -> tuple[Array, Array]:
    angles = _with_nodes(model.angles, [node for node in values.angles(angle).tolist() if node != DIFFUSE])
    if energy is None:
        return model.energies, angles
    wanted = values.energies(energy)
    require_in_range(wanted)
    energies = _with_nodes(model.energies, wanted.tolist())
    return energies[energies <= max(wanted.max(), energies[1])], angles


def _with_nodes(grid: Array, wanted: Sequence[float]) -> Array:
    """Inner nodes of the grid give way to a wanted one close by: the slope between them would be noise."""
    kept = np.ones(len(grid), bool)
    gaps = np.diff(grid)
    for node in wanted:
        kept[1:-1] &= np.abs(grid[1:-1] - node) > _TOO_CLOSE * np.minimum(gaps[:-1], gaps[1:])
    return np.unique([*grid[kept], *wanted])


def _refine(
    simulation: Simulation,
    points: list[Point],
    tallies: list[SlabTally],
    precision: float,
    advance: Callable[[float], None],
) -> tuple[list[Point], list[SlabTally]]:
    """Add primaries where they are needed, until every point has reached `precision`."""
    while max(excess := list(map(partial(_excess_noise, precision), points, tallies))) > 1:
        points = list(map(_extended, points, excess))
        tallies = list(map(added, tallies, _run.run_points(simulation, points, advance)))
        advance = partial(no_progress, "")  # the first round does nearly all the work
    return points, tallies


def _quietened(
    simulation: Simulation, points: list[Point], tallies: list[SlabTally], most_noise: float
) -> tuple[list[Point], list[SlabTally], list[float]]:
    """Smooth the tallies, and add primaries until no node is left with more than `most_noise`."""
    while True:
        smooth, noise = _smoothed(simulation.model, points, tallies)
        if max(noise) <= most_noise:
            return points, smooth, noise
        excess = np.minimum(np.divide(noise, most_noise), math.sqrt(_MOST_GROWTH))
        points = list(map(_extended, points, excess))
        tallies = list(map(added, tallies, _run.run_points(simulation, points, partial(no_progress, ""))))


def _smoothed(
    model: Model, points: list[Point], tallies: list[SlabTally]
) -> tuple[list[SlabTally], list[float]]:
    """With the relative standard error of each total yield. The paper's model has a step, so it is left."""
    if not model.barrier:
        return tallies, list(map(_noise, points, tallies))
    totals = [tally.emitted().sum() / point.primaries for point, tally in zip(points, tallies, strict=True)]
    smooth, stderr = smoothed(model.barrier, points, tallies)
    return smooth, list(stderr / np.maximum(totals, _SMALL_YIELD))


def _excess_noise(precision: float, point: Point, tally: SlabTally) -> float:
    excess = _noise(point, tally) / (precision * (_AT_NORMAL if point.angle == 0 else 1))
    if point.energy > _SLOW_EV or float(point.angle) > _MIRROR_BEYOND:
        return excess
    scattered = max(tally.directions[:MIRRORED].sum(), _SMALL_YIELD * point.primaries)
    return max(excess, 1 / math.sqrt(scattered) / (_SCATTERED_SLACK * precision))


def _extended(point: Point, excess_noise: float) -> Point:
    batches = math.ceil(point.primaries / BATCH * max(excess_noise, 1) ** 2)
    return point._replace(first=point.primaries, primaries=batches * BATCH)


def _noise(point: Point, tally: SlabTally) -> float:
    """The relative standard error of the total yield."""
    mean, error = ratio(tally.emitted(), _run.primaries_by_replicate(point.primaries))
    return float(error / max(float(mean), _SMALL_YIELD))


def _node(point: Point, tally: SlabTally) -> tuple[Array, Array]:
    elastic = tally.scores[:, SCORES.index("elastic_yield")].sum() / point.primaries
    return node_from_histogram(
        point.energy, tally.edges, tally.spectrum.sum(axis=0) / point.primaries, elastic
    )


def _directions(angles: Array, tallies: Sequence[SlabTally]) -> Array:
    histograms = np.array([tally.directions for tally in tallies])
    return fitted_shares(angles, histograms.reshape(-1, len(angles), *histograms.shape[1:]))


def _provenance(
    material: Material, simulation: Simulation, points: Sequence[Point], noise: Sequence[float]
) -> dict[str, str | float]:
    counts = [point.primaries for point in points]
    has_optical_data = material.model == "dielectric" and material.source
    return {
        "source": simulation.model.source + (f"; {material.source}" if has_optical_data else ""),
        "validation": "this table has not been compared with measurement",
        "constants": material.model_dump_json(exclude=_NOT_CONSTANTS, exclude_none=True),
        **simulation.model.parameters,
        **({"state": material.state} if material.state else {}),
        **({"thickness_nm": simulation.thickness} if math.isfinite(simulation.thickness) else {}),
        "primaries": f"{sum(counts):,} in all, {min(counts):,} to {max(counts):,} a node",
        "largest_relative_stderr": round(float(max(noise)), 4),
        "median_relative_stderr": round(float(np.median(noise)), 4),
        "seed": str(simulation.seed),
        "built_with": f"raysee {__version__}",
    }
