"""Where features are too thin for a flat wall's table, and which solids `auto` traces to correct it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import METRES
from raysee._core.threads import SharedWork
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.run._beams import Beams, Direction
from raysee.run._case import Case
from raysee.trace._parts import PartWalls, part_walls
from raysee.trace._sources import GRAZING
from raysee.trace.scene._probes import Landings, chords, first_hits, from_all_round, open_sky
from raysee.trace.scene._scene import Scene
from raysee.walls._stand_in import stand_in
from raysee.walls._wall import Wall

MOST_TABLE_ERROR = 0.02
"""As `thin_feature_error` estimates it. The true error is alike, but up to four times that at sharp edges."""

_CHORD_IN_SPREADS = 2.0
_SCATTERED = 50.0  # degrees: a beam from all round at this angle stands for the daughters
_MIN_ESCAPE_PROBABILITY = 0.02  # the chance to escape from where no sky is in sight


class ThinFeatureError(NamedTuple):
    """For one direction of the beam."""

    error: Array  # relative, by energy
    feature_nm: float  # the typical thickness of the features that cause it


@dataclass(frozen=True, eq=False, kw_only=True)
class Correction:
    """What the ratio of transport to table is traced for. A study's tasks of one case share it."""

    beams: Beams  # of the whole case
    walls: PartWalls  # simulated solids, which transport can trace
    borrowed: dict[str, str]  # the names of the walls that are no such solid, and of their stand-ins
    table_method: str
    shared: SharedWork = field(default_factory=SharedWork)

    @property
    def energy_range(self) -> tuple[float, float]:
        """Of the stand-ins' tables. Outside it, the ratio stays as it is at the end."""
        tables = self.walls.tables
        return max(table.energy[0] for table in tables), min(table.energy[-1] for table in tables)


def correction_for(case: Case, scene: Scene, table_method: str) -> Correction:
    """How to correct a case whose features are thin. A RayseeError says why that cannot be done."""
    from raysee.trace.methods.transport._transport import scene_interior

    if case.settings.emission == "cosine":
        raise RayseeError("--emission cosine asks for the table.")
    for wall in case.walls:
        if wall.is_ideal:
            raise RayseeError(f"{wall.name} has no depth, so no electron can be followed through it.")
    walls = part_walls(
        scene, stand_in(case.wall), {name: stand_in(each) for name, each in case.parts.items()}
    )
    scene_interior(scene, walls)
    borrowed = {
        wall.name: stand_in(wall).name.removesuffix(":dielectric")
        for wall in case.walls
        if stand_in(wall) != wall
    }
    return Correction(beams=case.beams, walls=walls, borrowed=borrowed, table_method=table_method)


def thin_feature_error(
    scene: Scene, energy: Array, parts: PartWalls, direction: Direction
) -> ThinFeatureError:
    """About how far a table is off: the share of the ways into the solid that soon lead out of it again."""
    angle, azimuth = direction
    if scene.surface.unit is None or all(wall.is_ideal for wall in parts.walls):
        return ThinFeatureError(np.zeros(len(energy)), np.inf)
    all_round = scene.derived("all round", lambda: _Probe(scene, from_all_round(scene, _SCATTERED)))
    beam = all_round
    if angle != DIFFUSE:
        polar = min(float(angle), GRAZING)
        beam = scene.derived((angle, azimuth), lambda: _Probe(scene, first_hits(scene, polar, azimuth)))
    lengths = np.concatenate([beam.chords_nm, all_round.chords_nm])
    if np.exp(-lengths / (_CHORD_IN_SPREADS * _most_spread_nm(energy.max()))).mean() <= MOST_TABLE_ERROR / 4:
        return ThinFeatureError(np.zeros(len(energy)), np.inf)
    triangles = np.concatenate([beam.landings.triangles, all_round.landings.triangles])
    walls = np.where(triangles >= 0, parts.wall_of[triangles], 0) if len(parts.wall_of) else 0 * triangles
    reach = _CHORD_IN_SPREADS * np.maximum([_spread_nm(wall, energy) for wall in parts.walls], 1e-9)
    weights = np.concatenate([beam.weights, all_round.weights]) / 2
    error = np.array([np.exp(-lengths / each[walls]) @ weights for each in reach.T])
    return ThinFeatureError(error, float(np.median(lengths[np.isfinite(lengths)])))


class _Probe:
    """Where a beam lands, and the way through the solid from there."""

    def __init__(self, scene: Scene, landings: Landings) -> None:
        self._scene, self.landings = replace(scene), landings  # a copy of the scene makes no cycle
        self.chords_nm = chords(scene, self.landings) * METRES[str(scene.surface.unit)] / METRES["nm"]

    @cached_property
    def weights(self) -> Array:
        """A hit matters as much as its daughters can escape."""
        weights = open_sky(self._scene, self.landings) + _MIN_ESCAPE_PROBABILITY
        return np.asarray(weights / weights.sum())


def _most_spread_nm(energy: float) -> float:
    """In any solid. It spares coarse meshes the cross sections."""
    return float(10 * (1 + 3 * (energy / 1000) ** 1.6))


def _spread_nm(wall: Wall, energy: Array) -> Array:
    if wall.is_ideal:
        return np.zeros(len(energy))
    solid = stand_in(wall)
    if solid.spread_nm:
        energies, spreads = np.transpose(solid.spread_nm)
        return np.asarray(np.interp(energy, energies, spreads))
    from raysee.scattering._sampling import ROW_ENERGIES
    from raysee.trace.methods.transport._transport import spread_nm, transported_solid

    return np.asarray(np.interp(energy, ROW_ENERGIES, spread_nm(transported_solid(solid))))
