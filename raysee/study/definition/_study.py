"""A Study: every case that a study file asks for, checked before any work starts."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from raysee._core.errors import RayseeError, errors_about, require_choice, suggestion
from raysee._core.quantities import AUTO
from raysee._core.types import PathLike, Progress
from raysee._core.values import Values, require_run_size
from raysee.analysis._ranking import CRITERIA
from raysee.geometry._make import achieved_figures
from raysee.geometry._surface import Surface
from raysee.run._beams import BEAM_KEYS, Beams, beams_for
from raysee.run._case import Case
from raysee.run._settings import Settings
from raysee.study.definition._axes import Axis, GridPoint, choices
from raysee.study.definition._geometry import Geometry
from raysee.study.definition._setting_axes import (
    SETTING_KEYS,
    THICKNESS,
    WallsBySpec,
    WallSpecs,
    load_walls,
    setting_axes,
    settings_of,
)
from raysee.study.definition._surface_axes import SURFACE_KEYS, geometry_maker, surface_axes
from raysee.study.definition._toml import VERSION, adopt_study, read_study, study_folder

STUDY_KEYS = (*BEAM_KEYS, *SETTING_KEYS, "surface", "rank_by", "version")
_MOST_CASES = 100_000  # checking so many takes about a minute, and each is a file
_MOST_POINTS = 5_000_000  # a point takes 2 kB of the result
_SEEDS_A_REALISATION = 2**32
_FOLDERS_THAT_ONLY_SHOW = ("cli", "export", "report")
_SOURCE_SUFFIXES = (".py", ".toml", ".csv")


@dataclass(frozen=True, eq=False)
class StudyCase:
    """A case of a study. Its surface is not built yet, and its walls are only named."""

    index: tuple[int, ...]
    name: str
    geometry: Geometry
    walls: WallSpecs
    settings: Settings
    beams: Beams
    key: str  # equal for cases that give the same numbers, and for no others
    is_inspected: bool  # for the mistakes that spoil a yield without a sign

    def built(self, surface: Surface, walls: WallsBySpec) -> Case:
        """The case to run, given the geometry's surface and the study's walls."""
        return Case(
            surface=surface,
            wall=walls[self.walls.material],
            parts={name: walls[spec] for name, spec in self.walls.parts.items()},
            beams=self.beams,
            settings=self.settings,
        )


@dataclass(frozen=True, eq=False)
class Study:
    text: str
    geometry_dims: list[Axis]
    setting_dims: list[Axis]
    beams: Beams
    walls: WallsBySpec
    cases: list[StudyCase]  # those of one geometry are neighbours
    impossible: dict[str, str]  # the other cases by name, each with the reason
    rank_by: str | None

    @property
    def dims(self) -> list[Axis]:
        return self.geometry_dims + self.setting_dims


def load_study(
    source: PathLike | Mapping[str, Any], temperature: Values | None, threads: int, progress: Progress
) -> Study:
    """A `temperature` takes the place of the study's own, in its text too."""
    content, text = adopt_study(source) if isinstance(source, Mapping) else read_study(source)
    if temperature is not None:
        content, text = adopt_study(content | {"temperature": temperature})
    with study_folder(source) as folder:
        if "optimize" in content:
            raise RayseeError("It has an [optimize] table. Run it with `raysee optimize`.")
        walls_of = partial(load_walls, folder=folder, threads=threads, progress=progress, known={})
        return checked_study(content, text, folder, walls_of)


def beams_of(content: Mapping[str, Any], walls: WallsBySpec) -> Beams:
    """The beams of a study, which all its cases share."""
    given = {key: content[key] for key in BEAM_KEYS if key in content}
    for key, value in given.items():
        if isinstance(value, Mapping):
            raise RayseeError(f'{key}: Give a number, a list, or a range such as "10:80:8", not a table.')
    return beams_for([wall.table for wall in walls.values()], about=errors_about, **given)


def checked_study(
    content: Mapping[str, Any],
    text: str,
    folder: Path,
    walls_of: Callable[[list[Axis]], WallsBySpec],
    choose_beams: Callable[[Mapping[str, Any], WallsBySpec], Beams] = beams_of,
) -> Study:
    """Every case of a study's content. The optimiser loads walls and chooses beams in its own way."""
    check_keys(content)
    of_surface = surface_axes(content.get("surface"), folder, STUDY_KEYS)
    of_settings = setting_axes(content)
    walls = walls_of(of_settings)
    beams = choose_beams(content, walls)
    _check_axes(of_surface + of_settings, beams)
    cases, impossible = _cases(of_surface, of_settings, folder, walls, beams)
    if not cases:
        raise RayseeError(f"surface: {next(iter(impossible.values()))}")
    with errors_about("rank_by"):
        rank_by = _rank_by(content, cases[0].geometry, beams)
    return Study(text, _dims(of_surface), _dims(of_settings), beams, walls, cases, impossible, rank_by)


