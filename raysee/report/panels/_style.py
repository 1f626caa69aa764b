"""How every panel looks. Nothing here touches matplotlib's global settings."""

import re
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation
from matplotlib.typing import ColorType

from raysee.report._labels import axis_title, rounded_text

BAND_STANDARD_ERRORS = 2
"""How many standard errors a band reaches on each side."""
GREY = "#555555"
DASHED: dict[str, Any] = {"linestyle": (0, (4, 2)), "linewidth": 1.0}
_DISTINCT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999933")
"""Colours that can be told apart with most kinds of colour vision."""
MOST_CURVES = len(_DISTINCT)
LABEL_SIZE = (100, 50)
"""The letters of a name in a legend, and of each of its lines."""
_LONGEST_NAME = 70
_PARTING = " ,:/_"
_NOTE_WIDTH = 54
_MOST_NAMES = 20  # along an axis
_MOST_COLUMNS = 4  # of a legend
_LEGEND_INCHES = 4.0


def escaped(text: str, longest: int = _LONGEST_NAME, width: int | None = None) -> str:
    """A user's text, made so that matplotlib neither reads it as mathtext nor hides it from a legend."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    text = _shortened(text, longest)
    text = _wrapped(text, width) if width else text
    return " " * text.startswith("_") + text.replace("$", r"\$")


def _shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest // 2] + "…" + text[-(longest // 2 - 1) :]


def _wrapped(text: str, width: int) -> str:
    """Broken after a space or a mark that parts a name, and never within a word or a number."""
    lines = [""]
    for word in re.findall(rf"[^{_PARTING}]*[{_PARTING}]*", text):
        word = _shortened(word, width)
        if lines[-1] and len(lines[-1] + word.rstrip()) > width:
            lines.append("")
        lines[-1] += word
    return "\n".join(filter(None, map(str.rstrip, lines)))


def colours(count: int, *, ordered: bool) -> list[ColorType]:
    """A ramp for many curves that follow one number; else colours that differ as much as they can."""
    if count > (4 if ordered else MOST_CURVES):
        return [tuple(colour) for colour in colormaps["viridis"](np.linspace(0, 0.88, count))]
    return list(_DISTINCT[:count])


def label_axes(axes: Axes, x: xr.DataArray | str, y: xr.DataArray | str, note: str = "") -> None:
    """Label the axes, and say in `note` what is held fixed."""
    for label, data in ((axes.set_xlabel, x), (axes.set_ylabel, y)):
        label(escaped(data if isinstance(data, str) else axis_title(data)), fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    set_note(axes, note)


def set_note(axes: Axes, note: str) -> None:
    """A grey line of text above the panel."""
    axes.set_title(escaped(note, 2 * _NOTE_WIDTH, _NOTE_WIDTH), loc="left", fontsize=9, color=GREY)


def legend(axes: Axes, top: float | None = None) -> None:
    """Below the panel, where it covers nothing: under its labels, or from `top` in the panel's units."""
    if not (labels := axes.get_legend_handles_labels()[1]):
        return
    transform = axes.transAxes
    if top is None and (labelled := axes.xaxis.get_tightbbox()):
        inches = (labelled.y0 - axes.bbox.y0) / axes.figure.dpi
        transform = transform + ScaledTranslation(0, inches, axes.figure.dpi_scale_trans)
    for columns in range(min(len(labels), _MOST_COLUMNS), 0, -1):
        box = axes.legend(
            fontsize=8,
            frameon=False,
            ncols=columns,
            columnspacing=1.2,
            borderaxespad=0.3,
            loc="upper center",
            bbox_to_anchor=(0.5, top or 0),
            bbox_transform=transform,
        )
        if (inches := box.get_window_extent().width / axes.figure.dpi) <= _LEGEND_INCHES:
            return
    for text in box.get_texts():
        text.set_fontsize(7 * _LEGEND_INCHES / inches)


def name_ticks(axes: Axes, which: str, values: list[Any]) -> None:
    """Label the "x" or "y" axis with names. A folder that they all share is left out."""
    for digits in (3, 4, 6, 12):  # the fewest that tell the values apart
        names = [rounded_text(value, digits) if isinstance(value, float) else str(value) for value in values]
        if len(set(names)) == len(names):
            break
    if len({name.rpartition("/")[0] for name in names}) == 1:
        names = [name.rpartition("/")[2] for name in names]
    names = [escaped(name, 40, 21) for name in names]
    step = -(-len(names) // _MOST_NAMES)
    crowded = which == "x" and sum(max(map(len, name.split("\n"))) for name in names[::step]) > 42
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    (axes.xaxis if which == "x" else axes.yaxis).set_ticks(range(0, len(names), step), names[::step], **slant)
