"""A study of 100 nanowire geometries, 20 energies and 4 angles at 1%: its time, and the share spent tracing.

python benchmarks/study.py [--threads N] [--precision 0.01]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import raysee

STUDY = """
material = "W"
energy = "50:1000:20"
angle = [0, 20, 40, 60]
precision = 0.01

[surface]
kind = "nanowires"
radius = "30nm:120nm:10"
height = "1um:10um:10"
pitch = "400nm"
"""


def timed_command(study: Path, out: Path, flags: list[str]) -> float:
    """Seconds from the start of the process to its end."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "raysee", "sweep", str(study), "--out", str(out), *flags]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", help="by default, all cores")
    parser.add_argument("--precision", default="0.01")
    options = parser.parse_args()
    flags = ["--threads", options.threads] if options.threads else []
    text = STUDY.replace("0.01", options.precision)
    with tempfile.TemporaryDirectory() as folder:
        study, out = Path(folder, "study.toml"), Path(folder, "study.nc")
        study.write_text(STUDY.replace(':10"', ':2"'))
        timed_command(study, Path(folder, "warm-up.nc"), flags)
        study.write_text(text)
        seconds = timed_command(study, out, flags)
        result = raysee.load_result(out)
        again = timed_command(study, out, flags)
    tracing = result.attrs["trace_seconds"]
    print(f"{result.cases} geometries, {result.total_yield.size:,} points, {result.rays:,} rays")
    print(f"worst relative error  {float((result.stderr / result.total_yield).max()):.2%}")
    print(f"whole command         {seconds:.1f} s")
    print(f"tracing               {tracing:.1f} s ({tracing / seconds:.0%})")
    print(f"again, all saved      {again:.1f} s")


if __name__ == "__main__":
    main()
