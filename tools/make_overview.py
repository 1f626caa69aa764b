"""Draw the README's picture: the two shipped meshes and their yields."""

from pathlib import Path

from matplotlib.figure import Figure

import raysee
from raysee.report._surface_plot import _draw_oblique
from raysee.trace.scene._scene import build_scene

ROOT = Path(__file__).parents[1]

figure = Figure((11, 3.3), layout="constrained")
*views, curves = figure.subplots(1, 3, width_ratios=[1, 1, 1.35])
for view, name in zip(views, ("nanowires.stl", "foam.obj"), strict=True):
    surface = raysee.load_surface(ROOT / "meshes" / name)
    _draw_oblique(view, build_scene(surface, widen=False))
    view.set_title(name)
    result = raysee.effective_yield(surface, "W", energy="10:900:90,1100:2000:4", precision=0.004).squeeze()
    curves.plot(result.energy, result.total_yield, label=name)
curves.plot(result.energy, result.flat_yield, "k--", label="flat")
curves.set(
    title="tungsten, normal incidence", xlabel="primary energy / eV", ylabel="total yield", xlim=0, ylim=0
)
curves.spines[["top", "right"]].set_visible(False)
curves.legend(frameon=False, loc="lower right", ncols=3, fontsize=9)
figure.savefig(ROOT / "docs" / "figures" / "overview.png", dpi=110)
