"""`auto` on thin features against version 0.2's, in CPU time on one thread.

    python benchmarks/correction.py CHECKOUT [curves study]

CHECKOUT holds the source of version 0.2. That traces each thin point on its own, so its time is projected
from every fifth energy. Both versions trace a sample of the study's geometries.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

ENERGY = np.linspace(50, 1000, 20)
EVERY = 5
PILLARS = {"radius": 5, "height": 100, "pitch": 30}
STUDY_ANGLES = [0, 20, 40, 60]
STUDY_SAMPLE = ((40, 7000), (70, 2000), (110, 5000))  # radius and height in nm, of benchmarks/study.py
CASES = {
    "curves": [(PILLARS, [0, 45])],
    "study": [({"radius": r, "height": h, "pitch": 400}, STUDY_ANGLES) for r, h in STUDY_SAMPLE],
}


def cpu_seconds(name, every):
    """For each case, with whichever raysee is on the path."""
    import raysee

    warnings.simplefilter("ignore", raysee.RayseeWarning)
    wall = raysee.load_wall("W")
    pillars = raysee.make_surface("nanowires", unit="nm", **PILLARS)
    for method in ("walk", "transport"):
        raysee.effective_yield(pillars, wall, energy=100, method=method, primaries=2, threads=1)
    for shape, angles in CASES[name]:
        surface = raysee.make_surface("nanowires", unit="nm", **shape)
        beams = {"energy": ENERGY[every // 2 :: every], "angle": angles, "threads": 1}
        start = time.process_time()
        raysee.effective_yield(surface, wall, primaries=2, method="walk", **beams)
        fixed = time.process_time() - start
        raysee.effective_yield(surface, wall, precision=0.01, **beams)
        yield fixed + every * (time.process_time() - start - 2 * fixed)


def measured(checkout, name, every):
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--measure", name, str(every)]
    return np.array(json.loads(subprocess.check_output(command, env=environment)))


if __name__ == "__main__":
    if sys.argv[1] == "--measure":
        print(json.dumps(list(cpu_seconds(sys.argv[2], int(sys.argv[3])))))
        sys.exit()
    for name in sys.argv[2:] or CASES:
        old = measured(Path(sys.argv[1]).resolve(), name, EVERY)
        new = measured(Path(__file__).resolve().parents[1], name, 1)
        print(
            f"{name}: {new.round(1)} s, against {old.round(1)} s: {old.sum() / new.sum():.1f} times as fast"
        )
