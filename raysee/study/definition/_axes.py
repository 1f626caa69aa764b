"""The keys of a study, each with one value or with an axis of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import METRES, length_in, split_length
from raysee._core.types import Array
from raysee._core.values import even_range, numbers


@dataclass(frozen=True)
class Axis:
    key: str  # within its table of the study
    name: str  # in the result
    values: tuple[Any, ...]
    labels: Array  # the coordinate
    is_dim: bool  # a lone value is not
    unit: str | None = None

    def ends_at(self, index: int) -> bool:
        """Words have no order, so each of them is an end."""
        labels = self.labels
        return labels.dtype.kind == "U" or labels[index] in (labels.min(), labels.max())


@dataclass(frozen=True)
class GridPoint:
    """One value of each of some axes."""

    index: tuple[int, ...]  # along those that are dims
    words: tuple[str, ...]  # that name it, such as "radius=40nm"
    values: dict[str, Any]
    is_corner: bool  # at an end of every axis of numbers


def choices(axes: Sequence[Axis]) -> Iterator[GridPoint]:
    """Every combination of the axes' values, the last axis running fastest."""
    for indices in product(*(range(len(axis.values)) for axis in axes)):
        dims = [(axis, index) for axis, index in zip(axes, indices, strict=True) if axis.is_dim]
        yield GridPoint(
            tuple(index for _, index in dims),
            tuple(f"{axis.name}={axis.values[index]}" for axis, index in dims),
            {axis.key: axis.values[index] for axis, index in zip(axes, indices, strict=True)},
            all(axis.ends_at(index) for axis, index in dims),
        )


def text(value: Any) -> str:
    """Refuse a value that is not text."""
    if not isinstance(value, str):
        raise RayseeError(f"Give text in quotes, not {value!r}.")
    return value


def plain_axis(key: str, given: Any, check: Callable[[Any], Any]) -> Axis:
    """`check` refuses a value, or returns it in its proper type."""
    return _axis(key, [check(item) for item in _items(given)], isinstance(given, list))


def number_axis(key: str, given: Any, check: Callable[[Any], Any]) -> Axis:
    """A `plain_axis` that also takes ranges, such as "0:30:4"."""
    items = [each for item in _items(given) for each in _number_range(key, item)]
    return plain_axis(key, items if isinstance(given, list) or _is_range(given) else given, check)


def length_axis(key: str, given: Any, unit: str | None) -> Axis:
    """Takes ranges too, such as "40nm:80nm:5". Labels are in `unit`, or else in the finest unit given."""
    items = [each for item in _items(given) for each in _length_range(key, item, unit)]
    unit = unit or _finest_unit(key, items)
    labels = [float(f"{length_in(unit, key, item):.14g}") for item in items]
    for item, label in zip(items, labels, strict=True):
        if label <= 0:
            raise RayseeError(f"The {key} must be greater than 0, not {item!r}.")
    _refuse_repeats(items, labels)
    return Axis(key, key, tuple(items), np.array(labels), isinstance(given, list) or _is_range(given), unit)


def _axis(key: str, values: list[Any], is_dim: bool) -> Axis:
    _refuse_repeats(values, values)
    labels = np.array(values)
    return Axis(key, key, tuple(values), labels.astype(str) if labels.dtype == object else labels, is_dim)


def _items(given: Any) -> list[Any]:
    items = given if isinstance(given, list) else [given]
    if not items:
        raise RayseeError("The list is empty. Give at least one value, or leave the key out.")
    for item in items:
        if isinstance(item, dict) and {"min", "max"} & set(item):
            raise RayseeError(
                "A range with min and max stands alone, in a study for `raysee optimize`. "
                'For a sweep write "FIRST:LAST:COUNT".'
            )
        if not isinstance(item, str | int | float):
            raise RayseeError(f"Give a number, text in quotes or one list of them, not {item!r:.60}.")
    return items


def _refuse_repeats(items: Sequence[Any], labels: Sequence[Any]) -> None:
    seen = set()
    for item, label in zip(items, labels, strict=True):
        if label in seen:
            raise RayseeError(f"A list is an axis, and {item!r} repeats a value on it. Give each once.")
        seen.add(label)


def _is_range(item: Any) -> bool:
    return isinstance(item, str) and ":" in item


def _number_range(key: str, item: Any) -> list[Any]:
    return list(numbers(key, [item]).tolist()) if _is_range(item) else [item]


def _length_range(key: str, item: Any, unit: str | None) -> list[Any]:
    if not _is_range(item):
        return [item]
    if item.count(":") != 2:
        raise RayseeError(f"Write a range as FIRST:LAST:COUNT, such as 40nm:80nm:5, not {item!r}.")
    *ends, count = item.split(":")
    unit = unit or _finest_unit(key, ends)
    first, last = (length_in(unit, key, end) for end in ends)
    is_bare = not any(split_length(key, end)[1] for end in ends)  # only then could the count be a length
    values = numbers(key, [item]).tolist() if is_bare else dict.fromkeys(even_range(first, last, count, item))
    return [f"{value:.12g}{unit or ''}" for value in values]


def _finest_unit(key: str, lengths: Sequence[Any]) -> str | None:
    units = {split_length(key, length)[1] for length in lengths}
    if None in units and len(units) > 1:
        raise RayseeError("Some of these lengths have a unit and some have none. Give each its unit.")
    return min(filter(None, units), key=METRES.__getitem__, default=None)