def _rank_by(content: Mapping[str, Any], geometry: Geometry, beams: Beams) -> str | None:
    """A figure that the result will have: a traced one, or one of the geometry."""
    if "rank_by" not in content:
        return None
    if not isinstance(name := content["rank_by"], str):
        raise RayseeError(f'Give one name in quotes, such as "first_crossover", not {name!r:.60}.')
    if name not in CRITERIA:
        require_choice("figure", name, [*CRITERIA, *achieved_figures(geometry.build().provenance)])
    elif missing := [key for key in CRITERIA[name].needs if key not in content]:
        raise RayseeError(f"The {name} needs the key {' and '.join(missing)}, above the tables.")
    elif beams.energy.size == 1 and name != "total_yield":
        raise RayseeError(f"The {name} needs a curve. Give several energies.")
    return name


def _dims(axes: list[Axis]) -> list[Axis]:
    return [axis for axis in axes if axis.is_dim]


def check_keys(content: Mapping[str, Any]) -> None:
    """Refuse an unknown key or version, and say what was probably meant."""
    if (version := content.get("version", VERSION)) not in range(1, VERSION + 1):
        is_newer = isinstance(version, int) and version > VERSION
        fix = "Upgrade raysee." if is_newer else f"Write version = {VERSION}, without quotes."
        raise RayseeError(f"version: This raysee reads version {VERSION}, not {version!r}. {fix}")
    for key in content:
        if key == "geometry_seed":
            raise RayseeError("Unknown key 'geometry_seed'. Write it as seed, below [surface].")
        if key == "thickness":
            raise RayseeError(
                f"Unknown key 'thickness'. A coating's is {THICKNESS}. Of a layer, move it below [surface]."
            )
        if key not in STUDY_KEYS:
            hint = "Move it below [surface]." if key in SURFACE_KEYS else suggestion(key, STUDY_KEYS)
            raise RayseeError(f"Unknown key {key!r}. {hint}")


def _check_axes(axes: list[Axis], beams: Beams) -> None:
    names = [axis.name for axis in _dims(axes)]
    for name in names:
        if names.count(name) > 1:
            raise RayseeError(f"parts: Two axes would both be called {name}. Rename one of the parts.")
    cases = math.prod(len(axis.values) for axis in axes)
    points = cases * beams.size
    if points > _MOST_POINTS:
        raise RayseeError(
            f"The axes make {points:,} points, and the limit is {_MOST_POINTS:,}. Divide the study."
        )
    if cases > _MOST_CASES:
        raise RayseeError(
            f"The axes make {cases:,} cases, and the limit is {_MOST_CASES:,}. "
            "Divide the study, or search its ranges with `raysee optimize`."
        )


def _cases(
    of_surface: list[Axis], of_settings: list[Axis], folder: Path, walls: WallsBySpec, beams: Beams
) -> tuple[list[StudyCase], dict[str, str]]:
    """Every mesh is inspected. What is amiss with a generated surface is worst at the grid's corners."""
    settings = [(choice, settings_of(choice.values)) for choice in choices(of_settings)]
    for _, each in settings:
        require_run_size(beams.size, each.primaries)
        each.require_plasma(beams.temperatures)
    geometry_at = geometry_maker(folder)
    cases = list[StudyCase]()
    impossible = dict[str, str]()
    for grid_point in choices(of_surface):
        try:
            geometry = geometry_at(grid_point.values)
        except RayseeError as error:
            impossible |= {_name(grid_point, choice): str(error) for choice, _ in settings}
            continue
        is_inspected = grid_point.is_corner or "file" in grid_point.values
        for choice, shared in settings:
            own = _with_own_seed(shared, geometry)
            index = grid_point.index + choice.index
            specs = WallSpecs.of(choice.values)
            key = case_key(geometry, specs, own, walls)
            if own.sheath_field == AUTO:
                key = key_of(key, str(beams.temperature))
            name = _name(grid_point, choice)
            cases.append(StudyCase(index, name, geometry, specs, own, beams, key, is_inspected))
    return cases, impossible


def _name(grid_point: GridPoint, choice: GridPoint) -> str:
    return ", ".join(grid_point.words + choice.words) or "the only case"


def _with_own_seed(settings: Settings, geometry: Geometry) -> Settings:
    """Each realisation of a geometry has random numbers of its own, so that their errors are independent."""
    return replace(settings, seed=settings.seed + _SEEDS_A_REALISATION * geometry.seed)


def case_key(geometry: Geometry, specs: WallSpecs, settings: Settings, walls: WallsBySpec) -> str:
    """The name under which a case is saved. A wall counts by its content, however the study writes it."""

    def content(spec: str) -> object:
        wall = walls[spec]
        return wall.identity, wall.name, str(wall.table.provenance)  # a result records the last two

    parts = {name: content(spec) for name, spec in specs.parts.items()}
    return key_of(geometry.identity, content(specs.material), parts, settings.traced)


def key_of(*identity: object) -> str:
    """A hash of plain values, and of the code that works on them."""
    text = json.dumps([code_digest(), *identity], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def code_digest() -> str:
    """Changes with any code or constant that bears on a case's numbers, between releases too."""
    package = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*"), key=Path.as_posix):
        folder = path.relative_to(package).parts[0]
        if path.suffix in _SOURCE_SUFFIXES and folder not in _FOLDERS_THAT_ONLY_SHOW:
            digest.update(path.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()
