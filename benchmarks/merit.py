"""A method's merit over that of another version of raysee, for tungsten on one thread.

    python benchmarks/merit.py walk|transport CHECKOUT

CHECKOUT holds the other version's source. Merit is 1 / (mean squared relative error × CPU time of the whole
call). The two versions take turns, seed by seed, since a shared machine's speed drifts.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

CURVE = {"energy": np.linspace(20, 1000, 50), "angle": 20, "azimuth": 23, "primaries": 200_000}
PILLARS = {"radius": "10nm", "height": "200nm", "pitch": "60nm"}
THIN_PILLARS = {"radius": "1.5nm", "height": "30nm", "pitch": "9nm"}
FUZZ = {"radius": "10nm", "thickness": "400nm", "width": "400nm", "solid_fraction": 0.1}
CASES = {
    "walk": [
        ("foam", {"pore_size": "250um", "solid_fraction": 0.05, "thickness": "1.5mm", "count": 3}, CURVE),
        ("nanowires", {"radius": 1, "height": 40, "pitch": 6}, CURVE),
        ("cones", {"radius": 1, "height": 10, "pitch": 2}, CURVE),
        ("grooves", {"width": 1, "depth": 1, "pitch": 2}, CURVE),
    ],
    "transport": [
        ("nanowires", PILLARS, {"energy": 300, "primaries": 40_000}),
        ("nanowires", PILLARS, {"energy": 1000, "primaries": 20_000}),
        ("fuzz", FUZZ, {"energy": 300, "primaries": 30_000}),
        ("fuzz", FUZZ, {"energy": 1000, "primaries": 15_000}),
        ("nanowires", THIN_PILLARS, {"energy": 3000, "primaries": 2000}),
    ],
}
SEEDS = {"walk": 16, "transport": 12}


def serve(method):
    """Trace each case with whichever raysee is on the path, one seed for each line of input."""
    import raysee

    warnings.simplefilter("ignore", raysee.RayseeWarning)
    wall = raysee.load_wall("W")
    for kind, shape, beam in CASES[method]:
        surface = raysee.make_surface(kind, **shape)
        options = beam | {"method": method, "threads": 1}
        raysee.effective_yield(surface, wall, **options | {"primaries": 100})
        for seed in range(SEEDS[method]):
            input()
            start = time.process_time()
            result = raysee.effective_yield(surface, wall, seed=seed, **options)
            seconds = time.process_time() - start
            variance = float(((result.stderr / result.total_yield) ** 2).mean())
            print(json.dumps([seconds, variance, float(result.total_yield.mean())]), flush=True)


def started(method, checkout):
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, method]
    return subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def next_run(version):
    print(file=version.stdin, flush=True)
    return json.loads(version.stdout.readline())


def compare(method, checkout):
    print("| surface | eV | time | variance | yield | merit |\n|---|--:|--:|--:|--:|--:|")
    with started(method, Path(__file__).resolve().parents[1]) as ours, started(method, checkout) as theirs:
        for kind, _, beam in CASES[method]:
            new, old = np.mean([[next_run(ours), next_run(theirs)] for _ in range(SEEDS[method])], axis=0)
            seconds, variance, total = new / old
            figures = f"{seconds:.2f} | {variance:.2f} | {total:.3f} | {1 / (seconds * variance):.2f}"
            print(f"| {kind} | {np.max(beam['energy']):g} | {figures} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        serve(sys.argv[1])
    else:
        compare(sys.argv[1], Path(sys.argv[2]).resolve())
