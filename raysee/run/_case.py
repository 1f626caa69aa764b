"""A Case: all that decides a result, checked before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from raysee._core.types import Progress, no_progress
from raysee._core.values import require_run_size
from raysee.geometry._load import load_surface
from raysee.geometry._surface import Surface
from raysee.run._beams import BEAM_KEYS, Beams, beams_for
from raysee.run._settings import Settings
from raysee.trace._parts import require_parts
from raysee.walls._load import load_wall
from raysee.walls._wall import Wall


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    surface: Surface
    wall: Wall  # covers the floor, and every part that has no wall of its own
    parts: Mapping[str, Wall]
    beams: Beams
    settings: Settings

    def __post_init__(self) -> None:
        require_run_size(self.beams.size, self.settings.primaries)
        require_parts(self.surface, self.parts)

    @property
    def walls(self) -> list[Wall]:
        return [self.wall, *self.parts.values()]


def make_case(
    surface: Any,
    material: Any = "W",
    *,
    parts: Mapping[str, Any] | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
    **given: Any,
) -> Case:
    """A case from the arguments of `effective_yield`. What is quickest to check is checked first."""
    settings = Settings(**{name: value for name, value in given.items() if name not in BEAM_KEYS})

    def load(wall: Any) -> Wall:
        return Wall.of(load_wall(wall, threads=threads, progress=progress))

    wall = load(material)
    walls_of_parts = {name: load(each) for name, each in (parts or {}).items()}
    tables = [each.table for each in (wall, *walls_of_parts.values())]
    beams = beams_for(tables, **{name: given[name] for name in BEAM_KEYS if name in given})
    settings.require_plasma(beams.temperatures)
    return Case(
        surface=load_surface(surface), wall=wall, parts=walls_of_parts, beams=beams, settings=settings
    )
