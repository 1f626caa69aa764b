"""Find the dielectric model's six adjusted parameters, and its error on elements left out of the fit.

    python tools/calibrate.py

The simulated yields are taken to be linear in the parameters, in their logarithm, around today's values.
So after a large change to `Adjusted`, run it again. It takes six minutes.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from raysee.emission._tally import spectrum_edges
from raysee.flat import _run
from raysee.flat._models import prepare
from raysee.flat._slab import layered
from raysee.materials._load import load_material
from raysee.scattering._dielectric import ADJUSTED, Adjusted, dielectric_tables

sys.path.append(str(Path(__file__).parents[1] / "validation"))
from measurements import (
    BRONSTEIN,
    ELASTIC_WITHIN_EV,
    SILVER_ELASTIC_SHARE,
    SILVER_MEDIAN_EV,
    SLOW,
    SPUTTERED_SHAPES,
)

STEPS = Adjusted(-0.8, 0.03, -0.2, 5.0, 0.5, 0.8)
ENERGIES = (100.0, 200.0, 400.0, 800.0, 1800.0, 4000.0)
PRIMARIES = 60_000
# Each element's total yields have a weight of 1 in all, and its backscatter too. Slow yields are known only
# to a factor of two.
SLOW_WEIGHT = 0.1
MEDIAN_WEIGHT = 0.3
SHAPE_WEIGHT = 1.0  # of each sputtered copper's yield over that at 100 eV
SHARE_WEIGHT = 0.3
SHARE_ENERGIES = (10, 30)


class Miss(NamedTuple):
    """The logarithm of simulated over measured; for backscatter, their difference."""

    symbol: str
    kind: str
    weight: float
    size: float


def simulate(symbol, adjusted, energies, primaries, edges=None):
    material = load_material(symbol)
    model = prepare(material)._replace(tables=layered([dielectric_tables(material, adjusted)], []))
    edges = spectrum_edges(max(energies)) if edges is None else edges
    run = _run.Simulation(model, edges, np.inf, material.atomic_number, 1)
    return _run.run_points(
        run, [_run.Point(energy, 0.0, primaries) for energy in energies], lambda done: None
    )


def yields(symbol, adjusted, energies, primaries):
    """Secondary and backscatter, by energy."""
    tallies = simulate(symbol, adjusted, [*map(float, energies)], primaries)
    return np.array([tally.scores[:, :2].sum(axis=0) for tally in tallies]) / primaries


def elastic_share(adjusted, energy, primaries):
    """Of silver's emission."""
    edges = np.array([0, energy - ELASTIC_WITHIN_EV, energy])
    [tally] = simulate("Ag", adjusted, [float(energy)], primaries, edges)
    return 1 - tally.spectrum[:, 0].sum() / tally.scores[:, :2].sum()


def misses(adjusted, primaries):
    for symbol, curve in BRONSTEIN.items():
        ours = yields(symbol, adjusted, ENERGIES, primaries)
        total = PchipInterpolator(np.log(ENERGIES), np.log(ours.sum(axis=1)))
        backscatter = PchipInterpolator(np.log(ENERGIES), ours[:, 1])
        for energy, (delta, eta) in curve.items():
            yield Miss(symbol, "total", 1 / len(curve), total(np.log(energy)) - np.log(delta + eta))
            yield Miss(symbol, "backscatter", 1 / len(curve), backscatter(np.log(energy)) - eta)
    for symbol, curve in SLOW.items():
        for ours, measured in zip(yields(symbol, adjusted, curve, primaries), curve.values(), strict=True):
            yield Miss(symbol, "slow", SLOW_WEIGHT / len(curve), np.log(ours.sum() / measured))
    for curve in SPUTTERED_SHAPES.values():
        ratios = yields("Cu", adjusted, curve, primaries).sum(axis=1) / list(curve.values())
        for ratio in ratios[:-1]:
            yield Miss("Cu", "shape", SHAPE_WEIGHT / len(ratios[:-1]), np.log(ratio / ratios[-1]))
    for energy in SHARE_ENERGIES:
        ratio = elastic_share(adjusted, energy, primaries) / SILVER_ELASTIC_SHARE[energy]
        yield Miss("Ag", "share", SHARE_WEIGHT / len(SHARE_ENERGIES), np.log(ratio))
    [tally] = simulate("Ag", adjusted, [100.0], 4 * primaries)
    below = np.cumsum([0, *tally.spectrum.sum(axis=0)])
    median = np.interp(np.interp(50, tally.edges, below) / 2, below, tally.edges)
    yield Miss("Ag", "median", MEDIAN_WEIGHT, np.log(median / SILVER_MEDIAN_EV))


def main():
    owners, kinds, weights, now = map(np.array, zip(*misses(ADJUSTED, 2 * PRIMARIES), strict=True))
    start = np.array(ADJUSTED)
    moved = [[miss.size for miss in misses(Adjusted(*start + step), PRIMARIES)] for step in np.diag(STEPS)]
    slopes = np.transpose(moved - now) / STEPS

    def fit(without=""):
        roots = np.sqrt(weights * (without != owners))
        return np.linalg.lstsq(slopes * roots[:, None], -now * roots)[0]

    def error(symbol, change):
        return np.abs(np.expm1(now + slopes @ change))[(owners == symbol) & (kinds == "total")].mean()

    rows = {name: [error(name, change) for change in (0 * start, fit(), fit(name))] for name in BRONSTEIN}
    print("mean error   today  fitted  left out")
    for name, row in (rows | {"all": np.mean(list(rows.values()), axis=0)}).items():
        print(f"{name:10}", *(f"{cell:7.1%}" for cell in row))
    print(f"silver's median today: {SILVER_MEDIAN_EV * np.exp(now[-1]):.2f} eV")
    print("today: ", ADJUSTED, "\nfitted:", Adjusted(*np.round(start + fit(), 3).tolist()))


if __name__ == "__main__":
    main()
