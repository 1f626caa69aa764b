"""Which of a file's columns and blocks make the wall. In doubt, the user is told or asked."""

from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.values import number, whole_number
from raysee.walls.measured._blocks import HIGHEST_YIELD
from raysee.walls.measured._columns import Column
from raysee.walls.measured._headings import has_multiplier
from raysee.walls.measured._roles import MAY_BE_YIELDS, Role, is_normalised, qualifiers

_SAME_SAMPLE = 0.05  # of the peak: how far repeated sweeps may differ
_MOST_LISTED = 8


def of_blocks(path: Path, columns: list[Column], wanted: str | None) -> list[Column]:
    """The columns of the blocks that `block=` names."""
    if len({line for column in columns for line in column.lines[:2]}) < 2:
        raise RayseeError(f"{path} holds no curve. It needs rows of an energy in eV and a yield.")
    if wanted in (None, "all"):
        return columns
    numbers = {whole_number("block", each, least=1) for each in str(wanted).split("/")}
    if not numbers <= {column.block for column in columns}:
        raise RayseeError(f"{path} has no block {wanted}. It has {_blocks_listed(columns)}.")
    return [column for column in columns if column.block in numbers]


def chosen_columns(
    path: Path, columns: list[Column], wanted: int | None, angles: str | None
) -> tuple[list[Column], list[Column]]:
    """The columns of total yield, and those of its elastic part."""
    if wanted is None:
        chosen = _likeliest(columns, len((angles or "").split("/")))
        chosen = _noting_rivals(path, columns, chosen)
    elif picked := [column for column in columns if column.number == wanted]:
        columns = picked
        chosen = _having(picked, Role.TOTAL) or picked
    else:
        raise RayseeError(f"{path}: column {wanted} holds no yields. These have numbers: {listed(columns)}.")
    for column in chosen:
        _require_yields(path, column, is_picked=wanted is not None)
    if all(column.role in (Role.PART, Role.ELASTIC) for column in chosen):
        warn(f"{path}: {listed(chosen)} was taken as the total yield, but seems to be only a part of it.")
    return chosen, _having(columns, Role.ELASTIC) if chosen[0].role is Role.TOTAL else []


def _having(columns: list[Column], *roles: Role) -> list[Column]:
    return [column for column in columns if column.role in roles]


def _likeliest(columns: list[Column], angle_count: int) -> list[Column]:
    """If more than one is left at an angle, `with_angles` asks which is meant."""
    if totals := _having(columns, Role.TOTAL):
        return totals
    possible = _having(columns, *MAY_BE_YIELDS)
    if not possible:
        return (_having(columns, Role.UNLIKELY) or columns)[:1]
    if len({column.number for column in possible}) == angle_count:
        return possible
    named = _having(possible, Role.YIELD)
    is_settled = bool(named) and not any(qualifiers(column.label) for column in named)
    rivals = [column for column in _having(possible, Role.UNKNOWN) if column.label]
    dropped = {column.number for column in rivals if is_settled or not _could_be_yields(column)}
    dropped -= {column.number for column in named}
    return [column for column in possible if column.number not in dropped] or possible


def _could_be_yields(column: Column) -> bool:
    return bool(0 <= np.median(column.values) <= HIGHEST_YIELD and np.ptp(column.values) > 0)


def _noting_rivals(path: Path, columns: list[Column], chosen: list[Column]) -> list[Column]:
    """The chosen columns, with a doubt if one that was passed over might have been meant."""
    used = {(column.block, column.number) for column in chosen}
    unsure = _having(columns, Role.UNKNOWN, Role.UNLIKELY)
    unsure += [column for column in _having(columns, Role.YIELD) if qualifiers(column.label)]
    if not (rivals := [column for column in unsure if (column.block, column.number) not in used]):
        return chosen
    doubt = (
        f"the yield was taken from {listed(chosen)}, and not from {listed(rivals)}. "
        f"To be sure, give {path.name}:column={chosen[0].number}."
    )
    return [replace(column, doubts=(*column.doubts, doubt)) for column in chosen]


