"""Parameters that fix one length as a multiple of another, such as a hole's depth over its width."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from raysee._core.errors import RayseeError
from raysee._core.lengths import split_length
from raysee._core.values import number


class Proportion(NamedTuple):
    """The `parameter` makes `length` the base length times `ratio(parameter)`."""

    parameter: str
    length: str
    ratio: Callable[[float], float]
    below: float = math.inf  # `ratio` holds from 0 to here. The parameter's own check refuses the rest


def with_implied_lengths(
    given: Mapping[str, Any], base: str, default: str, proportions: Sequence[Proportion]
) -> dict[str, Any]:
    """`given`, with the lengths that its proportions imply. The `base` may follow from any of those."""
    ratios = _ratios(given, proportions)
    if not ratios:
        return dict(given)
    by_length = {each.length: ratio for each, ratio in ratios.items()}
    by_length = {base: 1.0} | by_length
    known = next((name for name in by_length if name in given), base)
    value, unit = split_length(known, given.get(known, default))
    if value <= 0:
        return dict(given)
    implied = {name: f"{value * ratio / by_length[known]}{unit or ''}" for name, ratio in by_length.items()}
    return implied | dict(given)


def require_proportions(values: Mapping[str, Any], base: str, proportions: Sequence[Proportion]) -> None:
    """Refuse a proportion that contradicts the lengths which were given beside it."""
    for each, ratio in _ratios(values, proportions).items():
        if not math.isclose(values[each.length], ratio * values[base], rel_tol=1e-9):
            raise RayseeError(
                f"The {each.parameter} sets the {each.length} from the {base}, but other parameters "
                "already fix both. Leave one out."
            )


def _ratios(values: Mapping[str, Any], proportions: Sequence[Proportion]) -> dict[Proportion, float]:
    used = [each for each in proportions if values.get(each.parameter) is not None]
    numbers = {each: number(each.parameter, values[each.parameter]) for each in used}
    return {each: each.ratio(value) for each, value in numbers.items() if 0 < value < each.below}
