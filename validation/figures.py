"""The figures of the validation page."""

import numpy as np
from matplotlib.figure import Figure

import raysee

PAPER_ANGLES = (0, 30, 45, 60, 75, 89)
ENERGY = "primary energy / eV"


def _panels(rows, columns):
    figure = Figure((4.6 * columns, 3.6 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns).ravel()


def paper():
    figure, (spectrum, leaving, normal, oblique, yields, energies) = _panels(2, 3)
    slow = raysee.simulate_flat("W:chang2018", energy=100, primaries=400_000).squeeze()
    spectrum.semilogy(slow.emitted_energy, slow.spectrum / slow.total_yield)
    spectrum.set(
        title="2a: spectrum at 100 eV, 0°", xlabel="emitted energy / eV", ylabel="share per eV", xlim=(0, 80)
    )
    leaving.plot(slow.exit_angle, slow.exit_distribution / slow.total_yield, "o", label="simulated")
    leaving.plot(
        slow.exit_angle, np.radians(np.sin(2 * np.radians(slow.exit_angle))), "k--", label="cosine law"
    )
    leaving.set(title="2b: exit angles at 100 eV, 0°", xlabel="exit angle / °", ylabel="share per degree")

    energy, fit = np.linspace(50, 1000, 96), raysee.load_wall("W:chang2018-fit")
    for name in ("W:chang2018", "W:chang2018-fit", "W:dielectric"):
        normal.plot(
            energy, raysee.load_wall(name).total_yield(energy), "--" if "fit" in name else "-", label=name
        )
    normal.set(title="3: normal incidence", xlabel=ENERGY, ylabel="total yield")
    for angle in PAPER_ANGLES:
        [line] = oblique.plot(
            energy, raysee.load_wall("W:chang2018").total_yield(energy, angle), label=f"{angle}°"
        )
        oblique.plot(energy, fit.total_yield(energy, angle), "--", color=line.get_color(), linewidth=1)
    oblique.set(title="4: by angle; the paper's fit dashed", xlabel=ENERGY, ylabel="total yield")

    grid = raysee.simulate_flat("W:chang2018", energy="50:1000:20", angle="0:89:10", primaries=4000)
    for axes, name, title in (
        (yields, "total_yield", "5a: total yield"),
        (energies, "mean_energy", "5b: mean emitted energy / eV"),
    ):
        figure.colorbar(axes.pcolormesh(grid.energy, grid.angle, grid[name].T))
        axes.set(title=title, xlabel=ENERGY, ylabel="angle of incidence / °")
    for axes in (leaving, normal, oblique):
        axes.legend(fontsize=8, ncols=2 if axes is oblique else 1)
    return figure


def measured(total_yields, backscatter):
    figure, panels = _panels(1, 2)
    energy = np.geomspace(50, 5000, 200)
    for axes, points, name in zip(
        panels, (total_yields, backscatter), ("total_yield", "backscatter_yield"), strict=True
    ):
        for symbol, curve in points.items():
            [line] = axes.semilogx(energy, getattr(raysee.load_wall(symbol), name)(energy), label=symbol)
            axes.plot(curve.keys(), curve.values(), "o", color=line.get_color())
        axes.set(
            xlabel=ENERGY,
            ylabel=name.replace("_", " "),
            title="raysee (lines) and measurement (points)",
            ylim=0,
        )
        axes.legend(fontsize=7, ncols=2)
    return figure


def structured(comparisons):
    figure, panels = _panels(-(-len(comparisons) // 3), 3)
    for axes, each in zip(panels, comparisons, strict=False):
        for curve in each.curves:
            style = "k:" if not curve.stderr.any() else ".-"
            axes.errorbar(curve.x, curve.y, curve.stderr, fmt=style, label=curve.label)
        axes.set(title=each.title, xlabel=each.x_label, ylabel=each.y_label, ylim=0)
        axes.legend(fontsize=7)
    for axes in panels[len(comparisons) :]:
        axes.remove()
    return figure
