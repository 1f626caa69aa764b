"""Slow electrons, the states of a surface, and the band, against measurement."""

import numpy as np
from matplotlib.figure import Figure
from measurements import AS_RECEIVED, SPUTTERED_COPPERS, STATE_PEAKS, total_yields
from page import points, table

import raysee

ENERGY = np.geomspace(5, 3000, 1000)


def first_crossover(energy, total):
    """Between the points on either side; or, if the first is above 1, on the line through the first two."""
    after = max(np.argmax(np.asarray(total) >= 1), 1)
    slope = (total[after] - total[after - 1]) / (energy[after] - energy[after - 1])
    return energy[after] + (1 - total[after]) / slope


def states():
    found = {}
    for (symbol, source), curve in AS_RECEIVED.items():
        energy, total = list(curve), list(curve.values())
        mark = "*" * (total[0] > 1)
        found[f"{symbol}:state=air", source] = max(total), first_crossover(energy, total), mark
    found |= {key: (*values, "") for key, values in STATE_PEAKS.items()}
    rows = []
    for (wall, source), (peak, crossover, mark) in sorted(found.items()):
        total = raysee.load_wall(wall).total_yield(ENERGY)
        apart = total.max() / peak - 1
        row = [
            f"`{wall}`, {source}",
            f"{peak:.2f}",
            f"{total.max():.2f}",
            _verdict(f"{apart:+.0%}", apart, 0.2),
        ]
        if crossover:
            ours = first_crossover(ENERGY, total)
            row += [
                f"{crossover:.0f}{mark}",
                f"{ours:.0f}",
                _verdict(f"{ours - crossover:+.0f}", ours - crossover, 10),
            ]
        rows.append(row if crossover else [*row, "", "", ""])
    yield (
        "The films of `state=` were fitted to copper, and aluminium's oxide to its own peaks; so only silver "
        "and steel are blind. A miss is over 20% in the peak, or over 10 eV "
        "in the first crossover. A crossover with * is extrapolated from points at 50 eV and above.\n"
    )
    yield table(
        ["wall and source", "peak", "raysee", "difference", "crossover / eV", "raysee", "difference"], rows
    )


def _verdict(text, difference, most):
    return f"**miss**, {text}" if abs(difference) > most else text


def flat_band(wall, energy, angle):
    """The yield of a flat wall and the edges of its band, over energy and angle."""
    beams = {"energy": np.unique(energy), "angle": np.unique(angle)}
    result = raysee.effective_yield("flat", wall, primaries=64, threads=1, **beams)
    return result[["total_yield", "yield_low", "yield_high"]].to_array()


def banded_points():
    """Each measurement of a conductor, with its wall, and the yield and band there."""
    measured = list(total_yields())
    for name in dict.fromkeys(each.wall for each in measured):
        wall = raysee.load_wall(name)
        if wall.provenance.get("insulator"):
            continue
        own = [each for each in measured if each.wall == name]
        peak = wall.energy[wall.total_yield(wall.energy).argmax()]
        band = flat_band(wall, [each.energy or peak for each in own], [each.angle for each in own])
        for each in own:
            yield each, wall, band.sel(energy=each.energy or peak, angle=each.angle).values


def bands():
    groups, rows = {}, []
    for each, wall, (ours, low, high) in banded_points():
        state = wall.provenance.get("state", "clean")
        group = "clean copper" if each.wall == "Cu" else "other clean solids" if state == "clean" else state
        groups.setdefault(group, []).append((low <= each.value <= high, (high - low) / ours))
        rows.append([*each, *(f"{value:.3f}" for value in (ours, low, high))])
    link = points("band", ["wall", "source", "eV", "degrees", "measured", "raysee", "low", "high"], rows)
    yield (
        f"The band of a flat wall, against every measured total yield above ({link}). Its level was set from "
        "these same points, so this is no blind test. A width is relative to the yield.\n"
    )
    summary = [
        [group, len(found), f"{np.mean(found, axis=0)[0]:.0%}", f"{np.median(found, axis=0)[1]:.0%}"]
        for group, found in groups.items()
    ]
    yield table(["walls", "points", "in the band", "median width"], summary)


def figure():
    drawing = Figure((13.8, 3.6), layout="constrained")
    clean, copper, others = drawing.subplots(1, 3)
    for source, curve in SPUTTERED_COPPERS.items():
        clean.plot(list(curve), [row[0] for row in curve.values()], "o", label=source)
    for axes, wall, style in (
        (clean, "Cu", "k"),
        (copper, "Cu:state=air", "k"),
        (copper, "Cu:state=conditioned", "k--"),
    ):
        axes.plot(ENERGY, raysee.load_wall(wall).total_yield(ENERGY), style, label=wall)
    energy = np.geomspace(5, 3000, 40)
    _, low, high = flat_band("Cu", energy, 0).values.reshape(3, -1)
    clean.fill_between(energy, low, high, color="0.88", label="its band")
    for (symbol, source), curve in AS_RECEIVED.items():
        axes = copper if symbol == "Cu" else others
        [dots] = axes.plot(list(curve), list(curve.values()), "o", label=f"{symbol} as received, {source}")
        if axes is others:
            total = raysee.load_wall(f"{symbol}:state=air").total_yield(ENERGY)
            axes.plot(ENERGY, total, color=dots.get_color())
    titles = ("clean copper", "copper, to which the films are fitted", "state=air of other metals")
    for axes, title in zip((clean, copper, others), titles, strict=True):
        axes.set(title=title, xscale="log", xlabel="primary energy / eV", ylabel="total yield", ylim=0)
        axes.legend(fontsize=7)
    return drawing
