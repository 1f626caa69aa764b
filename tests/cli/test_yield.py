import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest
import shapes

import raysee

QUICK = ("--material", "constant:0.7", "--energy", "100", "--primaries", "2e4")
TRENCH = (0.7 + 0.4562040) / 2  # as deep as wide, under a normal beam, by radiosity


@pytest.fixture
def trench(cli):
    raysee.save_surface(shapes.trench(1), "trench.stl")
    return "trench.stl"


def test_json_has_the_documented_keys(cli, trench):
    answer = cli("yield", trench, *QUICK, "--json").json
    [point] = answer["points"]
    assert (point["energy_eV"], point["angle_deg"], point["flat_yield"], point["transmitted"]) == (
        100,
        0,
        0.7,
        0,
    )
    assert abs(point["total_yield"] - TRENCH) < 4 * point["stderr"]
    assert (point["secondary_yield"], point["backscatter_yield"]) == (0, point["total_yield"])
    assert (answer["lost"], answer["boundary"]) == (0, "periodic")
    assert answer["rays"] > 40_000
    assert answer["trace_seconds"] > 0


def test_table_and_files_hold_the_same_yield(cli, trench):
    table = cli("yield", trench, *QUICK, "--angle", "diffuse", "--out", "a.nc").out
    cli("yield", trench, *QUICK, "--angle", "diffuse", "--out", "a.csv")
    total = raysee.load_result("a.nc").total_yield.sel(angle="diffuse").item()
    [row] = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert (row["angle_deg"], float(row["total_yield"])) == ("diffuse", total)
    assert f"{total:.4f}" in table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--angle 95", "95° is outside 0–90°"),
        ("--angle 0,diffuse", "either angles or 'diffuse'"),
        ("--energy 9000", "9000 eV is outside the range of W"),
        ("--energy 50:1000", "FIRST:LAST:COUNT"),
        ("--material Wx", "Did you mean 'W'"),
        ("--primaries 100 --precision 0.1", "not both"),
        ("--primaries 0", "at least 2"),
        ("--precision 5", "such as 0.01 for 1%"),
        ("--boundary periodik", "Did you mean 'periodic'"),
        ("--threads 0", "at least 1"),
        ("--part Mo", "NAME=WALL"),
        ("--part top=Mo", "no named parts"),
        ("--out a.xlsx", "must end in .nc or .csv"),
        ("--out nowhere/a.nc", "does not exist"),
        ("--engery 5", "--energy"),
    ],
)
def test_a_mistake_gets_one_message_and_status_2(cli, trench, arguments, message):
    outcome = cli("yield", trench, *arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("error:")) == (2, "", 1)
    assert message in outcome.err


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_help_imports_nothing_heavy():
    code = "import sys; from raysee.cli._app import run; run(['--help']); run(['yield', '--help'])"
    code += "; print(*sys.modules)"
    assert not {"numpy", "numba", "xarray", "scipy", "matplotlib"} & set(python(code))


@pytest.mark.parametrize("method", ["cascade", "walk"])
@pytest.mark.slow
def test_the_tracer_runs_without_its_compiler(method, meshes):
    code = (
        f"import raysee; r = raysee.effective_yield({str(meshes / 'nanowires.stl')!r}, 'constant:0.7', "
        f"energy=99, primaries=500, method={method!r}); print(r.total_yield.item())"
    )
    compiled = raysee.effective_yield(meshes / "nanowires.stl", "constant:0.7", energy=99, primaries=20_000)
    assert float(*python(code, NUMBA_DISABLE_JIT="1")) == pytest.approx(compiled.total_yield.item(), abs=0.08)


def test_kernels_compile_where_nothing_can_be_written(monkeypatch):
    from raysee._core import jit

    def double(x):
        return 2 * x

    double.__module__ = "raysee.unwritable"
    monkeypatch.setattr(jit, "writable", lambda folder: False)
    assert jit.kernel(double)(2) == 4


def test_a_small_run_imports_no_library_that_it_can_do_without(meshes):
    arguments = ["raysee", "yield", str(meshes / "foam.obj"), "--energy", "300", "--primaries", "100"]
    slow = {"dask", "matplotlib", "pydantic", "scipy.constants", "scipy.interpolate", "scipy.optimize"}
    code = (
        f"import atexit, sys; sys.argv = {arguments!r}; from raysee.cli._app import main; "
        f"atexit.register(lambda: print(sorted({slow!r} & set(sys.modules)))); main()"
    )
    assert python(code)[-1] == "[]"
