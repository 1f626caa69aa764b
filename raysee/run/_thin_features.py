"""Where features are too thin for a flat wall's table, and whether transport can trace them."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import METRES
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.run._beams import Direction
from raysee.run._settings import Settings
from raysee.trace._parts import PartWalls
from raysee.trace._sources import GRAZING
from raysee.trace.scene._probes import Landings, chords, first_hits, from_all_round, open_sky
from raysee.trace.scene._scene import Scene
from raysee.walls._wall import Wall

MOST_TABLE_ERROR = 0.02
"""As `thin_feature_error` estimates it. The true error is alike, but up to four times that at sharp edges."""

_CHORD_IN_SPREADS = 2.0
_SCATTERED = 50.0  # degrees: a beam from all round at this angle stands for the daughters
_MIN_ESCAPE_PROBABILITY = 0.02  # the chance to escape from where no sky is in sight
_DEFAULT_SOLID = "Cu"  # for a law or a measured curve, which says nothing of its solid


class ThinFeatureError(NamedTuple):
    """For one direction of the beam."""

    error: Array  # relative, by energy
    feature_nm: float  # the typical thickness of the features that cause it


def why_transport_unavailable(scene: Scene, parts: PartWalls, settings: Settings) -> str | None:
    """A sentence, or None if transport can trace this case."""
    from raysee.trace.methods.transport._transport import scene_interior, transported_solid

    if settings.emission == "cosine":
        return "--emission cosine asks for the table."
    try:
        for wall in parts.walls:
            transported_solid(wall)
        scene_interior(scene, parts)
    except RayseeError as error:
        return str(error).removeprefix(f"{scene.surface.name}: ")
    return None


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
    from raysee.materials._load import load_material
    from raysee.scattering._sampling import ROW_ENERGIES
    from raysee.trace.methods.transport._transport import solid_of, spread_nm

    try:
        solid = solid_of(wall)
    except RayseeError:
        solid = load_material(_DEFAULT_SOLID)
    return np.asarray(np.interp(energy, ROW_ENERGIES, spread_nm(solid)))
