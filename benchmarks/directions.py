"""What a wall's own exit directions cost, for a curve of 50 energies on one thread.

python benchmarks/directions.py [CHECKOUT]

Merit is 1 / (mean squared relative error × CPU time). CHECKOUT is the source of another version of raysee,
whose walk is the yardstick. Without one, the yardstick is this version's walk on the cosine wall.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from dataclasses import replace

import numpy as np

import raysee

ENERGIES, PRIMARIES, REPEATS = np.linspace(20, 1000, 50), 200_000, 7
SURFACES = {
    "foam": {"pore_size": "250um", "solid_fraction": 0.05, "thickness": "1.5mm", "count": 3},
    "nanowires": {"radius": 1, "height": 40, "pitch": 6},
    "cones": {"radius": 1, "height": 10, "pitch": 2},
    "grooves": {"width": 1, "depth": 1, "pitch": 2},
}


def cost(surface, wall, method):
    """The CPU time of the fastest whole call, and the mean squared relative error."""
    options = {"energy": ENERGIES, "angle": 20, "azimuth": 23, "method": method, "threads": 1}
    primaries, repeats = (PRIMARIES, REPEATS) if method == "walk" else (PRIMARIES // 5, 1)
    raysee.effective_yield(surface, wall, primaries=100, **options)
    seconds, variances = [], []
    for seed in range(repeats):
        start = time.process_time()
        result = raysee.effective_yield(surface, wall, primaries=primaries, seed=seed, **options)
        seconds.append(time.process_time() - start)
        variances.append(float(((result.stderr / result.total_yield) ** 2).mean()))
    return min(seconds), np.mean(variances)


def yardstick(kind, checkout):
    environment = os.environ | {"PYTHONPATH": checkout}
    return json.loads(subprocess.check_output([sys.executable, __file__, "--walk", kind], env=environment))


def main(arguments):
    warnings.simplefilter("ignore", raysee.RayseeWarning)
    wall = raysee.load_wall("W")
    if arguments[:1] == ["--walk"]:
        print(json.dumps(cost(raysee.make_surface(arguments[1], **SURFACES[arguments[1]]), wall, "walk")))
        return
    print("| surface | merit / cascade's | merit / yardstick's | cosine wall: time / yardstick's |")
    print("|---|--:|--:|--:|")
    for kind, parameters in SURFACES.items():
        surface = raysee.make_surface(kind, **parameters)
        cosine = cost(surface, replace(wall, directions=None), "walk")
        other = yardstick(kind, arguments[0]) if arguments else cosine
        walk, cascade = (np.prod(cost(surface, wall, method)) for method in ("walk", "cascade"))
        print(f"| {kind} | {cascade / walk:.0f} | {np.prod(other) / walk:.2f} | {cosine[0] / other[0]:.2f} |")


if __name__ == "__main__":
    main(sys.argv[1:])
