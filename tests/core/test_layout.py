"""What the code promises about itself."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import raysee

PACKAGE = Path(raysee.__file__).parent
PROBE = """
import numpy as np
from raysee._core.jit import kernel
from raysee.emission._frozen import SCALE

@kernel
def scaled(x):
    return SCALE * x
"""


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_a_constant_two_imports_away_changes(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "raysee", ignore=shutil.ignore_patterns("__pycache__", "*.nc"))
    (copy / "flat" / "_probe.py").write_text(PROBE)
    (copy / "emission" / "_frozen.py").write_text("from raysee.materials import _far\nSCALE = _far.SCALE")
    program = "from raysee.flat._probe import scaled as f; print(f(1), sum(f.stats.cache_hits.values()))"

    def value_and_cache_hits(scale):
        (copy / "materials" / "_far.py").write_text(f"SCALE = {scale}")
        done = subprocess.run(
            [sys.executable, "-B", "-c", program],
            cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True,
        )  # fmt: skip
        return done.stdout.strip() or done.stderr

    assert [value_and_cache_hits(scale) for scale in (2, 2, 3)] == ["2 0", "2 1", "3 0"]
