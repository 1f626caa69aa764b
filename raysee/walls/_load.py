"""From any form in which a user gives a wall to its table."""

import difflib
import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeAlias, runtime_checkable

from raysee._core.errors import RayseeError
from raysee._core.files import existing_file
from raysee._core.netcdf import read_netcdf
from raysee._core.types import PathLike, Progress, no_progress
from raysee.emission._table import EmissionTable, load_table
from raysee.materials._names import COMMON_NAMES, shipped_name
from raysee.materials._spec import WallSpec, is_file, parse_spec
from raysee.walls._options import WallOptions
from raysee.walls._posterior import uncalibrated
from raysee.walls._shipped import shipped_as, shipped_models
from raysee.walls.laws._constant import constant_wall
from raysee.walls.laws._furman_pivi import METALS, furman_pivi_wall
from raysee.walls.laws._linear import CERAMICS, linear_wall
from raysee.walls.laws._vaughan import ECSS, vaughan_wall
from raysee.walls.measured._measured import measured_wall
from raysee.walls.modifiers._mirror import with_mirror
from raysee.walls.modifiers._peak import with_peak
from raysee.walls.modifiers._roughness import with_roughness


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
MODIFIERS = {"roughness": with_roughness, "max": with_peak, "mirror": with_mirror}
"""The options that any wall takes, in the order in which they are applied."""

_LAWS_OWN_OPTIONS = {(vaughan_wall, "max")}
_PRESETS: dict[str, Collection[str]] = {"vaughan": ECSS, "furman-pivi": METALS, "linear": CERAMICS}


def load_wall(
    material: WallLike, *, threads: int | None = None, progress: Progress = no_progress
) -> EmissionTable:
    """How a flat wall answers an electron. `raysee materials` lists the walls that have a name.

    Args:
        material: a simulated material ("W", "Cu:state=air", "W:chang2018", "Cu:coating=C,thickness=20nm");
            a law ("constant:0.7", "vaughan:max=2.1,energy=300",
            "furman-pivi:copper", "linear:BN"); the path of a table (.nc), a material (.toml) or a
            measured curve, which may carry settings ("curve.csv:backscatter=0.3,above=decay"); a `Fit`;
            or an `EmissionTable`, which is returned as it is. Any wall takes "max=", the
            height of its peak, and "mirror=", the share of elastic electrons that reflect specularly. A
            simulated one takes "roughness=", the RMS slope of relief that is finer than the mesh.
        threads: how many build the table of a material's .toml or of a coated wall. By default, every core.
        progress: called with a job's name and the fraction done, while such a table is built.

    Returns:
        The table. Its `provenance` holds the source, and every setting and default that was used.

    Raises:
        RayseeError: the wall is unknown, a setting is wrong, or the file cannot be read.

    Example:
        >>> wall = raysee.load_wall("vaughan:max=2.1,energy=300")
        >>> print(f"{wall.total_yield(300):.2f}")
        2.10
    """
    if isinstance(material, EmissionTable):
        return material
    if isinstance(material, HasTable):
        return material.table()
    if not isinstance(material, str | os.PathLike):
        raise RayseeError(f"A material is a name such as 'W', a path or a table, not {material!r:.60}.")
    spec = parse_spec(material)
    law = WALL_LAWS.get(spec.base.lower().replace("_", "-"))
    asked = [name for name in MODIFIERS if name in spec.options and (law, name) not in _LAWS_OWN_OPTIONS]
    plain = spec.without(asked)
    table = law(plain) if law else _material_or_file(plain, spec.text, threads, progress)
    for name in asked:
        table = replace(MODIFIERS[name](uncalibrated(table), WallOptions(spec)), name=spec.name)
    return table


def wall_names() -> list[str]:
    """Every wall that needs no number and no file."""
    names = [f"{symbol}:{model}" for symbol, models in shipped_models().items() for model in models]
    return sorted(names, key=lambda name: name.partition(":")[0].lower()) + [
        f"{law}:{preset}" for law, presets in _PRESETS.items() for preset in presets
    ]


def _material_or_file(spec: WallSpec, text: str, threads: int | None, progress: Progress) -> EmissionTable:
    """`text` is all that the user wrote, with the modifiers."""
    symbol = shipped_name(spec.base)
    if symbol and (table := shipped_as(symbol, spec)):
        return table
    if symbol or spec.path.suffix.lower() == ".toml":
        from raysee.flat._build import material_table

        return material_table(spec.text, threads=threads, progress=progress)
    if not (spec.is_path or is_file(spec.path)):
        raise RayseeError(_unknown(text))
    path = existing_file(spec.path)
    if path.suffix.lower() != ".nc":
        return measured_wall(spec, path)
    WallOptions(spec).finish()
    return _stored_table(path)


def _stored_table(path: Path) -> EmissionTable:
    try:
        return load_table(path)
    except RayseeError:
        if read_netcdf(path, "table", "result").attrs["raysee_format"] == "table":
            raise
    raise RayseeError(
        f"{path} is a result, not a wall. Make one of it: raysee export {path} --format table --out wall.nc"
    )


def _unknown(text: str) -> str:
    """The message for a name that is no wall, with the nearest that is."""
    head, _, tail = text.lower().partition(":")
    shipped = shipped_models()
    nearest = {name.lower(): name for name in shipped} | {law: f"{law}:{tail or '…'}" for law in WALL_LAWS}
    nearest |= COMMON_NAMES
    for name in wall_names():
        nearest.setdefault(name.partition(":")[2].lower(), name)
    if re.fullmatch(r"\d*\.?\d+", text):
        hint = f"Did you mean 'constant:{text}'? "
    elif head == "tin":
        hint = "Tin is not shipped; titanium nitride is 'TiN'. "
    else:
        found = difflib.get_close_matches(head, nearest, n=1)
        hint = f"Did you mean {nearest[found[0]]!r}? " if found else ""
    return (
        f"Unknown material {text!r}. {hint}`raysee materials` lists the walls; "
        "for another, give a measured curve or a material's .toml."
    )
