"""The cost of a field that enters the shipped meshes, in one thread's CPU time.

python benchmarks/electric.py
"""

import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scenes import traced

import raysee
from raysee.trace.potential._potential import potential_of
from raysee.trace.scene._scene import build_scene

PITCHES_M = {"nanowires.stl": 400e-9, "foam.obj": 250e-6}
VOLTS_A_PITCH = (1, 10, 100)
ENERGY, PRIMARIES, PAIRS = 300, 40_000, 3


def warm_run_seconds(path):
    """The whole of `raysee yield MESH --method walk`, once its kernels are compiled."""
    for _ in range(2):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "raysee", "yield", path, "--method", "walk", "--threads", "1"]
        subprocess.run(command, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def seconds(scene, sheath_field, primaries=PRIMARIES):
    start = time.process_time()
    result = traced(scene, "W", energy=ENERGY, primaries=2, method="cascade", sheath_field=sheath_field)
    overhead = time.process_time() - start
    result = traced(
        scene, "W", energy=ENERGY, primaries=primaries, method="cascade", sheath_field=sheath_field
    )
    assert not result.attrs["lost"]
    return (time.process_time() - start - 2 * overhead) / primaries


def main():
    for name, pitch in PITCHES_M.items():
        path = Path(__file__).parents[1] / "meshes" / name
        scene = build_scene(raysee.load_surface(path))
        start = time.process_time()
        potential_of(scene)
        solve = time.process_time() - start
        gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        runs = solve / warm_run_seconds(path)
        print(f"{name}: solved in {solve:.1f} s, {runs:.1f} warm runs, {gigabytes:.2f} GB")
        seconds(scene, 1 / pitch, 2)
        for volts in VOLTS_A_PITCH:
            pairs = np.array(
                [(seconds(scene, volts / pitch), seconds(scene, 0, 4 * PRIMARIES)) for _ in range(PAIRS)]
            )
            ratio = np.median(pairs[:, 0] / pairs[:, 1])
            print(f"  {volts} V a pitch: {ratio:.1f} times {np.median(pairs[:, 1]) * 1e6:.2f} µs", flush=True)


if __name__ == "__main__":
    main()
