"""From any spelling of a wall to its EmissionTable."""

import difflib
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Protocol, TypeAlias, runtime_checkable

from raysee._core.errors import RayseeError
from raysee._core.files import existing_file
from raysee._core.netcdf import read_netcdf
from raysee._core.types import PathLike, Progress, no_progress
from raysee.emission._table import EmissionTable, load_table
from raysee.materials._names import COMMON_NAMES, shipped_name, split_coating
from raysee.walls._options import WallOptions
from raysee.walls._shipped import shipped_models, shipped_wall
from raysee.walls.laws._constant import constant_wall
from raysee.walls.laws._furman_pivi import METALS, furman_pivi_wall
from raysee.walls.laws._linear import CERAMICS, linear_wall
from raysee.walls.laws._vaughan import ECSS, vaughan_wall
from raysee.walls.measured._measured import measured_wall
from raysee.walls.modifiers._mirror import take_mirror, with_mirror


@runtime_checkable
class HasTable(Protocol):
    def table(self) -> EmissionTable: ...


WallLike: TypeAlias = PathLike | EmissionTable | HasTable

WALL_LAWS = {
    "constant": constant_wall,
    "vaughan": vaughan_wall,
    "furman-pivi": furman_pivi_wall,
    "linear": linear_wall,
}
_PRESETS: dict[str, Collection[str]] = {"vaughan": ECSS, "furman-pivi": METALS, "linear": CERAMICS}


def load_wall(
    material: WallLike, *, threads: int | None = None, progress: Progress = no_progress
) -> EmissionTable:
    """How a flat wall answers an electron. `raysee materials` lists the walls that have a name.

    Args:
        material: a simulated material ("W", "Al2O3", "W:chang2018", "Cu:coating=C,thickness=20nm");
            a law ("constant:0.7", "vaughan:max=2.1,energy=300",
            "furman-pivi:copper", "linear:BN"); the path of a table (.nc), a material (.toml) or a
            measured curve, which may carry settings ("curve.csv:backscatter=0.3,above=decay"); a `Fit`;
            or an `EmissionTable`, which is returned as it is. Laws and curves take "mirror=", the share of
            elastic daughters that reflect specularly.
        threads: how many build the table of a material's .toml or of a coated wall. By default, every core.
        progress: called with a job's name and the fraction done, while such a table is built.

    Returns:
        The table. Its `provenance` holds the source, and every setting and default that was used.

    Raises:
        RayseeError: the wall is unknown, a setting is wrong, or the file cannot be read.
    """
    if isinstance(material, EmissionTable):
        return material
    if isinstance(material, HasTable):
        return material.table()
    if not isinstance(material, str | os.PathLike):
        raise RayseeError(f"A material is a name such as 'W', a path or a table, not {material!r:.60}.")
    spelling = os.fspath(material).strip()
    head, _, tail = (part.strip() for part in spelling.partition(":"))
    if law := WALL_LAWS.get(head.lower().replace("_", "-")):
        tail, mirror = take_mirror(spelling, tail)
        return with_mirror(law(spelling, tail), mirror)
    if not _is_file(spelling) and split_coating(spelling):
        return _simulated_wall(spelling, threads, progress)
    if (symbol := shipped_name(head)) and not _looks_like_a_path(tail):  # C:\curve.csv is not carbon
        return shipped_wall(symbol, tail)
    path, options = split_path(spelling)
    if not (_is_file(path) or _looks_like_a_path(str(path))):
        raise RayseeError(_unknown(spelling))
    return _wall_from_file(existing_file(path), options, threads, progress)


def wall_names() -> list[str]:
    """Every wall that needs no number and no file."""
    names = [f"{symbol}:{model}" for symbol, models in shipped_models().items() for model in models]
    return sorted(names, key=lambda name: name.partition(":")[0].lower()) + [
        f"{law}:{preset}" for law, presets in _PRESETS.items() for preset in presets
    ]


def with_thickness(spelling: str, thickness: float | str) -> str:
    """A coated wall's spelling, with this thickness in place of any that it has. A bare number is in nm."""
    length = thickness.strip() if isinstance(thickness, str) else f"{thickness:.10g}nm"
    if not (coated := split_coating(spelling, length)):
        raise RayseeError(f"{spelling!r} has no coating to give a thickness. Write it as in Cu:coating=C.")
    return str(coated)


def split_path(spelling: str) -> tuple[Path, str]:
    """The file, and the settings that follow its name after a colon."""
    name, _, options = spelling.rpartition(":")
    while "=" in name and ":" in name and not _is_file(name):  # as in curve.csv:like=furman-pivi:copper
        name, _, earlier = name.rpartition(":")
        options = f"{earlier}:{options}"
    if len(name) < 2 or _is_file(spelling) or not ("=" in options or _is_file(name)):
        name = spelling
        options = ""
    return Path(os.path.expanduser(name)), options  # noqa: PTH111 (Path.expanduser raises for ~nobody)


def _is_file(path: PathLike) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises for a name that is too long)


def _looks_like_a_path(text: str) -> bool:
    return re.search(r"[/\\]|\.[A-Za-z]\w*$", text) is not None


def _simulated_wall(material: PathLike, threads: int | None, progress: Progress) -> EmissionTable:
    from raysee.flat._build import material_table

    return material_table(material, threads=threads, progress=progress)


def _wall_from_file(path: Path, options: str, threads: int | None, progress: Progress) -> EmissionTable:
    name = f"{path.name}:{options}" if options else path.name
    if path.suffix.lower() not in (".nc", ".toml"):
        options, mirror = take_mirror(name, options)
        return with_mirror(measured_wall(name, path, options), mirror)
    WallOptions(name, options).finish()
    if path.suffix.lower() == ".toml":
        return _simulated_wall(path, threads, progress)
    try:
        return load_table(path)
    except RayseeError:
        if read_netcdf(path, "table", "result").attrs["raysee_format"] == "table":
            raise
    raise RayseeError(
        f"{path} is a result, not a wall. Make one of it: raysee export {path} --format table --out wall.nc"
    )


def _unknown(spelling: str) -> str:
    """The message for a name that is no wall, with the nearest that is."""
    head, _, tail = spelling.lower().partition(":")
    shipped = shipped_models()
    nearest = {name.lower(): name for name in shipped} | {law: f"{law}:{tail or '…'}" for law in WALL_LAWS}
    nearest |= COMMON_NAMES
    for name in wall_names():
        nearest.setdefault(name.partition(":")[2].lower(), name)
    if re.fullmatch(r"\d*\.?\d+", spelling):
        hint = f"Did you mean 'constant:{spelling}'? "
    elif head == "tin":
        hint = "Tin is not shipped; titanium nitride is 'TiN'. "
    else:
        found = difflib.get_close_matches(head, nearest, n=1)
        hint = f"Did you mean {nearest[found[0]]!r}? " if found else ""
    return (
        f"Unknown material {spelling!r}. {hint}`raysee materials` lists the walls; "
        "for another, give a measured curve or a material's .toml."
    )
