"""From the columns of a measured file to checked curves."""

import re
from collections import Counter
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, errors_about, require_choice, warn
from raysee._core.files import read_text
from raysee._core.types import Array
from raysee._core.values import number, whole_number
from raysee._core.workbooks import WORKBOOK_SUFFIXES, sheet_texts
from raysee.walls._curve import Curve
from raysee.walls.measured._blocks import read_blocks
from raysee.walls.measured._columns import HIGHEST_YIELD, Column, read_columns
from raysee.walls.measured._headings import mentioned_angles, stated_angle

_MOST_BYTES, _MOST_ANGLES = 50_000_000, 181
_NOISE_BELOW_ZERO, _HIGHEST_ENERGY = -0.05, 1e9
_SAME_SAMPLE = 0.05  # of the peak: how far repeated sweeps may differ
_THIN_FROM, _THIN_TO = 2048, 1e-4
_A_PART = re.compile(r"elast|backsc|rediff|\bbse", re.IGNORECASE)


class CurveChoice(NamedTuple):
    """The settings that say which numbers to read, as the user spelt them."""

    column: str | None
    energy_column: str | None
    angle: str | None
    block: str | None
    sheet: str | None


def read_curves(path: Path, choice: CurveChoice) -> tuple[list[Curve], str]:
    """One curve for each angle, and which columns, units and conversions made them."""
    if path.stat().st_size > _MOST_BYTES:
        raise RayseeError(f"{path} is larger than {_MOST_BYTES // 10**6} MB, too large for a yield curve.")
    columns, words = (
        (_mat_columns(path), []) if path.suffix.lower() == ".mat" else _text_columns(path, choice)
    )
    columns = _of_blocks(path, [column for column in columns if len(column.values)], choice.block)
    totals, elastics = _chosen(path, columns, _counted("column", choice.column))
    is_unstated = choice.angle is None and all(np.isnan(column.angle).all() for column in totals)
    if is_unstated and (angle := _angle_in_words(path, words)) is not None:
        totals, elastics = (
            [c._replace(angle=np.full_like(c.angle, angle)) for c in cs] for cs in (totals, elastics)
        )
        is_unstated = False
    totals = _without_end_mark(path, _with_angles(path, totals, choice))
    if choice.block != "all":
        _require_one_sample(path, totals)
    curves = [_thinned(curve) for curve in _curves(path, totals, elastics if choice.angle is None else [])]
    _warn_of_doubts(path, totals)
    if any(map(_is_sawtooth, curves)):
        warn(f"{path}: the yield jumps up and down from point to point. If it mixes two samples, keep one.")
    reading = [*dict.fromkeys(column.reading for column in totals)][:8]
    reading += [f"elastic part from column {column.number}" for column in elastics[:1]]
    angles = ", ".join(f"{curve.angle:g}°" for curve in curves) + ", as no angle is stated" * is_unstated
    return curves, "; ".join([*reading, f"at {angles}"])


def _counted(name: str, text: str | None) -> int | None:
    return None if text is None else whole_number(name, text, least=1)


def _text_columns(path: Path, choice: CurveChoice) -> tuple[list[Column], list[str]]:
    """The columns, and all the words about them."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        text = _sheet(path, choice.sheet)
    elif choice.sheet is not None:
        raise RayseeError(f"{path} is no workbook, and has no sheets. Leave out sheet={choice.sheet}.")
    elif "\0" in (text := read_text(path)):
        raise RayseeError(f"{path} is not a text file. Save the curve as CSV or .xlsx: energy, then yield.")
    blocks = read_blocks(str(path), text)
    words = [text for block in blocks for text in (*(line.text for line in block.heading), *block.remarks)]
    return read_columns(str(path), blocks, _counted("energy_column", choice.energy_column)), words


def _sheet(path: Path, wanted: str | None) -> str:
    with errors_about(str(path)):
        sheets = sheet_texts(path)
    if wanted is None and len(sheets) > 1:
        raise RayseeError(
            f"{path} has numbers on the sheets {', '.join(sheets)}. "
            f"Pick one, as in {path.name}:sheet={next(iter(sheets))}."
        )
    names = {str(place): name for place, name in enumerate(sheets, 1)} | {name: name for name in sheets}
    require_choice("sheet", wanted or "1", names)
    return sheets[names[wanted or "1"]]


def _mat_columns(path: Path) -> list[Column]:
    """PyECLOUD's table."""
    from scipy.io import loadmat

    names = ("energy_eV", "sey_true", "sey_elast")
    try:
        content = loadmat(path, variable_names=names)
        energy, true, elastic = np.array([np.ravel(content[name]) for name in names], float)
    except Exception as error:  # scipy reports a damaged file by a dozen kinds of error
        raise RayseeError(
            f"{path} is not a whole PyECLOUD table: a MATLAB 5 file with {', '.join(names)} of one length."
        ) from error
    angle, entries = np.full(len(energy), np.nan), np.arange(1, len(energy) + 1)
    return [
        Column(2, "total", angle, energy, true + elastic, entries, reading="PyECLOUD's sey_true + sey_elast"),
        Column(3, "elastic", angle, energy, elastic, entries),
    ]


