"""Numbers, lists and ranges as users give them, in Python or as text.

numpy is imported only when a list is read, since --help needs this module.
"""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from raysee._core.errors import RayseeError, errors_about, warn

if TYPE_CHECKING:
    from raysee._core.types import Array

Values: TypeAlias = float | str | Iterable[float | str]
"""A number, several numbers, "100,300", or "50:1000:20" for 20 even steps from 50 to 1000."""

DIFFUSE = "diffuse"
_LONGEST_RANGE = 100_000
MOST_PRIMARIES = 10**11
MOST_ENERGIES = 10_000
MOST_POINTS = 1_000_000
MOST_PRIMARIES_IN_ALL = 10**13


def number(what: str, value: Any) -> float:
    """A finite number, from a number or from text. `what` names it in the error."""
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        parsed = math.nan
    if not math.isfinite(parsed):
        raise RayseeError(f"The {what} must be a finite number, not {value!r}.")
    return parsed


def whole_number(what: str, value: Any, least: int) -> int:
    """An integer, which may be written 1e6."""
    parsed = number(what, value)
    if parsed < least or not parsed.is_integer():
        raise RayseeError(f"The {what} must be a whole number of at least {least}, not {value!r}.")
    return int(value) if isinstance(value, int) else int(parsed)


def primaries(value: Any, least: int) -> int:
    """The number of primaries at one point."""
    count = whole_number("number of primaries", value, least)
    if count > MOST_PRIMARIES:
        raise RayseeError(
            f"{count:.3g} primaries are more than the limit of {MOST_PRIMARIES:.0e} a point. "
            "A million give an error of about 0.1%."
        )
    return count


def require_run_size(points: int, primaries: int | None) -> None:
    """Refuse a run that would not end. `points` is energies × angles × azimuths."""
    if points > MOST_POINTS:
        raise RayseeError(f"{points:,} points are more than the limit of {MOST_POINTS:,} a run. Use fewer.")
    if points * (primaries or 0) > MOST_PRIMARIES_IN_ALL:
        raise RayseeError(
            f"{points:,} points of {primaries:,} primaries are more than the limit of "
            f"{MOST_PRIMARIES_IN_ALL:.0e} primaries a run. Use fewer."
        )


def numbers(what: str, values: Values) -> "Array":
    """The distinct numbers of `values`, in the order given."""
    import numpy as np

    found: list[float] = []
    for item in _items(values):
        found += _expand(what, item)
        if len(found) > MOST_POINTS:
            raise RayseeError(f"The {what} has more than the limit of {MOST_POINTS:,} values. Use fewer.")
    if not found:
        raise RayseeError(f"Give at least one {what}.")
    return np.array(list(dict.fromkeys(found)))


def energies(values: Values) -> "Array":
    """Primary energies in eV."""
    found = numbers("energy in eV", values)
    if len(found) > MOST_ENERGIES:
        raise RayseeError(
            f"{len(found):,} energies are more than the limit of {MOST_ENERGIES:,}. "
            "A yield curve is smooth: a few dozen describe it."
        )
    if found.min() < 0:
        raise RayseeError(
            f"An energy of {found.min():g} eV is negative. Energies count from the vacuum level."
        )
    return found


def angles(values: Values) -> "Array":
    """Angles of incidence in degrees, or the one word "diffuse"."""
    import numpy as np

    items = _items(values)
    if any(str(item).strip().lower() == DIFFUSE for item in items):
        if len(items) > 1:
            raise RayseeError("Give either angles or 'diffuse', not both: they take one run each.")
        return np.array([DIFFUSE])
    found = numbers("angle in degrees", items)
    for angle in found[(found < 0) | (found > 90)]:
        raise RayseeError(f"An angle of {angle:g}° is outside 0–90°. Angles count from the wall's normal.")
    return found


def check_commas(text: str) -> None:
    """Commas separate the values of a list. Catch one that was meant as part of a number."""
    if thousand := re.search(r"(?<![\w.:])[1-9]\d{0,2},(0\d\d)(?![\w.])", text):
        raise RayseeError(
            f"{text[:60]!r} would give {thousand[1]!r} as a value of its own, since commas separate values. "
            f"Write {thousand[0].replace(',', '')} without one."
        )
    uneven = re.search(r"\d, +[-\d]", text) and re.search(r"[\d.]+,\d+", text)
    after_more = re.search(r"\d{3},\s*(?P<pair>[1-9],\d{3})(?![\w.:])", text)
    alone = re.fullmatch(r"\s*[1-9],\d{3}\s*", text)
    if pair := (after_more["pair"] if after_more else "") or next((m[0] for m in (uneven, alone) if m), ""):
        warn(
            f"In {text[:60]!r}, {pair.strip()} is two values. If it is one, leave out the comma between "
            "thousands, or write a decimal point."
        )


def _items(values: Values) -> list[Any]:
    import numpy as np

    if isinstance(values, str):
        check_commas(values)
        return values.split(",")
    if hasattr(values, "ndim"):
        return list(np.ravel(np.asarray(values)).tolist())
    return list(values) if isinstance(values, Iterable) else [values]


def _expand(what: str, item: Any) -> list[float]:
    if not (isinstance(item, str) and ":" in item):
        return [number(what, item)]
    if item.count(":") != 2:
        raise RayseeError(f"Write a range as FIRST:LAST:COUNT, such as 50:1000:20, not {item!r}.")
    first, last, count = item.split(":")
    values = even_range(number(what, first), number(what, last), count, item)
    _warn_of_a_step(item, values)
    return values


def even_range(first: float, last: float, count: str, item: str) -> list[float]:
    """The values of the range `item`, whose ends are already numbers."""
    with errors_about("A range is FIRST:LAST:COUNT"):
        steps = whole_number(f"count in {item!r}", count, least=2)
    if steps > _LONGEST_RANGE:
        raise RayseeError(f"The range {item!r} has more than {_LONGEST_RANGE:,} values. Use fewer.")
    import numpy as np

    return [float(f"{value:.12g}") for value in np.linspace(first, last, steps)]


def _warn_of_a_step(item: str, values: list[float]) -> None:
    """MATLAB and Julia write FIRST:STEP:LAST. Read our way, that seldom gives a round spacing."""
    first = values[0]
    step = values[-1]
    last = len(values)
    if step <= 0 or (steps := round((last - first) / step, 9)) < 2:
        return
    spacing = (step - first) / (last - 1)
    is_round = spacing > 0 and math.isclose(spacing, float(f"{spacing:.2g}"))
    if not is_round and (steps.is_integer() or step >= 5):
        count = math.floor(steps) + 1
        warn(
            f"{item.strip()!r} is FIRST:LAST:COUNT: {last} values from {first:g} to {step:g}. For steps of "
            f"{step:g} up to {last}, write {first:g}:{first + (count - 1) * step:g}:{count}."
        )
