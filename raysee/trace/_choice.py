"""`--method auto`: transport where features are too thin for a flat wall's table, and else the walk."""

from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import METRES
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.emission._table import EmissionTable
from raysee.trace._job import Job
from raysee.trace._parts import PartWalls
from raysee.trace._sources import GRAZING
from raysee.trace.scene._probes import RAYS, chords, first_hits
from raysee.trace.scene._scene import Scene

MOST_TABLE_ERROR = 0.02
"""As `table_error` estimates it. The true error is alike, but up to three times that at sharp edges."""

_CHORD_IN_SPREADS = 2.0
_SCATTERED = 50.0  # degrees: a beam from all round at this angle stands for the daughters
_STAND_IN = "Cu"  # for a law or a measured curve, which says nothing of its solid


class Thinness(NamedTuple):
    """For one direction of the beam, by energy."""

    error: Array
    typical_nm: float  # the thickness of the features that cause it


def methods_for(scene: Scene, job: Job, parts: PartWalls, angle: float | str, azimuth: float) -> Array:
    """The method for each energy."""
    if job.method != "auto":
        return np.full(len(job.energy), job.method)
    by_table = "cascade" if job.field.bends else "walk"
    is_thin = table_error(scene, job.energy, parts, angle, azimuth).error > MOST_TABLE_ERROR
    return np.where(is_thin & (is_thin.any() and obstacle(scene, job, parts) is None), "transport", by_table)


def obstacle(scene: Scene, job: Job, parts: PartWalls) -> str | None:
    """Why `auto` cannot take transport, if it cannot."""
    from raysee.trace.transport._transport import scene_interior, solid_of

    if job.emission == "cosine":
        return "--emission cosine asks for the table."
    try:
        for table in parts.tables:
            solid_of(table)
        scene_interior(scene, parts)
    except RayseeError as error:
        return str(error).removeprefix(f"{scene.surface.name}: ")
    return None


def table_error(
    scene: Scene, energy: Array, parts: PartWalls, angle: float | str, azimuth: float
) -> Thinness:
    """About how far a table is off: the share of the ways into the solid that soon lead out of it again."""
    if scene.surface.unit is None:
        return Thinness(np.zeros(len(energy)), np.inf)
    lengths, triangles = scene.derived(("chords", angle, azimuth), lambda: _chords(scene, angle, azimuth))
    lengths = lengths * METRES[scene.surface.unit] / METRES["nm"]
    walls = np.where(triangles >= 0, parts.wall_of[triangles], 0) if len(parts.wall_of) else 0 * triangles

    def error(spread: Array) -> Array:
        reach = _CHORD_IN_SPREADS * np.maximum(spread, 1e-9)
        return np.array([np.exp(-lengths / each[walls]).mean() for each in reach.T])

    most = 15 * (1 + 2 * (energy / 1000) ** 1.6)  # nm, in any solid: this spares coarse meshes the physics
    found = error(np.tile(most, (len(parts.tables), 1)))
    if found.max() <= MOST_TABLE_ERROR:
        return Thinness(found, np.inf)
    found = error(np.array([_spread_nm(table, energy) for table in parts.tables]))
    finite = lengths[np.isfinite(lengths)]
    return Thinness(found, float(np.median(finite)))


def _chords(scene: Scene, angle: float | str, azimuth: float) -> tuple[Array, Array]:
    """Through the solid, from where the beam lands and from where its daughters might."""
    all_round = np.arange(RAYS) * 137.5
    beam = (_SCATTERED, all_round) if angle == DIFFUSE else (min(float(angle), GRAZING), azimuth)
    hits = [first_hits(scene, *each) for each in (beam, (_SCATTERED, all_round))]
    return np.concatenate([chords(scene, each) for each in hits]), np.concatenate(
        [each.triangles for each in hits]
    )


def _spread_nm(table: EmissionTable, energy: Array) -> Array:
    if table.name.startswith("constant:"):  # an ideal wall has no depth
        return np.zeros(len(energy))
    from raysee.materials._load import load_material
    from raysee.scattering._sampling import ROW_ENERGIES
    from raysee.trace.transport._transport import solid_of, spread_nm

    try:
        solid = solid_of(table)
    except RayseeError:
        solid = load_material(_STAND_IN)
    return np.asarray(np.interp(energy, ROW_ENERGIES, spread_nm(solid)))
