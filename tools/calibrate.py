"""Find the dielectric model's two adjusted parameters, and its error on elements left out of the fit.

    python tools/calibrate.py

The simulated yields are taken to be linear in the parameters, in their logarithm, around today's values.
So copy what it prints into `Adjusted` and run it again, until the two agree. It takes about a minute.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from raysee.emission._tally import spectrum_edges
from raysee.flat import _run
from raysee.flat._models import prepare
from raysee.flat._slab import layered
from raysee.materials._load import load_material
from raysee.scattering._dielectric import ADJUSTED, Adjusted, dielectric_tables

sys.path.append(str(Path(__file__).parents[1] / "validation"))
from measurements import BRONSTEIN, SILVER_MEDIAN_EV

STEPS = Adjusted(-0.8, 0.03)
ENERGIES = (100.0, 200.0, 400.0, 800.0, 1800.0, 4000.0)
PRIMARIES = 30_000
MEDIAN_WEIGHT = 0.3  # each element's yields have a weight of 1 in all
OWNER = np.array([*(symbol for symbol, curve in BRONSTEIN.items() for _ in curve), "Ag"])


def simulate(symbol, adjusted, energies, primaries):
    material = load_material(symbol)
    model = prepare(material)._replace(tables=layered([dielectric_tables(material, adjusted)], []))
    run = _run.Simulation(model, spectrum_edges(max(energies)), np.inf, material.atomic_number, 1)
    return _run.run_points(
        run, [_run.Point(energy, 0.0, primaries) for energy in energies], lambda done: None
    )


def misses(adjusted, primaries):
    """The logarithm of simulated over measured: each total yield, and last silver's median energy."""
    found = []
    for symbol, curve in BRONSTEIN.items():
        tallies = simulate(symbol, adjusted, ENERGIES, primaries)
        totals = [tally.scores[:, :2].sum() / primaries for tally in tallies]
        ours = PchipInterpolator(np.log(ENERGIES), np.log(totals))
        found += [ours(np.log(energy)) - np.log(sum(parts)) for energy, parts in curve.items()]
    [tally] = simulate("Ag", adjusted, [100.0], 4 * primaries)
    below = np.cumsum([0, *tally.spectrum.sum(axis=0)])
    median = np.interp(np.interp(50, tally.edges, below) / 2, below, tally.edges)
    return np.array([*found, np.log(median / SILVER_MEDIAN_EV)])


def main():
    now, start = misses(ADJUSTED, 2 * PRIMARIES), np.array(ADJUSTED)
    slopes = (
        np.transpose([misses(Adjusted(*start + step), PRIMARIES) - now for step in np.diag(STEPS)]) / STEPS
    )
    weights = np.array([*(1 / len(BRONSTEIN[symbol]) for symbol in OWNER[:-1]), MEDIAN_WEIGHT])

    def fit(without=""):
        roots = np.sqrt(weights * (without != OWNER))
        return np.linalg.lstsq(slopes * roots[:, None], -now * roots)[0]

    def error(symbol, change):
        return np.abs(np.expm1(now + slopes @ change))[:-1][OWNER[:-1] == symbol].mean()

    rows = {name: [error(name, change) for change in (0 * start, fit(), fit(name))] for name in BRONSTEIN}
    print("mean error   today  fitted  left out")
    for name, row in (rows | {"all": np.mean(list(rows.values()), axis=0)}).items():
        print(f"{name:10}", *(f"{cell:7.1%}" for cell in row))
    print(f"silver's median today: {SILVER_MEDIAN_EV * np.exp(now[-1]):.2f} eV")
    print("today: ", ADJUSTED, "\nfitted:", Adjusted(*np.round(start + fit(), 3).tolist()))


if __name__ == "__main__":
    main()