def _of_blocks(path: Path, columns: list[Column], wanted: str | None) -> list[Column]:
    if wanted in (None, "all"):
        return columns
    numbers = {whole_number("block", each, least=1) for each in str(wanted).split("/")}
    if not numbers <= {column.block for column in columns}:
        raise RayseeError(f"{path} has no block {wanted}. It has {_blocks_listed(columns)}.")
    return [column for column in columns if column.block in numbers]


def _chosen(path: Path, columns: list[Column], wanted: int | None) -> tuple[list[Column], list[Column]]:
    """The columns of total yield, and those of its elastic part."""
    if not columns:
        raise RayseeError(f"{path} holds no curve. It needs rows of an energy in eV and a yield.")
    if wanted is not None:
        picked = [column for column in columns if column.number == wanted]
        if not picked:
            raise RayseeError(f"{path}: column {wanted} holds no yields. These do: {_listed(columns)}.")
        columns = picked
    totals = [column for column in columns if column.is_total]
    return (totals, [column for column in columns if column.is_elastic]) if totals else (columns, [])


def _angle_in_words(path: Path, words: list[str]) -> float | None:
    """For a curve with no angle in its heading: one that is stated under it, or only mentioned."""
    if not np.isnan(angle := stated_angle(words, np.nan)):
        return angle
    if (angles := mentioned_angles(words)) in ([], [0]):
        return 0.0 if angles else None
    listed, mend = ", ".join(f"{angle:g}°" for angle in angles), f"{path.name}:angle={angles[0]:g}"
    if len(angles) > 1 and angles[0] > 0:
        raise RayseeError(f"{path} mentions the angles {listed}. Give the curve's own, as in {mend}.")
    warn(
        f"{path} mentions {listed}, and the curve was taken to be at {angles[0]:g}°. To be sure, give {mend}."
    )
    return angles[0]


def _with_angles(path: Path, columns: list[Column], choice: CurveChoice) -> list[Column]:
    """The user's angles, one a column or block, or else the file's. With none, a curve is at 0°."""
    if choice.angle is not None:
        given = [number("angle", angle) for angle in choice.angle.split("/")]
        by_block = len(given) > 1 and len({column.number for column in columns}) == 1
        places = [column.block if by_block else column.number for column in columns]
        if len(given) != len(order := sorted(set(places))):
            raise RayseeError(
                f"{path}: angle={choice.angle} must give one angle for each of {_listed(columns)}."
            )
        columns = [
            column._replace(angle=np.full_like(column.angle, given[order.index(place)]))
            for column, place in zip(columns, places, strict=True)
        ]
    columns = [column._replace(angle=np.nan_to_num(column.angle)) for column in columns]
    kinds = {(float(angle), c.number, c.label) for c in columns for angle in np.unique(c.angle)}
    if max(Counter(angle for angle, *_ in kinds).values()) > 1:
        if len({column.number for column in columns}) == 1:
            raise _several_samples(path, columns)
        raise RayseeError(
            f"{path}: it is not clear which of these is the total yield at which angle: {_listed(columns)}. "
            f"Pick one, as in {path.name}:column={columns[0].number}, or if they are one sample at several "
            f"angles, give those, as in {path.name}:angle=0/30/60."
        )
    return columns


def _without_end_mark(path: Path, columns: list[Column]) -> list[Column]:
    """Some multipactor codes want a last row at an energy that is never reached, such as 1e12 eV."""
    kept = []
    for column in columns:
        is_real = column.energy <= _HIGHEST_ENERGY
        if is_real.all() or (~is_real).sum() > len(np.unique(column.angle)) or is_real.sum() < 2:
            kept.append(column)
            continue
        kept.append(column.where(is_real))
        warn(
            f"{path}, line {column.lines[~is_real][0]}: the row at {column.energy.max():g} eV only marks an "
            f"end, and was left out. To go on beyond {kept[-1].energy.max():g} eV, give above=decay."
        )
    return kept


def _require_one_sample(path: Path, columns: list[Column]) -> None:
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


