"""A closed pipe, a signal or a talkative library costs no result and leaves no litter."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from raysee.cli import _app

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")

STUDY = 'energy = 300\nprimaries = 64\nmaterial = "constant:0.5"\n[surface]\nkind = "grooves"\n'
STUDY += "width = 1\ndepth = 1\npitch = 2\n"
EXPORT = ["export", "constant:0.5", "--format", "table", "--out", "wall.nc"]


def run_after(code, arguments, folder, **streams):
    """The command in a process of its own, in which `code` has run first."""
    program = f"{code}\nfrom raysee.cli._app import main\nmain()"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    environment["PYTHONPATH"] = str(Path(_app.__file__).parents[2])
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, text=True, timeout=120, **streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("yield flat --material constant:0.5 --energy 300 --primaries 64 --out a.nc", "a.nc"),
        ("yield flat --material constant:0.5 --energy 300 --primaries 64 --out a.csv --json", "a.csv"),
        ("sweep study.toml --out a.csv --plot a.svg", "a.csv a.svg"),
        ("fit constant:0.5 --angle 0 --out a.c --out a.py", "a.c a.py"),
    ],
)
def test_files_are_written_before_anything_is_printed(tmp_path, monkeypatch, line, files):
    class ClosedPipe(io.StringIO):
        def write(self, text):
            raise BrokenPipeError

    (tmp_path / "study.toml").write_text(STUDY)
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", ClosedPipe())
        with pytest.raises(BrokenPipeError):
            _app.run(line.split())
    assert all((tmp_path / name).stat().st_size for name in files.split())


def test_a_closed_pipe_ends_the_command_quietly(tmp_path, closed_pipe):
    outcome = run_after("", EXPORT, tmp_path, stdout=closed_pipe)
    assert (outcome.returncode, outcome.stderr) == (1, "")
    assert (tmp_path / "wall.nc").exists()


def test_a_warning_that_nobody_reads_stops_no_work(tmp_path, closed_pipe):
    arguments = ["fit", "vaughan:Cu", "--form", "piclas-seiler", "--out", "a.c"]  # it has no law of angle
    outcome = run_after("", arguments, tmp_path, stderr=closed_pipe)
    assert outcome.returncode == 0
    assert (tmp_path / "a.c").exists()


def test_sigterm_while_writing_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "wall.nc").write_text("older")
    signal_once_drafted = "import os, signal; os.fsync = lambda _: signal.raise_signal(signal.SIGTERM)"
    outcome = run_after(signal_once_drafted, EXPORT, tmp_path)
    assert (outcome.returncode, outcome.stderr) == (143, "error: Interrupted.\n")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"wall.nc": "older"}


TALKATIVE = """
import atexit, ctypes, os, sys
def talk(_):
    print("from Python")
    print("from a kept stream", file=sys.__stdout__)
    os.write(1, b"from a descriptor")
    os.system("echo from a child")
    ctypes.CDLL(None).printf(b"from C, buffered until the exit")
    atexit.register(print, "at the exit")
os.fsync = talk
"""


def test_json_stands_alone_whatever_a_library_prints(tmp_path):
    outcome = run_after(
        TALKATIVE, ["fit", "constant:0.5", "--angle", "0", "--out", "a.c", "--json"], tmp_path
    )
    assert json.loads(outcome.stdout)["form"] == "vaughan"
    for source in ("Python", "a kept stream", "a descriptor", "a child"):
        assert f"from {source}" in outcome.stderr


def test_help_is_printed_beside_json_too(cli):
    assert "--form" in cli("fit", "--json", "--help").out
