"""Transport as a method: what it needs, and its work on a batch."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import METRES
from raysee._core.types import Array
from raysee.materials._load import load_material
from raysee.materials._material import Material
from raysee.scattering._collision import DielectricTables
from raysee.scattering._dielectric import SAFE_SPREADS, dielectric_tables
from raysee.scattering._electron import empty_stack, require_in_range
from raysee.trace._loop import Method, Wave
from raysee.trace._parts import PartWalls
from raysee.trace._sources import Batch
from raysee.trace.methods._electrons import electron_tally
from raysee.trace.methods.transport._history import advance
from raysee.trace.methods.transport._interior import MOST_MATERIALS, Interior, interior_of
from raysee.trace.methods.transport._log import SolidLog, solid_log
from raysee.trace.methods.transport._nearby import nearby
from raysee.trace.methods.transport._state import Position, TransportState
from raysee.trace.scene._scene import Scene
from raysee.trace.tallies._tally import Scores
from raysee.walls._wall import Wall

_BOX_IN_SPREADS = 1.8
_SMALLEST_BOX_NM = 0.7
_PARTS = 3
_DAUGHTERS_A_RAY = 12  # a wave that has more takes another turn


@lru_cache(maxsize=8)
def transported_solid(wall: Wall) -> Material:
    """The material whose collisions give a wall's table."""
    instead = "Give --method auto, which corrects the table as the nearest simulated solid's."
    if wall.solid is None:
        raise RayseeError(
            f"Transport needs a simulated material, such as W or a material's .toml, and {wall.name} is only "
            f"a table of yields. {instead}"
        )
    if wall.is_modified:
        raise RayseeError(
            f"Transport cannot take {wall.name}, whose table was changed after it was simulated: it would "
            f"trace the unchanged solid. {instead}"
        )
    solid = load_material(wall.solid) if isinstance(wall.solid, str) else wall.solid
    if solid.model != "dielectric" or solid.layers:
        what = "is layered" if solid.model == "dielectric" else "has no barrier, and does not conserve energy"
        raise RayseeError(f"Transport cannot take {wall.name}, which {what}. {instead}")
    return solid


def spread_nm(solid: Material) -> Array:
    """How far an electron and its secondaries get, by `ROW_ENERGIES`."""
    return dielectric_tables(solid).roulette.safe / SAFE_SPREADS


def _collision_tables(solid: Material) -> DielectricTables:
    tables = dielectric_tables(solid)
    return tables._replace(roulette=tables.roulette.against_barrier(tables.barrier.height))


def scene_interior(scene: Scene, parts: PartWalls) -> Interior:
    """Built once for a scene and its walls. A refusal is remembered too."""
    if scene.surface.unit is None:
        raise RayseeError(
            f"Transport needs the size of {scene.surface.name}. Give its unit, as in --unit nm."
        )
    if len(parts.walls) > MOST_MATERIALS:
        raise RayseeError(f"Transport takes up to {MOST_MATERIALS} materials, not {len(parts.walls)}.")
    material = np.zeros(len(scene.surface.faces), np.int16)
    if len(parts.wall_of):
        material[scene.source] = parts.wall_of
    return scene.derived(("interior", material.tobytes()), lambda: interior_of(scene, material))


class Transport(Method):
    name = "transport"
    most_daughters = _DAUGHTERS_A_RAY

    def __init__(self, scene: Scene, parts: PartWalls, energy: Array) -> None:
        solids = [transported_solid(wall) for wall in parts.walls]
        require_in_range(energy)
        self._interior = scene_interior(scene, parts)
        solids = [solids[index] for index in self._interior.materials]
        self.scene = self._interior.scene
        self._highest = energy.max()
        self._nanometre = METRES["nm"] / METRES[str(scene.surface.unit)] / self.scene.scale
        self._materials = tuple(map(_collision_tables, solids))
        self._half_widths = (
            _BOX_IN_SPREADS * self._nanometre * np.array([spread_nm(solid) for solid in solids])
        )

    def scorer(self, batch: Batch, replicates: int, log: SolidLog | None = None) -> "TransportScorer":
        near = nearby(
            self.scene.cell, self._interior.tree, self._interior.step, _SMALLEST_BOX_NM * self._nanometre
        )
        state = TransportState(
            materials=self._materials,
            half_widths=self._half_widths,
            nanometre=self._nanometre,
            near=near,
            stack=empty_stack(len(Position._fields)),
            tally=electron_tally(batch.beam, replicates, self._highest),
            log=log or solid_log(),
            parts=0 if log else _PARTS,  # a log credits each exit to the last face crossed
        )
        return TransportScorer(state)


@dataclass
class TransportScorer:
    state: TransportState

    def advance(self, wave: Wave) -> int:
        return advance(self.state, wave)

    def scores(self) -> Scores:
        return self.state.tally.scores()
