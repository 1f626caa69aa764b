"""The CPU time of a small run, over that of importing its two largest libraries.

python benchmarks/startup.py
"""

import compileall
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
LIBRARIES = ("-c", "import numba, xarray")
SMALL_RUN = ("-m", "raysee", "yield", "meshes/nanowires.stl", "--energy", "300", "--primaries", "1000")
PAIRS = 3


def cpu_seconds(arguments, kernels):
    """Of a fresh Python, which keeps its compiled kernels in that folder."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"NUMBA_CACHE_DIR": kernels}
    subprocess.run([sys.executable, *arguments], cwd=ROOT, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    compileall.compile_dir(ROOT / "raysee", quiet=1)  # as an installer does
    with tempfile.TemporaryDirectory() as kernels:
        first = cpu_seconds(SMALL_RUN, kernels)
        pairs = [[cpu_seconds(each, kernels) for each in (LIBRARIES, SMALL_RUN)] for _ in range(PAIRS)]
    libraries, warm = np.median(pairs, axis=0)
    print(f"`import numba, xarray` takes {libraries:.2f} s")
    print(
        f"a first run takes {first / libraries:.1f} times that, and a warm one {warm / libraries:.2f} times"
    )
