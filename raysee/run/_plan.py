"""A Plan: every decision about how a case is traced, each taken once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from raysee._core.errors import RayseeError
from raysee.geometry._surface import Surface
from raysee.run._beams import Direction
from raysee.run._case import Case
from raysee.run._penetration import potential_in
from raysee.run._settings import Settings
from raysee.run._thin_features import MOST_TABLE_ERROR, Correction, correction_for, thin_feature_error
from raysee.trace._parts import PartWalls, part_walls, reference_wall
from raysee.trace.scene._scene import Scene, build_scene
from raysee.walls._uncertainty import calibration_warning, extrapolation_warning
from raysee.walls._wall import Wall

if TYPE_CHECKING:
    from raysee.trace.potential._potential import Potential


class MethodChoice(NamedTuple):
    """The method for one point, and what was known of the surface when it was chosen."""

    method: str
    thin_feature_error: float = math.nan  # about how far a flat wall's table is off there, if estimated
    feature_nm: float = math.nan  # the thickness of the features that cause that

    @property
    def is_thin(self) -> bool:
        return self.thin_feature_error > MOST_TABLE_ERROR


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """It also serves a case that has only some of these beams."""

    case: Case
    scene: Scene
    potential: "Potential | None"  # of the sheath's field, if that enters the structure
    walls: PartWalls
    flat_wall: Wall  # that the structure is compared with
    choices: Mapping[Direction, Mapping[float, MethodChoice]]  # by direction and energy
    correction: Correction | None  # where features are thin, and `auto` can correct the table
    why_no_correction: str | None  # where they are thin, and it could not
    warnings: list[str]


class SceneOptions(NamedTuple):
    """All that a scene depends on but its surface, so that cases with equal options can share one."""

    boundary: str
    floor: str
    widen: bool

    @classmethod
    def of(cls, settings: Settings) -> "SceneOptions":
        return cls(settings.boundary, settings.floor, widen=not settings.field.has_curved_paths)

    def build(self, surface: Surface) -> Scene:
        return build_scene(surface, self.boundary, self.floor, widen=self.widen)


def make_plan(case: Case, scene: Scene | None = None, *, always_estimate: bool = False) -> Plan:
    """Decide how to trace a case, in a scene of its surface if there is one already.

    `auto` needs the error from thin features. `always_estimate` finds it for the other methods too.
    """
    scene = scene or SceneOptions.of(case.settings).build(case.surface)
    if case.settings.emission == "cosine":
        parts = {name: wall.with_cosine_emission for name, wall in case.parts.items()}
        case = replace(case, wall=case.wall.with_cosine_emission, parts=parts)
    walls = part_walls(scene, case.wall, case.parts)
    potential = potential_in(scene, case.settings)
    table_method = "cascade" if case.settings.field.has_curved_paths or potential is not None else "walk"
    choices = _choose_methods(case, scene, walls, table_method, always_estimate)
    correction, why_no_correction = _choose_correction(case, scene, choices, table_method)
    warnings = [extrapolation_warning(wall, case.beams.highest_energy_that_matters) for wall in walls.walls]
    warnings += map(calibration_warning, walls.walls)
    return Plan(
        case=case,
        scene=scene,
        potential=potential,
        walls=walls,
        flat_wall=reference_wall(scene, walls),
        choices=choices,
        correction=correction,
        why_no_correction=why_no_correction,
        warnings=list(filter(None, warnings)),
    )


def _choose_methods(
    case: Case, scene: Scene, walls: PartWalls, table_method: str, always_estimate: bool
) -> dict[Direction, dict[float, MethodChoice]]:
    """`auto` takes the `table_method`: the walk, or in a field the cascade."""
    asked = case.settings.method
    energies = case.beams.energy.tolist()
    if asked == "transport" or not (asked == "auto" or always_estimate):
        as_asked = dict.fromkeys(energies, MethodChoice(asked))
        return dict.fromkeys(case.beams.directions, as_asked)

    method = table_method if asked == "auto" else asked
    choices = {}
    for direction in case.beams.directions:
        errors, feature_nm = thin_feature_error(scene, case.beams.energy, walls, direction)
        choices[direction] = {
            energy: MethodChoice(method, error, feature_nm)
            for energy, error in zip(energies, errors.tolist(), strict=True)
        }
    return choices


def _choose_correction(
    case: Case, scene: Scene, choices: Mapping[Direction, Mapping[float, MethodChoice]], table_method: str
) -> tuple[Correction | None, str | None]:
    """If one point is thin, all are corrected, so that no curve has a step."""
    if not any(choice.is_thin for curve in choices.values() for choice in curve.values()):
        return None, None
    try:
        correction = correction_for(case, scene, table_method)
    except RayseeError as error:
        return None, str(error).removeprefix(f"{scene.surface.name}: ")
    return correction if case.settings.method == "auto" else None, None
