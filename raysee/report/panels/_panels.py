"""What can be drawn of one result, and which few panels answer its question."""

from dataclasses import dataclass
from functools import cached_property, partial

import xarray as xr
from matplotlib.axes import Axes

from raysee._core.errors import RayseeError, require_choice
from raysee.analysis._figures import CONDITIONS, MAXWELLIAN_YIELD
from raysee.analysis._ranking import CRITERIA, Ranking
from raysee.report._maps import has_maps
from raysee.report._potential import draw_potential
from raysee.report.panels._emission import draw_depth_profile, draw_exit_angles, draw_spectrum
from raysee.report.panels._heatmap import draw_heatmap
from raysee.report.panels._layout import DrawPanel
from raysee.report.panels._selection import axes_of, drivers, is_numeric, parameters, varied
from raysee.report.panels._sheath import draw_sheath, fine_averages
from raysee.report.panels._trials import draw_trials, parameters_by_importance
from raysee.report.panels._yield import draw_curves

MOST_PANELS = 4
_CROSSOVER = "first_crossover"
NO_TEMPERATURE = "A Maxwellian plot needs temperatures, such as --temperature 5:100:20."


@dataclass(frozen=True)
class Panels:
    """The panels of one result. `x`, `y` and `variable` are those of the heat map."""

    result: xr.Dataset
    maxwellian: xr.Dataset | None
    x: str | None = None
    y: str | None = None
    variable: str | None = None

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self.result, self.maxwellian)

    @cached_property
    def mean(self) -> xr.Dataset:
        """The result, averaged over its geometry seeds."""
        return self.ranked(self.ranking.figures.mean)

    def ranked(self, figures: xr.Dataset) -> xr.Dataset:
        """With the coordinate `rank`, so that a panel can hold the other parameters at the best case."""
        return figures.assign_coords(rank=self.ranking.rank) if self.ranking.has_choice else figures

    def figure(self, name: str) -> xr.Dataset:
        """One of `Figures`. Those of the geometry are its coordinates, so that they can be a panel's axes."""
        if name.startswith("maxwellian") and self.maxwellian is None:
            raise RayseeError(NO_TEMPERATURE)
        figure = self.ranking.figures[name]
        figure = figure.broadcast_like(self.ranking.rank) if name in self._geometry else figure
        figure = figure.assign_coords({each: self._geometry[each].variable for each in self._geometry})
        return self.ranked(figure).assign_attrs(geometry=list(self._geometry))

    @cached_property
    def _geometry(self) -> dict[str, xr.DataArray]:
        """By the names that a user may give them."""
        figures = self.ranking.figures.geometry
        short = {str(name).removeprefix("achieved_"): data for name, data in figures.items()}
        named = {str(name): data for name, data in figures.items()}
        return {name: data for name, data in (short | named).items() if name not in axes_of(self.mean)}

    @property
    def has_sheath(self) -> bool:
        return self.maxwellian is not None and "sheath_drop" in self.maxwellian

    def over_temperatures(self) -> xr.Dataset:
        """The sheath's figures, finely enough to draw."""
        if self.maxwellian is None or not self.has_sheath:
            raise RayseeError("A sheath's plot needs a plasma, such as --temperature 5:100:20 --ion Xe.")
        return self.ranked(fine_averages(self.result, self.maxwellian["temperature"].values))

    def suitable(self) -> list[str]:
        """The kinds that "auto" stands for. Of a study, those that compare its cases."""
        kinds = self._main_kinds()
        if len(kinds) < 2 or not (parameters(self.mean) or "trial" in self.result.dims):
            kinds += [kind for kind in ("potential", "spectrum", "exit") if kind in self._detail_kinds()]
        return kinds[:MOST_PANELS]

    def others(self) -> list[str]:
        """The rest of what suits the result."""
        return [
            kind
            for kind in dict.fromkeys(self._main_kinds() + self._detail_kinds())
            if kind not in self.suitable()
        ]

    def _main_kinds(self) -> list[str]:
        """The most informative first."""
        result = self.mean
        wall_axes = parameters(result)
        beams = [axis for axis in ("energy", "angle", "azimuth") if axis in varied(result)]
        if len(beams) > 1:  # two angles are two curves, and need no panel of their own
            beams = [axis for axis in beams if result.sizes[axis] > 2] or beams[:1]
        if searched := parameters_by_importance(result):
            return ["trials", *(wall_axes + searched)[:2], *beams[:1]]
        temperatures = 0 if self.maxwellian is None else self.maxwellian.sizes["temperature"]
        plasma = ["maxwellian"] if temperatures > bool(wall_axes) else []
        if self.has_sheath and not wall_axes:
            plasma = ["sheath"]
        cases = ["heatmap", *wall_axes[:1]] if len(wall_axes) > 1 else wall_axes
        if not temperatures and not any(is_numeric(result[axis]) for axis in wall_axes):
            return beams[:1] + cases + beams[1:] + self._crossover_kinds() or ["energy"]
        return cases + plasma + beams[:1] + self._crossover_kinds() + beams[1:]

    def _crossover_kinds(self) -> list[str]:
        """A panel of its own, where curves have one and it does not already rank them."""
        if not self.ranking.has_choice or self.maxwellian is not None or self.ranking.name == _CROSSOVER:
            return []
        return [_CROSSOVER] if self.ranking.figures.summary[_CROSSOVER].count() > 1 else []

    def _detail_kinds(self) -> list[str]:
        result = self.mean
        broad = sum(result.sizes[axis] > 2 for axis in varied(result)) > 1
        wanted = {
            "sheath": self.has_sheath,
            "heatmap": broad,
            "mean-energy": broad and "mean_energy" in result and "flat_yield" not in result,
            "spectrum": "spectrum" in result,
            "exit": "exit_distribution" in result,
            "profile": has_maps(result),
            "potential": "potential" in result,
        }
        return parameters(result)[:2] + [kind for kind, suits in wanted.items() if suits]

    def drawers(self) -> dict[str, DrawPanel]:
        """The function that draws each kind of panel."""
        result = self.mean
        drawers: dict[str, DrawPanel] = {
            axis: partial(self._draw_along, along=axis) for axis in axes_of(result)
        }
        drawers |= {name: partial(self._draw_along, along=name) for name in self._geometry}
        drawers |= {name: partial(self._draw_figure, name=name) for name in CRITERIA if name not in drawers}
        if searched := parameters_by_importance(result):
            drawers |= {name: partial(draw_trials, result=result, along=name) for name in searched}
            drawers["trials"] = partial(draw_trials, result=result)
        return drawers | {
            "maxwellian": self._draw_maxwellian,
            "sheath": lambda axes: draw_sheath(axes, {"": self.over_temperatures()}),
            "heatmap": self._draw_heatmap,
            "mean-energy": lambda axes: draw_heatmap(axes, self.figure("mean_energy"), None, None),
            "spectrum": lambda axes: draw_spectrum(axes, {"": result}),
            "exit": lambda axes: draw_exit_angles(axes, result),
            "profile": lambda axes: draw_depth_profile(axes, result),
            "potential": lambda axes: draw_potential(axes, self.result),
        }

    def _draw_along(self, axes: Axes, along: str, name: str | None = None) -> None:
        """By default the figure that ranks the cases, but the yield itself along a beam's axis."""
        is_ranked = along not in CONDITIONS or (along != "energy" and self.maxwellian is not None)
        figure = self.figure(name or self.variable or (self.ranking.name if is_ranked else "total_yield"))
        require_choice("axis", along, [*axes_of(figure), *self._geometry])
        axis = drivers(figure[along])[0] if along in self._geometry else along
        draw_curves(axes, {"": figure}, axis, along)

    def _draw_figure(self, axes: Axes, name: str) -> None:
        """Along the longest axis of the wall, or else of the beam."""
        figure = self.figure(name)
        along = self.x or next(iter(parameters(figure) + varied(figure) + axes_of(figure)[::-1]), None)
        if along is None:
            raise RayseeError(f"The result has one {name}, so there is nothing to plot it against.")
        self._draw_along(axes, along, name)

    def _draw_maxwellian(self, axes: Axes) -> None:
        draw_curves(axes, {"": self.figure(MAXWELLIAN_YIELD)}, "temperature")

    def _draw_heatmap(self, axes: Axes) -> None:
        """A figure that varies along one axis alone is drawn as a curve."""
        name = self.variable or (self.ranking.name if self._maps_ranked_figure() else "total_yield")
        figure = self.figure(name)
        if len(varied(figure)) < 2 and self.y is None and (self.variable or self.x in self._geometry):
            self._draw_figure(axes, name)
        else:
            draw_heatmap(axes, figure, self.x, self.y)

    def _maps_ranked_figure(self) -> bool:
        """It has no energy axis, so it needs two others."""
        chosen = {self.x, self.y} - {None}
        if "energy" in chosen:
            return False
        has_two = len(parameters(self.mean)) > 1 or len(chosen) == 2 or bool(chosen & set(self._geometry))
        return has_two or (self.maxwellian is not None and len(varied(self.ranking.figure)) > 1)
