"""Frames: which way a scan's columns, rows and slices run, and turning a file's upward axis into +z.

An axis is named "x", "y" or "z", with a minus sign where it runs backwards.
"""

from collections.abc import Sequence

import numpy as np

from raysee._core.errors import RayseeError, require_choice, warn
from raysee._core.types import Array

AS_PICTURED = ("x", "-y", "z")
"""The columns, rows and slices of a file that states no directions. A picture's first row is its top."""
AS_PLOTTED = ("x", "y", "z")

# Where the file's x, y and z point once an axis is turned up. Each is a quarter or half turn, never a mirror.
_TURNS = {
    "z": ("x", "y", "z"),
    "-z": ("x", "-y", "-z"),
    "y": ("x", "z", "-y"),
    "-y": ("x", "-z", "y"),
    "x": ("z", "y", "-x"),
    "-x": ("-z", "y", "x"),
}
_NOTABLE_TURN = 1.0  # degrees


def axis_name(up: str) -> str:
    """The user's upward axis, checked and in its plain spelling."""
    name = str(up).strip().lower().removeprefix("+")
    require_choice("upward axis", name, _TURNS)
    return name


def turned_axes(axes: Sequence[str], up: str) -> tuple[str, ...]:
    """Where the file's `axes` point once `up` has been turned to +z."""
    turned = (_TURNS[up][_index(axis)] for axis in axes)
    return tuple(_name(_index(new), _sign(new) * _sign(old)) for old, new in zip(axes, turned, strict=True))


def axis_before_turn(axis: str, up: str) -> str:
    """The file's name for what is `axis` once `up` has been turned to +z."""
    return next(old for old in _TURNS if turned_axes([old], up) == (axis.removeprefix("+"),))


def turned_points(points: Array, up: str) -> Array:
    """The points once `up` has been turned to +z."""
    if up == "z":
        return points
    signs = np.array([_sign(axis) for axis in _TURNS[up]], points.dtype)
    return np.take(points * signs, xyz_order(_TURNS[up]), axis=1)


def xyz_order(axes: Sequence[str]) -> list[int]:
    """Which of `axes` lies along x, which along y and which along z."""
    return sorted(range(len(axes)), key=lambda position: _index(axes[position]))


def indexed_by_xyz(values: Array, axes: Sequence[str]) -> Array:
    """A view that is indexed by x, y and z. Its columns, rows and slices run along `axes`."""
    axes = axes[: values.ndim]
    forwards = values.T[tuple(slice(None, None, _sign(axis)) for axis in axes)]
    return forwards.transpose(xyz_order(axes))


def nearest_axes(directions: Array) -> tuple[str, ...]:
    """The axes nearest to the three columns of `directions`. A scan's box is its cell, so it cannot lean."""
    from scipy.optimize import linear_sum_assignment

    directions = directions / np.linalg.norm(directions, axis=0)
    if not np.allclose(directions.T @ directions, np.eye(3), atol=0.02):
        raise RayseeError("its grid is sheared, as by a tilted gantry. Resample it on square axes.")
    own, nearest = linear_sum_assignment(np.abs(directions.T), maximize=True)
    cosines = directions[nearest, own]
    if (turn := np.degrees(np.arccos(min(np.abs(cosines).min(), 1)))) > _NOTABLE_TURN:
        warn(
            f"The scan's grid stands up to {turn:.3g}° off the file's x, y and z, and was turned onto them. "
            "Angles and azimuths refer to the grid."
        )
    return tuple(map(_name, nearest, cosines))


def _index(axis: str) -> int:
    return "xyz".index(axis[-1])


def _sign(axis: str) -> int:
    return -1 if axis.startswith("-") else 1


def _name(index: int, sign: float) -> str:
    return ("-" if sign < 0 else "") + "xyz"[index]
