"""Several results on the same panels. Each keeps its own energies and angles."""

from collections.abc import Mapping
from functools import partial

import xarray as xr
from matplotlib.axes import Axes

from raysee._core.errors import RayseeError
from raysee.report.panels._emission import draw_spectrum
from raysee.report.panels._layout import DrawPanel
from raysee.report.panels._panels import MOST_PANELS, NO_TEMPERATURE, Panels
from raysee.report.panels._selection import axes_of, is_numeric, varied
from raysee.report.panels._sheath import draw_sheath
from raysee.report.panels._yield import draw_curves


class Comparison:
    """What `Panels` is for one result, for several that share their panels."""

    def __init__(self, panels: Mapping[str, Panels]) -> None:
        self._panels = panels
        self._means = {name: each.mean for name, each in panels.items()}

    def suitable(self) -> list[str]:
        """The kinds that "auto" stands for."""
        means = self._means.values()
        axes = self._shared_axes()
        kinds = []
        if all(each.maxwellian is not None for each in self._panels.values()):
            kinds.append("sheath" if all(each.has_sheath for each in self._panels.values()) else "maxwellian")
        if any("energy" in varied(each) for each in means):
            kinds.append("energy")
        kinds += [axis for axis in axes if axis != "energy" and all(each.sizes[axis] > 2 for each in means)]
        kinds = kinds or ["energy"]
        if len(kinds) < 2 and all("spectrum" in each for each in means):
            kinds.append("spectrum")
        return kinds[:MOST_PANELS]

    def drawers(self) -> dict[str, DrawPanel]:
        """The function that draws each kind of panel."""
        drawers: dict[str, DrawPanel] = {
            axis: partial(draw_curves, results=self._means, along=axis) for axis in self._shared_axes()
        }
        return drawers | {
            "maxwellian": self._draw_maxwellian,
            "sheath": self._draw_sheath,
            "spectrum": partial(draw_spectrum, results=self._means),
        }

    def _shared_axes(self) -> list[str]:
        """Of numbers in one unit, or of the same words."""
        first, *others = self._means.values()

        def is_shared(axis: str, other: xr.Dataset) -> bool:
            if axis not in axes_of(other):
                return False
            if is_numeric(first[axis]) and is_numeric(other[axis]):
                return axis == "energy" or first[axis].attrs.get("units") == other[axis].attrs.get("units")
            return bool(first[axis].values.tolist() == other[axis].values.tolist())

        return [axis for axis in axes_of(first) if all(is_shared(axis, other) for other in others)]

    def _draw_sheath(self, axes: Axes) -> None:
        draw_sheath(axes, {name: each.over_temperatures() for name, each in self._panels.items()})

    def _draw_maxwellian(self, axes: Axes) -> None:
        averages = {
            name: each.ranked(each.maxwellian)
            for name, each in self._panels.items()
            if each.maxwellian is not None
        }
        if len(averages) < len(self._panels):
            raise RayseeError(NO_TEMPERATURE)
        draw_curves(axes, averages, "temperature")
