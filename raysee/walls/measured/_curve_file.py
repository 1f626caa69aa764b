"""From a measured file to checked curves."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, errors_about, require_choice, warn
from raysee._core.files import READINGS, read_text
from raysee._core.tables._table import Line, Table, read_tables
from raysee._core.tables._workbooks import WORKBOOK_SUFFIXES, sheet_texts
from raysee._core.values import whole_number
from raysee.walls._curve import Curve
from raysee.walls.measured._blocks import HIGHEST_YIELD
from raysee.walls.measured._choice import chosen_columns, listed, of_blocks, require_one_sample, with_angles
from raysee.walls.measured._columns import Column, read_columns
from raysee.walls.measured._headings import mentioned_angles, stated_angle
from raysee.walls.measured._roles import Role

_MOST_BYTES = 50_000_000
_MOST_ANGLES = 181
_MOST_SAMPLES = 50
_LEAST_PEAK = 0.3  # of a column that counts as another sample
_NOISE_BELOW_ZERO = -0.05
_HIGHEST_ENERGY = 1e9
_LONGEST_CURVE = 2048  # points
_THINNING_ERROR = 1e-4


class CurveChoice(NamedTuple):
    """The settings that say which numbers to read, as the user spelt them."""

    column: str | None
    energy_column: str | None
    angle: str | None
    block: str | None
    sheet: str | None


def read_curves(path: Path, choice: CurveChoice) -> tuple[list[Curve], str]:
    """One curve for each angle, and a sentence on which columns, units and conversions made them."""
    tables, columns = _contents(path, choice)
    columns = of_blocks(path, columns, choice.block)
    totals, elastics = chosen_columns(path, columns, _counted("column", choice.column), choice.angle)
    is_unstated = choice.angle is None and all(np.isnan(column.angle).all() for column in totals)
    if is_unstated and (angle := _angle_in_words(path, tables)) is not None:
        totals = [replace(column, angle=np.full_like(column.angle, angle)) for column in totals]
        elastics = [replace(column, angle=np.full_like(column.angle, angle)) for column in elastics]
        is_unstated = False
    totals = _without_end_mark(path, with_angles(path, totals, choice.angle))
    if choice.block != "all":
        require_one_sample(path, totals)
    curves = [_thinned(curve) for curve in _curves(path, totals, elastics if choice.angle is None else [])]
    _warn_of_doubts(path, totals, curves)
    angles = ", ".join(f"{curve.angle:g}°" for curve in curves) + ", as no angle is stated" * is_unstated
    read_as = "; ".join([*_reading(tables, columns, totals, elastics), f"at {angles}"])
    READINGS.info("%s: %s", path.name, read_as)
    return curves, read_as


def other_samples(path: Path, choice: CurveChoice, chosen: Curve) -> list[Curve]:
    """Where the user has picked one sample of a file: the others at its angle, as they stand."""
    if choice.column is None and choice.block is None:
        return []
    samples = []
    for column in _contents(path, choice)[1]:
        is_yield = column.role in (Role.TOTAL, Role.YIELD, Role.UNKNOWN)
        usable = (column.energy > 0) & (column.values > 0) & (column.values <= HIGHEST_YIELD)
        points = column.where(usable & (np.isnan(column.angle) | (column.angle == chosen.angle)))
        energy, first = np.unique(points.energy, return_index=True)
        if not is_yield or len(energy) < 3 or points.values.max() < _LEAST_PEAK:
            continue
        total = points.values[first]
        if not np.allclose(np.interp(energy, chosen.energy, chosen.total), total):
            samples.append(Curve(chosen.angle, energy, total))
    return samples[:_MOST_SAMPLES]


def _contents(path: Path, choice: CurveChoice) -> tuple[list[Table], list[Column]]:
    if path.stat().st_size > _MOST_BYTES:
        raise RayseeError(f"{path} is larger than {_MOST_BYTES // 10**6} MB, too large for a yield curve.")
    if path.suffix.lower() == ".mat":
        tables = []
        columns = _mat_columns(path)
    else:
        tables = _tables(path, choice.sheet)
        energy_column = _counted("energy_column", choice.energy_column)
        with errors_about(str(path)):
            columns = read_columns(path.name, tables, energy_column) if tables else []
    return tables, columns


def _counted(name: str, text: str | None) -> int | None:
    return None if text is None else whole_number(name, text, least=1)


def _tables(path: Path, sheet: str | None) -> list[Table]:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        sheet, text = _sheet(path, sheet)
    elif sheet is not None:
        raise RayseeError(f"{path} is no workbook, and has no sheets. Leave out sheet={sheet}.")
    elif "\0" in (text := read_text(path)):
        raise RayseeError(f"{path} is not a text file. Save the curve as CSV or .xlsx: energy, then yield.")
    with errors_about(str(path)):
        tables = read_tables(text)
    if not tables and (row := re.search(r"(?m)^[ \t]*\d.*", text)):
        raise RayseeError(
            f"{path} holds no curve: {row[0][:60]!r} is no row of plain numbers. Write 300, 2.1."
        )
    if sheet and tables:
        tables[0].remarks.append(sheet)  # its name may state the angle
    return tables


def _sheet(path: Path, wanted: str | None) -> tuple[str, str]:
    """The name of the sheet to read, and its text."""
    with errors_about(str(path)):
        sheets = sheet_texts(path)
    if wanted is None and len(sheets) > 1:
        raise RayseeError(
            f"{path} has numbers on the sheets {', '.join(sheets)}. "
            f"Pick one, as in {path.name}:sheet={next(iter(sheets))}."
        )
    names = {str(place): name for place, name in enumerate(sheets, 1)} | {name: name for name in sheets}
    require_choice("sheet", wanted or "1", names)
    name = names[wanted or "1"]
    return name, sheets[name]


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
    unstated = np.full(len(energy), np.nan)
    entries = np.arange(1, len(energy) + 1)
    reading = "PyECLOUD's sey_true + sey_elast"
    total = Column(2, "total", Role.TOTAL, unstated, energy, true + elastic, unstated, entries, reading)
    return [total, replace(total, number=3, label="elastic", role=Role.ELASTIC, values=elastic)]


def _reading(
    tables: list[Table], columns: list[Column], totals: list[Column], elastics: list[Column]
) -> list[str]:
    """What was used, and every other column and closing line that has numbers."""
    parts = [*dict.fromkeys(column.reading for column in totals)][:8]
    energy = parts[0].partition("yield from")[0]
    parts[1:] = [part.removeprefix(energy) for part in parts[1:]]
    used = {column.number for column in totals + elastics}
    unused = [c for c in columns if c.number not in used and f"from column {c.number} " not in "".join(parts)]
    parts += [f"elastic part from column {column.number}" for column in elastics[:1]]
    closing = [line for table in tables for line in table.footer if _has_numbers(line)]
    left_out = [listed(unused)] * bool(unused) + [f"line {line.number}" for line in closing[:8]]
    return parts + [f"not used: {', '.join(left_out)}"] * bool(left_out)


def _has_numbers(line: Line) -> bool:
    return not line.is_comment and any(map(str.isdigit, line.text))


def _angle_in_words(path: Path, tables: list[Table]) -> float | None:
    """For a curve with no angle in its heading: one that is stated under it, or only mentioned."""
    words = [line.text for table in tables for line in table.heading + table.footer]
    words += [remark for table in tables for remark in table.remarks]
    if not np.isnan(angle := stated_angle(words, np.nan)):
        return angle
    if (angles := mentioned_angles(words)) in ([], [0]):
        return 0.0 if angles else None
    mentioned = ", ".join(f"{angle:g}°" for angle in angles)
    fix = f"{path.name}:angle={angles[0]:g}"
    if len(angles) > 1 and angles[0] > 0:
        raise RayseeError(f"{path} mentions the angles {mentioned}. Give the curve's own, as in {fix}.")
    warn(
        f"{path} mentions {mentioned}, and the curve was taken to be at {angles[0]:g}°. "
        f"To be sure, give {fix}."
    )
    return angles[0]


def _without_end_mark(path: Path, columns: list[Column]) -> list[Column]:
    """Some multipactor codes want a last row at an energy that is never reached, such as 1e12 eV."""
    kept = []
    for column in columns:
        is_real = ~(np.isfinite(column.energy) & (column.energy > _HIGHEST_ENERGY))
        if is_real.all() or (~is_real).sum() > len(np.unique(column.angle)) or is_real.sum() < 2:
            kept.append(column)
            continue
        kept.append(column.where(is_real))
        warn(
            f"{path}, line {column.lines[~is_real][0]}: the row at {column.energy.max():g} eV only marks an "
            f"end, and was left out. To go on beyond {kept[-1].energy.max():g} eV, give above=decay."
        )
    return kept


def _warn_of_doubts(path: Path, totals: list[Column], curves: list[Curve]) -> None:
    for doubt in [*dict.fromkeys(doubt for column in totals for doubt in column.doubts)][:3]:
        warn(f"{path}: {doubt}")
    energy = np.concatenate([column.energy for column in totals if column.number == totals[0].number])
    before, after = np.split(energy, [np.argmax(np.diff(energy) < 0) + 1])
    if len(before) > 1 and 1 <= after.min() <= after.max() < before.min() and 100 <= before.max() < 1000:
        warn(
            f"{path}: {after[0]:g} eV follows {before[-1]:g} eV. If it means {1000 * after[0]:g}, write that."
        )
    peak = max(curve.total.max() for curve in curves)
    if 0 < peak < 0.1:
        warn(f"{path}: the yield peaks at only {peak:.2g}. Check that it is no spectrum, current or part.")
    if peak == 1 and all(len(c.total) > 4 and (c.total[1:-1] == 1).sum() == 1 for c in curves):
        warn(f"{path}: the yield peaks at exactly 1. Check that it is absolute, and not normalised.")
    if any(map(_is_sawtooth, curves)):
        warn(f"{path}: the yield jumps up and down from point to point. If it mixes two samples, keep one.")


def _is_sawtooth(curve: Curve) -> bool:
    steps = np.diff(curve.total)
    turns = steps[1:] * steps[:-1] < 0
    return bool(len(steps) > 5 and turns.mean() > 0.6 and np.median(np.abs(steps)) > 0.1 * curve.total.max())


def _curves(path: Path, totals: list[Column], elastics: list[Column]) -> list[Curve]:
    points = _checked_points(path, totals)
    if len(angles := np.unique(points.angle)) > _MOST_ANGLES:
        raise RayseeError(f"{path} has {len(angles)} angles. Keep at most {_MOST_ANGLES}.")
    elastic_points = _checked_points(path, elastics) if elastics else None
    curves = []
    for angle in angles.tolist():
        curve = _averaged(path, points, angle)
        if len(curve.energy) < 2:
            raise RayseeError(f"{path}: the curve at {angle:g}° has one energy. It needs two or more.")
        if elastic_points and np.array_equal(
            (part := _averaged(path, elastic_points, angle)).energy, curve.energy
        ):
            curve = curve._replace(elastic=part.total)
        curves.append(curve)
    return curves


def _checked_points(path: Path, columns: list[Column]) -> Column:
    """The columns end to end."""
    arrays = [[c.angle, c.energy, c.values, c.error, c.lines] for c in columns]
    angle, energy, values, error, lines = np.hstack(arrays)
    angle = np.nan_to_num(angle)
    for line in lines[np.isnan(energy)]:
        raise RayseeError(f"{path}, line {line:.0f}: a yield lacks its energy or its angle as a number.")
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
    values = np.maximum(values, 0.0)
    return replace(columns[0], angle=angle, energy=energy.round(9), values=values, error=error, lines=lines)


def _averaged(path: Path, points: Column, angle: float) -> Curve:
    """The points at one angle, sorted by energy, with one yield for each."""
    points = points.where(points.angle == angle)
    energy, index, repeats = np.unique(points.energy, return_inverse=True, return_counts=True)
    means = np.bincount(index, points.values) / repeats
    if (differing := points.energy[~np.isclose(points.values, means[index])]).size:
        warn(f"{path}: energies such as {differing[0]:g} eV have several yields. Their mean is used.")
    if not (is_known := np.isfinite(points.error)).any():
        return Curve(angle, energy, means)
    errors = np.where(is_known, points.error, points.error[is_known].max())
    return Curve(angle, energy, means, error=np.sqrt(np.bincount(index, errors**2)) / repeats)


def _thinned(curve: Curve) -> Curve:
    """A very long curve, less the points that lie on the line between their neighbours."""
    if len(curve.energy) <= _LONGEST_CURVE:
        return curve
    kept = np.zeros(len(curve.energy), bool)
    kept[[0, -1]] = True
    while True:
        miss = np.abs(np.interp(curve.energy, curve.energy[kept], curve.total[kept]) - curve.total)
        starts = np.flatnonzero(kept)
        worst = np.maximum.reduceat(miss, starts)[:-1] > _THINNING_ERROR
        if not worst.any():
            break
        kept[(starts[:-1] + starts[1:])[worst] // 2] = True
    elastic = None if curve.elastic is None else curve.elastic[kept]
    error = None if curve.error is None else curve.error[kept]
    return Curve(curve.angle, curve.energy[kept], curve.total[kept], elastic, error)
