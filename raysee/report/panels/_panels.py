"""What can be drawn of one result, and which few panels answer its question."""

from dataclasses import dataclass
from functools import cached_property, partial

import xarray as xr
from matplotlib.axes import Axes

from raysee._core.errors import RayseeError
from raysee.analysis._curves import mean_over_seeds
from raysee.analysis._maxwellian import joined
from raysee.analysis._ranking import case_axes, leading_yield, with_figures
from raysee.report._maps import has_maps
from raysee.report._potential import draw_potential
from raysee.report.panels._emission import draw_depth_profile, draw_exit_angles, draw_spectrum
from raysee.report.panels._heatmap import draw_heatmap
from raysee.report.panels._layout import DrawPanel
from raysee.report.panels._selection import axes_of, is_numeric, parameters, varied
from raysee.report.panels._trials import draw_trials, parameters_by_importance
from raysee.report.panels._yield import draw_curves

MOST_PANELS = 4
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
    def mean(self) -> xr.Dataset:
        """The result, averaged over its geometry seeds."""
        return mean_over_seeds(self.result)

    @cached_property
    def ranked_yield(self) -> xr.Dataset:
        """The yield by which a study's cases are ranked."""
        return with_figures(leading_yield(self.result, self.maxwellian), self.result)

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
            return ["trials", *searched[:2], *beams[:1]]
        temperatures = 0 if self.maxwellian is None else self.maxwellian.sizes["temperature"]
        plasma = ["maxwellian"] if temperatures > bool(wall_axes) else []
        cases = ["heatmap", *wall_axes[:1]] if len(wall_axes) > 1 else wall_axes
        if not temperatures and not any(is_numeric(result[axis]) for axis in wall_axes):
            return beams[:1] + cases + beams[1:] or ["energy"]
        return cases + plasma + beams

    def _detail_kinds(self) -> list[str]:
        result = self.mean
        broad = sum(result.sizes[axis] > 2 for axis in varied(result)) > 1
        wanted = {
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
        if searched := parameters_by_importance(result):
            drawers |= {name: partial(draw_trials, result=result, along=name) for name in searched}
            drawers["trials"] = partial(draw_trials, result=result)
        return drawers | {
            "maxwellian": self._draw_maxwellian,
            "heatmap": self._draw_heatmap,
            "mean-energy": lambda axes: draw_heatmap(axes, result, None, None, "mean_energy"),
            "spectrum": lambda axes: draw_spectrum(axes, {"": result}),
            "exit": lambda axes: draw_exit_angles(axes, result),
            "profile": lambda axes: draw_depth_profile(axes, result),
            "potential": lambda axes: draw_potential(axes, self.result),
        }

    def _draw_along(self, axes: Axes, along: str) -> None:
        is_ranked = along in case_axes(self.mean) or (along != "energy" and self.maxwellian is not None)
        draw_curves(axes, {"": self.ranked_yield if is_ranked else self.mean}, along)

    def _draw_maxwellian(self, axes: Axes) -> None:
        if self.maxwellian is None:
            raise RayseeError(NO_TEMPERATURE)
        draw_curves(axes, {"": self.maxwellian}, "temperature")

    def _draw_heatmap(self, axes: Axes) -> None:
        """With a temperature, of the Maxwellian yield, unless the variable or an axis says otherwise."""
        variable = self.variable or ""
        chosen = self.x, self.y
        is_default = not variable and "energy" not in chosen and self.maxwellian is not None
        if not (variable.startswith("maxwellian") or (is_default and len(varied(self.ranked_yield)) > 1)):
            draw_heatmap(axes, self.mean, *chosen, self.variable)
        elif self.maxwellian is None:
            raise RayseeError(NO_TEMPERATURE)
        elif len(varied(self.ranked_yield)) < 2 and self.y is None and variable == "maxwellian_yield":
            draw_curves(
                axes, {"": self.ranked_yield}, self.x or next(iter(varied(self.ranked_yield)), "temperature")
            )
        else:
            figures = joined(self.ranked_yield, self.maxwellian)
            draw_heatmap(axes, figures, *chosen, variable or "maxwellian_yield")
