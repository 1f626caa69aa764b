"""A real Dask scheduler and two worker processes, on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import xarray as xr

import raysee

distributed = pytest.importorskip("distributed", reason="the [cluster] extra is not installed")
pytestmark = pytest.mark.slow

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WALL = "vaughan:max=2.1,energy=300"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and the workers' processes by name. They work in a folder of their own."""
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "dask.json"]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        alone = ["--nthreads", "1", "--no-nanny", "--local-directory", "."]
        workers = {name: start("worker", "--name", name, *alone) for name in ("first", "second")}
        client = distributed.Client(scheduler_file=str(folder / "dask.json"), set_as_default=False)
        stack.enter_context(client).wait_for_workers(2, timeout=120)
        yield client, workers


def test_files_reach_workers_that_cannot_see_them(cli, cluster):
    raysee.save_surface(raysee.make_surface("grooves"), "a.stl")
    Path("broken.stl").write_bytes(Path("a.stl").read_bytes()[:333])
    Path("curve.csv").write_text("energy,yield\n0,0\n100,1.0\n300,1.5\n1000,1.1\n")
    Path("study.toml").write_text(
        'material = "curve.csv"\nenergy = [100, 300]\nangle = [0, 45]\nprimaries = 2000\n'
        '[surface]\nfile = ["a.stl", "broken.stl"]'
    )
    remote = cli("sweep", "study.toml", "--out", "remote.nc", "--scheduler", cluster[0].scheduler.address)
    local = cli("sweep", "study.toml", "--out", "local.nc")
    assert remote.status == 1
    told = [[line for line in run.err.splitlines() if "% done" not in line] for run in (remote, local)]
    assert told[0] == told[1]
    result = raysee.load_result("remote.nc")
    assert list(json.loads(result.failed_cases)) == ["file=broken.stl"]
    xr.testing.assert_equal(result, raysee.load_result("local.nc"))


def test_an_optimisation_finds_the_local_winner(cluster):
    pytest.importorskip("optuna", reason="the [optimize] extra is not installed")
    surface = {"kind": "grooves", "count": 1, "depth": {"min": "1um", "max": "4um"}}
    goal = {"minimize": "total_yield", "budget": 6, "tolerances": False}
    study = {"material": WALL, "energy": 300, "primaries": 1024, "surface": surface, "optimize": goal}
    remote, local = raysee.optimize(study, scheduler=cluster[0]), raysee.optimize(study)
    assert remote.best == local.best
    xr.testing.assert_equal(remote, local)


def test_the_numbers_are_the_local_ones_when_a_worker_is_killed_mid_run(cluster):
    client, workers = cluster
    surface = {"kind": "holes", "count": 1, "depth": "1um:4um:4", "seed": [1, 2]}
    study = {"material": WALL, "energy": [100, 300], "angle": [0, 45], "precision": 0.03, "surface": surface}
    killed = []

    def kill_a_busy_worker(job, fraction):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if fraction > 0.2 and busy and not killed:
            killed.append(workers[client.scheduler_info()["workers"][busy[0]]["name"]])
            killed[0].kill()

    remote = raysee.sweep(study, scheduler=client, progress=kill_a_busy_worker)
    assert killed[0].wait() != 0
    assert len(client.nthreads()) == 1
    assert remote.failed_cases == "{}"
    xr.testing.assert_equal(remote, raysee.sweep(study))


def test_an_address_without_a_scheduler_is_a_clear_error():
    import dask

    study = {"material": "constant:1", "surface": {"kind": "grooves"}}
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(raysee.RayseeError, match="No Dask scheduler answers"):
            raysee.sweep(study, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
