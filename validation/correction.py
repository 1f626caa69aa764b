"""`auto` on thin features, against plain transport.

python validation/correction.py [accuracy coverage own_curve]
"""

import sys
import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from page import table

import raysee

SHAPES = {
    "3 nm pillars": {"kind": "nanowires", "radius": 1.5, "height": 30, "pitch": 9},
    "10 nm pillars": {"kind": "nanowires", "radius": 5, "height": 100, "pitch": 30},
    "20 nm fuzz": {"kind": "fuzz", "radius": 10, "thickness": 240, "solid_fraction": 0.2, "width": 300},
    "sharp cones": {"kind": "cones", "radius": 20, "height": 200, "pitch": 40},
    "knife-edged groove": {"kind": "grooves", "profile": "triangular", "width": 80, "depth": 160},
}
ANGLES = (0, 45, 80)
ENERGY = np.geomspace(30, 3000, 25)
CHECKED = ENERGY[[0, 9, 17, 24]]
OTHERS = ("secondary_yield", "backscatter_yield", "mean_energy")


def traced(shape, material, **options):
    with warnings.catch_warnings(action="ignore", category=raysee.RayseeWarning):
        return raysee.effective_yield(raysee.make_surface(**shape, unit="nm"), material, **options)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def accuracy():
    yield (
        "`auto` at 25 energies from 30 eV to 3 keV, to 1%, against transport at four of them, to 0.8%. Noise "
        "alone gives about 1.2% RMS. The step is the most by which the correction at one energy differs from "
        "the mean of its neighbours'. Each row holds the angles 0, 45 and 80°.\n"
    )
    rows, misses, others = [], [], []
    for name, material in product(SHAPES, ("W", "C")):
        case = {"shape": SHAPES[name], "material": material, "angle": ANGLES}
        auto = traced(**case, energy=ENERGY, precision=0.01)
        walk = traced(**case, energy=ENERGY, precision=0.01, method="walk")
        truth = traced(**case, energy=CHECKED, precision=0.008, method="transport")
        ratio = (auto.total_yield / walk.total_yield).values
        step = abs(np.diff(np.log(ratio), 2, axis=0)).max() / 2
        miss = (auto.total_yield / truth.total_yield - 1).values.ravel()
        misses += list(miss)
        others.append([(auto[each] / truth[each] - 1).values[1:] for each in OTHERS])
        cells = [f"{ratio.min():.2f} to {ratio.max():.2f}", f"{rms(miss):.1%}", f"{max(miss, key=abs):+.1%}"]
        rows.append([name, material, *cells, f"{step:.1%}"])
        print(rows[-1], file=sys.stderr)
    rows.append(["all", "", "", f"{rms(misses):.1%}", f"{max(misses, key=abs):+.1%}", ""])
    yield table(["shape", "wall", "correction", "RMS miss", "worst", "step"], rows)
    parts = [
        f"{rms(each):.1%} for `{name}`" for name, each in zip(OTHERS, zip(*others, strict=True), strict=True)
    ]
    yield f"Above 50 eV the RMS miss is {', '.join(parts)}, again with the noise of both.\n"


def coverage():
    seeds, shape = 50, SHAPES["10 nm pillars"]
    energy = np.geomspace(30, 1000, 13)
    truth = traced(shape, "W", energy=energy[::4], angle=45, precision=0.005, method="transport", seed=seeds)
    runs = [traced(shape, "W", energy=energy, angle=45, precision=0.025, seed=seed) for seed in range(seeds)]
    held = [abs(run.total_yield - truth.total_yield) < 1.96 * run.stderr for run in runs]
    yield (
        f"Over {seeds} seeds on 10 nm pillars of tungsten, at 45° and to 2.5%, the 95% intervals of `auto` "
        f"hold transport's value at {np.mean(held):.0%} of the points. That value is known to 0.5%, at four "
        "energies from 30 eV to 1 keV.\n"
    )


def own_curve():
    shape = {"kind": "fuzz", "radius": 5, "thickness": 120, "solid_fraction": 0.2, "width": 150}
    energy = np.geomspace(5, 3000, 40)
    beams = {"energy": [50, 200, 700, 2000], "precision": 0.01}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "curve.csv")
        np.savetxt(path, np.c_[energy, raysee.load_wall("Cu").total_yield(energy)], delimiter=",")
        results = {method: traced(shape, path, method=method, **beams) for method in ("auto", "walk")}
    truth = traced(shape, "Cu", method="transport", **beams).total_yield
    yield "Copper's own curve at 0°, as a file, against transport through `Cu` on 10 nm fuzz, each to 1%.\n"
    yield table(
        ["method", *(f"{each} eV" for each in beams["energy"])],
        (
            [method, *(f"{miss:+.1%}" for miss in (result.total_yield / truth - 1).values.ravel())]
            for method, result in results.items()
        ),
    )


def section():
    yield "## The correction for thin features\n"
    for part in (accuracy, coverage, own_curve):
        yield from part()


if __name__ == "__main__":
    for part in sys.argv[1:] or ["section"]:
        print(*globals()[part](), sep="\n", flush=True)