def _warn_of_doubts(path: Path, totals: list[Column]) -> None:
    if _A_PART.search(totals[0].label) and not totals[0].is_total:
        warn(
            f"{path}: {_listed(totals[:1])} was taken as the total yield, but seems to be only a part of it."
        )
    elif 0 < (peak := max(column.values.max() for column in totals)) < 0.1:
        warn(f"{path}: the yield peaks at only {peak:.2g}. Check that it is no spectrum, current or part.")


def _is_sawtooth(curve: Curve) -> bool:
    steps = np.diff(curve.total)
    turns = steps[1:] * steps[:-1] < 0
    return bool(len(steps) > 5 and turns.mean() > 0.6 and np.median(np.abs(steps)) > 0.1 * curve.total.max())


def _blocks_listed(columns: list[Column]) -> str:
    names = {
        c.block: f"block {c.block} ({c.title[:40] or f'line {c.lines[0]} on'})" for c in reversed(columns)
    }
    return ", ".join(names[key] for key in sorted(names)[:8]) + (", …" if len(names) > 8 else "")


def _listed(columns: list[Column]) -> str:
    names = {
        (
            column.number,
            column.label,
        ): f"column {column.number} ({column.label or f'line {column.lines[0]} on'})"
        for column in reversed(columns)
    }
    return ", ".join(names[key] for key in sorted(names)[:8]) + (", …" if len(names) > 8 else "")


def _curves(path: Path, totals: list[Column], elastics: list[Column]) -> list[Curve]:
    angle, energy, total = _checked_points(path, totals)
    if len(angles := np.unique(angle)) > _MOST_ANGLES:
        raise RayseeError(f"{path} has {len(angles)} angles. Keep at most {_MOST_ANGLES}.")
    elastic_points = _checked_points(path, elastics) if elastics else np.empty((3, 0))
    curves = []
    for each in angles:
        curve = Curve(float(each), *_averaged(path, energy[angle == each], total[angle == each]))
        if len(curve.energy) < 2:
            raise RayseeError(f"{path}: the curve at {each:g}° has one energy. It needs two or more.")
        part = _averaged(path, *elastic_points[1:, elastic_points[0] == each])
        curves.append(curve._replace(elastic=part[1]) if np.array_equal(part[0], curve.energy) else curve)
    return curves


def _checked_points(path: Path, columns: list[Column]) -> Array:
    """Angles, energies and yields."""
    angle, energy, values, lines = np.hstack([[c.angle, c.energy, c.values, c.lines] for c in columns])
    angle = np.nan_to_num(angle)
    for numbers, least, most, fault in (
        (angle, 0, 90, "an angle of {:g}° is outside 0–90°. Angles count from the wall's normal"),
        (energy, 0, np.inf, "{:g} eV is not a primary energy. Count them from the vacuum level"),
        (energy, 0, _HIGHEST_ENERGY, "{:g} eV is above the limit of 1 GeV. Check the column and its unit"),
        (
            values,
            _NOISE_BELOW_ZERO,
            HIGHEST_YIELD,
            "{:g} is not a yield. Put energies first, then yields, and mark a percentage with %",
        ),
    ):
        for index in np.flatnonzero(~((numbers >= least) & (numbers <= most))):
            raise RayseeError(f"{path}, line {lines[index]:.0f}: {fault.format(numbers[index])}.")
    if values.min() < 0:
        warn(f"{path}: yields down to {values.min():g} are taken as noise, and set to 0.")
    return np.array([angle, energy.round(9), np.maximum(values, 0.0)])


def _averaged(path: Path, energy: Array, values: Array) -> tuple[Array, Array]:
    """Sorted by energy, with one yield for each."""
    distinct, index, repeats = np.unique(energy, return_inverse=True, return_counts=True)
    means = np.bincount(index, values) / repeats
    if (differing := energy[~np.isclose(values, means[index])]).size:
        warn(f"{path}: energies such as {differing[0]:g} eV have several yields. Their mean is used.")
    return distinct, means


def _thinned(curve: Curve) -> Curve:
    """A very long curve, less the points that lie on the line between their neighbours."""
    if len(curve.energy) <= _THIN_FROM:
        return curve
    kept = np.zeros(len(curve.energy), bool)
    kept[[0, -1]] = True
    while True:
        miss = np.abs(np.interp(curve.energy, curve.energy[kept], curve.total[kept]) - curve.total)
        starts = np.flatnonzero(kept)
        worst = np.maximum.reduceat(miss, starts)[:-1] > _THIN_TO
        if not worst.any():
            break
        kept[(starts[:-1] + starts[1:])[worst] // 2] = True
    elastic = None if curve.elastic is None else curve.elastic[kept]
    return Curve(curve.angle, curve.energy[kept], curve.total[kept], elastic)
