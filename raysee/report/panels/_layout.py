"""Panels in a grid, with room for every legend and every word."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from raysee._core.errors import require_choice
from raysee.report.panels._style import escaped

DrawPanel: TypeAlias = Callable[[Axes], None]

_PANEL_WIDTH = 4.8  # inches
_PANEL_HEIGHT = 3.5
_TITLE_LETTERS = 45  # to a panel's width


def figure_of(drawers: Mapping[str, DrawPanel], kinds: Sequence[str], title: str = "") -> Figure:
    """A figure with one panel for each of `kinds`."""
    for kind in kinds:
        require_choice("kind of plot", kind, drawers)
    columns = 2 if len(kinds) == 4 else min(len(kinds), 3)
    rows = -(-len(kinds) // columns)
    figure = Figure((columns * _PANEL_WIDTH, rows * _PANEL_HEIGHT), layout="constrained")
    grid = figure.add_gridspec(rows, columns, wspace=0.02)
    below = [0.0] * rows  # the inches that each row's legends need
    for index, kind in enumerate(kinds):
        axes = figure.add_subplot(grid[index], projection="polar" if kind == "exit" else None)
        drawers[kind](axes)
        if legend := axes.get_legend():
            depth = (axes.bbox.y0 - legend.get_window_extent().y0) / figure.dpi
            below[index // columns] = max(below[index // columns], depth - 0.5)
    figure.set_figheight(figure.get_figheight() + sum(below))
    if title:
        heading = figure.suptitle(escaped(title, _TITLE_LETTERS * columns), fontsize=11, fontweight="bold")
        _shrink(heading, 0.97 * figure.bbox.width)
    _fit_labels(figure)
    return figure


def _fit_labels(figure: Figure) -> None:
    """The layout makes room for a label's height, but not for its length."""
    figure.draw_without_rendering()
    for axes in figure.axes:
        for text in (child for child in axes.get_children() if isinstance(child, Text)):
            if text.get_horizontalalignment() == "left" and axes.name != "polar":
                _shrink(text, axes.bbox.width)
        _shrink(axes.xaxis.label, axes.bbox.width)
        _shrink(axes.yaxis.label, 1.1 * axes.bbox.height)


def _shrink(text: Text, room: float) -> None:
    length = max(text.get_window_extent().size) if text.get_text() else 0
    if length > room:
        text.set_fontsize(0.97 * float(text.get_fontsize()) * room / length)
