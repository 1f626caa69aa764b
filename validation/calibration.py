"""Calibrated walls, against the true walls that their noisy coupons were traced with.

    python validation/calibration.py

prints the figures of docs/theory/calibration.md. It takes about four minutes on one core.
"""

import itertools
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import raysee
from raysee.flat._build import build_table

NOISE = 0.02
FLAT_ENERGY = np.array([80, 100, 140, 200, 300, 400, 550, 700, 1000, 1400.0])
COUPON_ENERGY = np.array([50, 80, 120, 180, 260, 360, 500, 700, 1000, 1400.0])
PREDICTED_ENERGY = [100, 300, 1000]
COATED = "Cu:coating=C,thickness=2nm"
TRUE_WALLS = {  # and the walls that may not complete the flat curve
    "furman-pivi:copper": "furman-pivi-copper",
    "furman-pivi:stainless-steel": "furman-pivi-stainless-steel",
    "vaughan:Cu": "vaughan-Cu",
    "vaughan:max=2.1,energy=300": "",
    "W": "W",
    "C": "C/graphite",
    "Al2O3": "Al2O3",
    "SiC": "SiC",
    COATED: "Cu/C/graphite",
}
RIGHT_WALLS = ["Cu", "BN", "furman-pivi:copper"]


def make(kind, **parameters):
    return raysee.make_surface(kind, unit="um", **parameters)


def holes(depth=160.0, radius=40.0):
    return make("holes", radius=radius, depth=depth, pitch=100)


def grooves(depth=137.4):
    """Of 40°, at the depth that is the default."""
    return make("grooves", profile="triangular", width=100, depth=depth)


class Laboratory:
    """Writes what would be measured on a true wall."""

    def __init__(self, folder):
        self._paths = (Path(folder) / f"{number}.csv" for number in itertools.count())
        self._random = np.random.default_rng(26)

    def file(self, energy, yields):
        path = next(self._paths)
        np.savetxt(
            path, np.column_stack([energy, yields]), delimiter=",", header="energy (eV),yield", comments=""
        )
        return str(path)

    def measure(self, surface, wall, energy=COUPON_ENERGY):
        true = raysee.effective_yield(surface, wall, energy=energy, primaries=8192, seed=1, threads=1)
        return self.file(energy, true.total_yield.values[:, 0] * self._random.normal(1, NOISE, len(energy)))


def true_table(name):
    """With no band. The coating's table is a quick one, and is the truth with its noise."""
    table = (
        build_table(name, energy=1400, primaries=1500, threads=1)
        if name == COATED
        else raysee.load_wall(name)
    )
    return replace(table, provenance={}, solid=None)


def predicted(structures, wall, primaries=8192):
    """The yield and the edges of its band, each by structure and energy."""
    runs = [
        raysee.effective_yield(each, wall, energy=PREDICTED_ENERGY, primaries=primaries, threads=1)
        for each in structures
    ]
    return np.array(
        [[run[name].values for run in runs] for name in ("total_yield", "yield_low", "yield_high")]
    )


def compared(truth, prediction):
    """The size of the relative error, whether the band holds the truth, and the band's relative width."""
    total, low, high = prediction
    return np.array([np.abs(total / truth - 1), (low <= truth) & (truth <= high), (high - low) / total])


def flagged(calibration):
    return [bool(coupon.unexplained) for coupon in calibration.coupons]


def line(label, cases):
    error, held, width = np.moveaxis(np.array(cases), 1, 0)
    figures = error.mean(), error.max(), held.mean(), np.median(width)
    print(f"| {label} |", *(f"{each:.1%} |" for each in figures), flush=True)


def unknown_walls(laboratory, structures):
    cases = {"the flat curve": [], "and holes": [], "and holes and grooves": []}
    false_alarms = caught = 0
    for name, unlike in TRUE_WALLS.items():
        true = true_table(name)
        truth = predicted(structures, true, primaries=32768)[0]
        start = raysee.load_wall(
            laboratory.measure("flat", true, FLAT_ENERGY) + f":unlike={unlike}" * bool(unlike)
        )
        coupons = [(surface, laboratory.measure(surface, true)) for surface in (holes(), grooves())]
        fits = [raysee.calibrate(start, coupons[:count], threads=1) for count in (1, 2)]
        for (label, its_cases), wall in zip(cases.items(), [start, *fits], strict=True):
            its_cases.append(compared(truth, predicted(structures, wall)))
            line(f"`{name}`: {label}", its_cases[-1:])
        shallow = (holes(), laboratory.measure(holes(depth=80), true))
        found = flagged(raysee.calibrate(start, [shallow, coupons[1]], threads=1))
        print(f"flagged when right: {list(map(flagged, fits))}; with holes half as deep: {found}")
        false_alarms += sum(any(flagged(fit)) for fit in fits)
        caught += found[0]
    for label, its_cases in cases.items():
        line(f"**{label}**", its_cases)
    print(
        f"False alarms: {false_alarms} of {2 * len(TRUE_WALLS)}. Half depth: {caught} of {len(TRUE_WALLS)}."
    )


def right_walls(laboratory, structures):
    for name in RIGHT_WALLS:
        truth = predicted(structures, name)[0]
        coupons = [(surface, laboratory.measure(surface, name)) for surface in (holes(), grooves())]
        fit = raysee.calibrate(name, coupons, threads=1)
        line(f"`{name}`, right from the start", [compared(truth, predicted(structures, fit))])


def wang(laboratory):
    """doi:10.1088/1361-6463/ac86df gives the two peaks. The shape of both curves is our alumina's."""
    alumina = raysee.load_wall("Al2O3").total_yield(FLAT_ENERGY)
    flat, pores = (laboratory.file(FLAT_ENERGY, alumina / alumina.max() * peak) for peak in (2.46, 1.0))
    radius = 100 * np.sqrt(0.5214 / np.pi)
    fit = raysee.calibrate(flat, [(holes(1.78 * 2 * radius, radius), pores)], threads=1)
    print("Wang's alumina:", fit.coupons[0].unexplained or "NOT FLAGGED")


def cost(laboratory):
    """In CPU time, from the files, with the kernels loaded."""
    true = "vaughan:max=1.8,energy=250"
    start = laboratory.measure("flat", true, FLAT_ENERGY)
    coupons = [(surface, laboratory.measure(surface, true)) for surface in (holes(), grooves())]
    times = [time.process_time()]
    for surface, _ in coupons:
        raysee.effective_yield(surface, start, energy=COUPON_ENERGY, threads=1)
    times.append(time.process_time())
    raysee.calibrate(start, coupons, threads=1)
    run, fit = np.diff([*times, time.process_time()])
    print(f"A run of both coupons takes {run:.2f} s, and their calibration {fit / run:.0f} times that.")


def main():
    warnings.simplefilter("ignore", raysee.RayseeWarning)
    structures = [
        make("cones", radius=50, height=250, pitch=100),
        make("foam", pore_size=250, solid_fraction=0.05, thickness=750, count=2),
        make("nanowires", pitch=40, radius=6, height=200),
    ]
    print("| given | mean error | worst | in the band | median width |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        laboratory = Laboratory(folder)
        right_walls(laboratory, structures)
        wang(laboratory)
        cost(laboratory)
        unknown_walls(laboratory, structures)


if __name__ == "__main__":
    main()
