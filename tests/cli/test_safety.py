"""No command writes over its input, runs for ever, or keeps silent while it works."""

import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import raysee
from raysee.cli import _app, _console

CURVE = "E,SEY\n0,0\n50,1\n100,1.5\n300,2\n600,1.8\n1000,1.5\n"
QUICK = "--energy 300 --primaries 64"
STUDY = 'energy = 300\nprimaries = 64\nmaterial = "curve.csv"\n[surface]\nfile = "{}"\npixel_size = 9\n'
# Each command line, its inputs, and the flags that write.
COMMANDS = [
    (f"yield wall.stl --material curve.csv {QUICK}", "wall.stl curve.csv", "--out --plot"),
    (f"yield wall.obj --part top=curve.csv:above=hold {QUICK}", "wall.obj curve.csv", "--out --plot"),
    (f"yield map.csv --pixel-size 9 --material table.nc {QUICK}", "map.csv table.nc", "--out --plot"),
    (f"yield map.png --pixel-size 9 --height-scale 1 {QUICK}", "map.png", "--out --plot"),
    (f"yield slices {QUICK}", "slices/1.png", "--out --plot"),
    ("inspect map.png --pixel-size 9 --height-scale 1 --material curve.csv", "map.png curve.csv", "--plot"),
    (f"flat --material own.toml {QUICK}", "own.toml loss.csv", "--out --plot"),
    ("sweep study.toml --overwrite", "study.toml curve.csv map.csv", "--out --plot"),
    ("report result.nc", "result.nc", "--out"),
    ("calibrate table.nc --measured wall.stl=curve.csv", "table.nc wall.stl curve.csv", "--out --plot"),
    ("fit table.nc", "table.nc", "--out"),
    ("export result.nc --format table", "result.nc", "--out"),
    ("export curve.csv:above=hold --format cst", "curve.csv", "--out"),
    ("export own.toml --format cst", "own.toml loss.csv", "--out"),
]
SUFFIXES = {"--plot": [".png"], "--out": [".csv", ".nc", ".html"]}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    heights = np.array([[0, 1, 3, 1], [2, 0, 1, 3], [1, 3, 0, 2], [3, 0, 2, 0]], np.uint8)
    np.savetxt(folder / "map.csv", heights, delimiter=",")
    (folder / "slices").mkdir()
    for name in ("map.png", "slices/1.png", "slices/2.png"):
        Image.fromarray(heights if name == "map.png" else heights // 2).save(folder / name)
    (folder / "curve.csv").write_text(CURVE)
    (folder / "study.toml").write_text(STUDY.format("map.csv"))
    (folder / "own.toml").write_text('base = "W"\nloss_function = "loss.csv"\n')
    shutil.copy(Path(raysee.__file__).parent / "materials" / "data" / "W.csv", folder / "loss.csv")
    for name in ("wall.stl", "wall.obj"):
        raysee.save_surface(raysee.make_surface("grooves"), folder / name)
    raysee.load_wall(folder / "curve.csv").save(folder / "table.nc")
    shutil.copy(Path(__file__).parents[1] / "stored" / "v1" / "result.nc", folder)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("line", "inputs", "flags"), COMMANDS, ids=[line for line, *_ in COMMANDS])
def test_no_command_writes_over_an_input(cli, originals, tmp_path, line, inputs, flags):
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    for number, source in enumerate(inputs.split()):
        for flag in flags.split():
            links = [Path(f"{kind}{number}{suffix}") for kind in "sh" for suffix in SUFFIXES[flag]]
            for link in links:
                (link.symlink_to if link.name[0] == "s" else link.hardlink_to)(source)
            before, causes = contents(tmp_path), ""
            for spelling in (source, tmp_path / source, f"slices/../{source}", *links):
                outcome = cli(*line.split(), flag, spelling)
                assert outcome.status == 2, spelling
                causes += outcome.err
            assert contents(tmp_path) == before
            assert "would be lost" in causes


def test_every_command_with_an_input_and_an_output_is_tried():
    assert set(_app._COMMANDS) - {line.split()[0] for line, *_ in COMMANDS} <= {
        "make",
        "materials",
        "optimize",
    }


def test_the_second_file_of_a_csv_result_is_no_input_either(cli, originals):
    curve = Path(shutil.copy(originals / "curve.csv", "a-maxwellian.csv"))
    flags = f"--material {curve} {QUICK} --temperature 5 --out a.csv"
    assert "would be lost" in cli("yield", originals / "wall.stl", *flags.split()).err
    assert (curve.read_text(), Path("a.csv").exists()) == (CURVE, False)


def test_functions_protect_their_inputs_too(originals):
    before = contents(originals)
    for name in ("map.csv", "curve.csv"):
        with pytest.raises(raysee.RayseeError, match="would be lost"):
            raysee.sweep(originals / "study.toml", out=originals / name, overwrite=True)
    with pytest.raises(raysee.RayseeError, match="would be lost"):
        raysee.export_wall(originals / "curve.csv", "cst", originals / "curve.csv")
    assert contents(originals) == before


def test_ctrl_c_in_a_sweep_says_that_it_can_resume(cli, originals, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("raysee.study.storage._store.Store.add", interrupt)
    outcome = cli("sweep", originals / "study.toml", "--out", "a.csv")
    assert (outcome.status, "again to resume" in outcome.err) == (130, True)


def test_endless_runs_are_refused(cli, originals):
    assert "limit of 1e+11" in cli("yield", originals / "wall.stl", "--primaries", "1e15").err
    assert "limit of 10,000" in cli("yield", originals / "wall.stl", "--energy", "1:1000:100000").err


def test_endless_studies_are_refused(cli, tmp_path):
    study = 'energy = 300\nmaterial = "constant:0.5"\n[surface]\nkind = "grooves"\npitch = 2\n'
    (tmp_path / "sweep.toml").write_text(study + 'width = "0.5:1:1000"\ndepth = "1:2:1000"\n')
    outcome = cli("sweep", "sweep.toml", "--dry-run")
    assert (outcome.status, "1,000,000 cases, and the limit is 100,000" in outcome.err) == (2, True)
    search = 'width = 1\ndepth = { min = 1, max = 2 }\n[optimize]\nminimize = "peak_yield"\n'
    (tmp_path / "search.toml").write_text(study + search + "budget = 1000000000\n")
    outcome = cli("optimize", "search.toml")
    assert (outcome.status, "limit of 10,000" in outcome.err) == (2, True)


def test_long_work_logs_the_time_left(monkeypatch, capsys):
    clock = iter([0, 1, 5, 61, 62])
    monkeypatch.setattr(_console.time, "monotonic", lambda: next(clock))
    with _console.progress_bar() as progress:
        for fraction in (0, 0.01, 0.1, 0.11):
            progress("Tracing", fraction)
    monkeypatch.undo()
    assert capsys.readouterr().err == "Tracing: 10% done, about 9 min left\n"


def test_the_log_says_that_kernels_are_compiling_and_never_that_no_time_is_left(monkeypatch, capsys):
    from raysee._core import jit

    monkeypatch.setattr(jit, "_cache_folder", lambda module: "")
    clock = iter([0, 11, 40, 40, 40.1])
    monkeypatch.setattr(_console, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with _console.progress_bar() as progress:
        jit.kernel(lambda: 1)()
        progress("Tracing", 0)
        progress("Tracing", 0.5)
    assert capsys.readouterr().err == "Compiling kernels (first run only)\n"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_on_standard_output_is_one_message():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "raysee", "--version"]
        outcome = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert outcome.returncode == 2
    assert outcome.stderr == "error: The output could not be written (No space left on device).\n"
