"""80 trials of `raysee.optimize` against the best allowed point of a grid of 500.

python benchmarks/optimize.py [wires] [grooves] [foam]

The grid's best points and each search's winner are traced again, far more precisely and with a seed that
neither has seen. A search passes if its winner is at most 1% above the grid's best.
"""

import json
import sys
import time
import warnings
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

import raysee

SEEDS, PRIMARIES, PRECISE, GRID_FINALISTS = range(1, 6), 8192, 262_144, 4


class Problem(NamedTuple):
    settings: dict
    surface: dict
    ranges: dict  # the ends, and the grid's count of values; lengths in µm
    most_aspect_ratio: float | None = None


PROBLEMS = {
    "wires": Problem(
        {"material": "W", "temperature": 30},
        {"kind": "nanowires", "pitch": 100, "count": 1, "sides": 12},
        {"radius": (5, 45, 10), "height": (50, 500, 10), "taper": (0, 0.6, 5)},
        most_aspect_ratio=10,
    ),
    "grooves": Problem(
        {"material": "Cu", "energy": 300, "magnetic_field": 0.2},
        {"kind": "grooves", "rounding": 30, "count": 1},
        {"opening_angle": (20, 90, 25), "width": (200, 2000, 20)},
    ),
    "foam": Problem(
        {"material": "W", "energy": 300, "angle": "diffuse"},
        {"kind": "foam", "structure": "kelvin", "pore_size": 250, "count": 1, "sides": 4, "seed": 0},
        {"solid_fraction": (0.02, 0.4, 25), "thickness": (125, 400, 20)},
    ),
}


def main(name):
    problem, start = PROBLEMS[name], time.process_time()
    settings = dict(problem.settings)
    if temperature := settings.pop("temperature", None):
        settings |= {"energy": raysee.maxwellian_energies(temperature, "W"), "angle": "diffuse"}
    wall = raysee.load_wall(settings.pop("material"))

    @cache
    def yield_at(point, primaries, seed):
        parameters = problem.surface | dict(zip(problem.ranges, point, strict=True))
        try:
            surface = raysee.make_surface(unit="um", **parameters)
        except raysee.RayseeError:
            return np.inf, 0.0
        if surface.provenance["aspect_ratio"] > (problem.most_aspect_ratio or np.inf) * (1 + 1e-9):
            return np.inf, 0.0
        result = raysee.effective_yield(surface, wall, primaries=primaries, seed=seed, threads=1, **settings)
        result = raysee.maxwellian_yield(result, temperature) if temperature else result
        return result.total_yield.item(), result.stderr.item()

    grid = list(product(*(np.linspace(*each).tolist() for each in problem.ranges.values())))
    grid.sort(key=lambda point: yield_at(point, PRIMARIES, 0))
    best = min(grid[:GRID_FINALISTS], key=lambda point: yield_at(point, PRECISE, 99))
    target, error = yield_at(best, PRECISE, 99)
    print(f"{name}, grid of {len(grid)}: {target:.4f} ± {error:.4f} at {np.round(best, 3)}", flush=True)
    for seed in SEEDS:
        point = winner(problem, seed)
        found = yield_at(point, PRECISE, 99)[0]
        verdict = "passes" if found <= 1.01 * target else "MISSES"
        print(f"  seed {seed}: {found:.4f}, {found / target - 1:+.1%}, at {point}: {verdict}", flush=True)
    print(f"  {time.process_time() - start:.0f} s of CPU")


def winner(problem, seed):
    ranges = {name: {"min": low, "max": high} for name, (low, high, _) in problem.ranges.items()}
    goal = {"minimize": "maxwellian_yield" if "temperature" in problem.settings else "total_yield"}
    if problem.most_aspect_ratio:
        goal["subject_to"] = [f"aspect_ratio <= {problem.most_aspect_ratio}"]
    study = problem.settings | {"primaries": PRIMARIES, "seed": seed}
    study |= {"surface": problem.surface | ranges | {"unit": "um"}, "optimize": goal | {"tolerances": False}}
    best = json.loads(raysee.optimize(study, threads=1).attrs["best"])
    return tuple(best[name] for name in problem.ranges)


if __name__ == "__main__":
    warnings.simplefilter("ignore", raysee.RayseeWarning)
    for each in sys.argv[1:] or PROBLEMS:
        main(each)
