"""The flat model's merit for tungsten, 1 / (relative variance × CPU time), on one thread.

python benchmarks/flat_speed.py CHECKOUT      against the source of another version, in turns
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import raysee

ENERGIES, PRIMARIES, POINTS, TURNS = (100, 300, 1000, 3000), 8192, 8, 3


def measured(energy, seed):
    """Seconds and relative variance, each for one primary."""
    start = time.process_time()
    result = raysee.simulate_flat(
        "W", energy=energy + 1e-6 * np.arange(POINTS), primaries=PRIMARIES, seed=seed, threads=1
    )
    seconds = (time.process_time() - start) / (POINTS * PRIMARIES)
    return seconds, float((result.stderr**2).mean() / result.total_yield.mean() ** 2) * PRIMARIES


def in_checkout(folder, seed):
    command, environment = (
        [sys.executable, __file__, "--child", str(seed)],
        os.environ | {"PYTHONPATH": folder},
    )
    return json.loads(subprocess.run(command, env=environment, check=True, capture_output=True).stdout)


def main(other):
    folders = str(Path(__file__).parents[1]), other
    ours, theirs = np.mean([[in_checkout(each, seed) for each in folders] for seed in range(TURNS)], axis=0)
    for energy, own, old in zip(ENERGIES, ours, theirs, strict=True):
        times = f"{own[0] * 1e6:.1f} µs a primary against {old[0] * 1e6:.1f}"
        print(f"{energy} eV: {times}; merit × {old.prod() / own.prod():.2f}")


if __name__ == "__main__":
    if sys.argv[1] == "--child":
        raysee.simulate_flat("W", energy=1, primaries=1)
        print(json.dumps([measured(energy, int(sys.argv[2])) for energy in ENERGIES]))
    else:
        main(sys.argv[1])