def _require_yields(path: Path, column: Column, *, is_picked: bool) -> None:
    called = f"{path}: {listed([column])}"
    pick = f"{path.name}:column={column.number}"
    if has_multiplier(column.label):
        raise RayseeError(f"{called} has a factor. Save the plain values.")
    if is_normalised(column.label):
        if not is_picked and abs(column.values.max() - 1) < 0.005:
            raise RayseeError(
                f"{called} is normalised, but a wall needs the absolute yield. Multiply it by the peak "
                f"yield. If it is absolute after all, give {pick}."
            )
        warn(f"{called} was taken as the absolute yield, though its name calls it a relative one.")
    elif column.role is Role.OTHER or (column.role in (Role.UNLIKELY, Role.ERROR) and not is_picked):
        raise RayseeError(
            f"{called} is no yield. A yield has no unit: divide the emitted current or charge by the primary "
            "one, and save that beside the energy."
            + f" If it is one, give {pick}."
            * (column.role is not Role.OTHER)
        )


def with_angles(path: Path, columns: list[Column], angles: str | None) -> list[Column]:
    """The user's angles, one a column or block, or else the file's. With none, a curve is at 0°."""
    if angles is not None:
        given = [number("angle", angle) for angle in angles.split("/")]
        by_block = len(given) > 1 and len({column.number for column in columns}) == 1
        indices = [column.block if by_block else column.number for column in columns]
        if len(given) != len(order := sorted(set(indices))):
            raise RayseeError(f"{path}: angle={angles} must give one angle for each of {listed(columns)}.")
        columns = [
            replace(column, angle=np.full_like(column.angle, given[order.index(index)]), angle_doubt="")
            for column, index in zip(columns, indices, strict=True)
        ]
    columns = [replace(column, angle=np.nan_to_num(column.angle)) for column in columns]
    kinds = {(float(angle), c.number, c.label) for c in columns for angle in np.unique(c.angle)}
    if max(Counter(angle for angle, *_ in kinds).values()) > 1:
        if len({column.number for column in columns}) == 1:
            raise _several_samples(path, columns)
        raise RayseeError(
            f"{path}: it is not clear which of these is the total yield at which angle: {listed(columns)}. "
            f"Pick one, as in {path.name}:column={columns[0].number}, or if they are one sample at several "
            f"angles, give those, as in {path.name}:angle=0/30/60."
        )
    for doubt in [column.angle_doubt for column in columns if column.angle_doubt][:1]:
        warn(f"{path}: {doubt}")
    return columns


def require_one_sample(path: Path, columns: list[Column]) -> None:
    """Blocks may continue or repeat each other. Those that disagree are different curves."""
    sweeps: dict[float, list[Column]] = {}
    for column in columns:
        for angle in np.unique(column.angle).tolist():
            sweep = column.where(column.angle == angle)
            sweeps.setdefault(angle, []).append(sweep.where(np.argsort(sweep.energy)))
    for one, other in (pair for alike in sweeps.values() for pair in combinations(alike[:100], 2)):
        low, high = max(one.energy[0], other.energy[0]), min(one.energy[-1], other.energy[-1])
        if low < high and min(len(one.energy), len(other.energy)) > 1:
            shared = np.linspace(low, high, 50)
            first, second = (np.interp(shared, sweep.energy, sweep.values) for sweep in (one, other))
            if np.abs(first - second).mean() > _SAME_SAMPLE * max(one.values.max(), other.values.max()):
                raise _several_samples(path, columns)
            if not np.array_equal(one.energy, other.energy):
                warn(f"{path}: {_blocks_listed([one, other])} were merged. To pick one, give block=N.")


def _several_samples(path: Path, columns: list[Column]) -> RayseeError:
    return RayseeError(
        f"{path} holds several curves, one after the other: {_blocks_listed(columns)}. Pick one, as in "
        f"{path.name}:block={columns[0].block}. Or give block=all to merge them, or angle=0/60."
    )


def listed(columns: list[Column]) -> str:
    """The columns by number and label, for a message."""
    names = {
        (c.number, c.label): f"column {c.number} ({c.label or f'line {c.lines[0]} on'})"
        for c in columns[::-1]
    }
    return _shortened([names[key] for key in sorted(names)])


def _blocks_listed(columns: list[Column]) -> str:
    names = {c.block: f"block {c.block} ({c.title[:40] or f'line {c.lines[0]} on'})" for c in columns[::-1]}
    return _shortened([names[key] for key in sorted(names)])


def _shortened(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + ", …" * (len(names) > _MOST_LISTED)
