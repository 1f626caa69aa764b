"""A sweep that is stopped, extended or changed."""

import errno
import os
import random
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import raysee
from raysee.study.definition import _study
from raysee.study.execution import _work

WALL = "vaughan:max=2.1,energy=300"
STUDY = f"""
material = "{WALL}"
energy = [100, 300]
angle = [0, 45]
precision = 0.03

[surface]
kind = "grooves"
count = 1
depth = "500nm:2um:7"
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="module")
def undisturbed(study):
    return raysee.sweep(study, maps=True)


@pytest.fixture
def traced(monkeypatch):
    """The points that are traced, as (energy, angle)."""
    points, real = [], _work.run

    def noting(case, *more, **named):
        points.extend((energy, angle) for energy in case.beams.energy for angle in case.beams.angle)
        return real(case, *more, **named)

    monkeypatch.setattr(_work, "run", noting)
    return points


def small(**changes):
    surface = {"kind": "grooves", "width": ["1um", "2um"]}
    return {"material": WALL, "energy": [100, 300], "primaries": 500, "surface": surface} | changes


@pytest.mark.slow
def test_a_sweep_killed_at_a_random_moment_resumes_to_identical_numbers(study, undisturbed, tmp_path, traced):
    out, moment = tmp_path / "study.nc", random.Random(6)
    command = [sys.executable, "-m", "raysee", "sweep", study, "--out", out]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        saved = moment.randint(2, 5)
        while process.poll() is None and len(list(tmp_path.glob("study.cases/[!.]*.npz"))) < saved:
            time.sleep(0.002)
        time.sleep(moment.uniform(0, 0.02))
        process.kill()
    assert not out.exists()
    raysee.sweep(study, out=out)
    assert 0 < len(traced) < undisturbed.total_yield.size
    xr.testing.assert_equal(raysee.load_result(out), undisturbed)


def test_ctrl_c_keeps_the_finished_cases(study, undisturbed, tmp_path):
    def interrupt(job, fraction):
        if job == "Cases" and fraction > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match="same command again to resume"):
        raysee.sweep(study, out=tmp_path / "study.csv", progress=interrupt, threads=2)
    result = raysee.sweep(study, out=tmp_path / "study.csv", maps=True)
    assert 3 <= result.cases_reused < result.cases
    xr.testing.assert_equal(result, undisturbed)


@pytest.mark.parametrize("files_that_fit", [1, 2])
def test_a_full_disk_stops_the_sweep_and_loses_nothing(tmp_path, monkeypatch, files_that_fit):
    room = iter(range(files_that_fit))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(raysee.RayseeError, match=r"No space left.*run the same command"):
            raysee.sweep(small(), out=tmp_path / "study.csv")
    assert [path.suffix for path in tmp_path.rglob("*") if path.is_file()] == [".npz"] * files_that_fit
    xr.testing.assert_equal(raysee.sweep(small(), out=tmp_path / "study.csv"), raysee.sweep(small()))


def test_added_values_alone_are_computed(tmp_path, traced):
    out = tmp_path / "study.csv"
    raysee.sweep(small(), out=out)
    wider = {"kind": "grooves", "width": ["3um", "1um", "2um"]}
    for changes, new_points in [
        ({}, []),
        ({"energy": [900, 100, 300]}, [(900, 0)] * 2),
        ({"angle": [30, 0]}, [(100, 30), (300, 30)] * 2),
        ({"surface": wider}, [(100, 0), (300, 0)]),
        ({"seed": [0, 1]}, [(100, 0), (300, 0)] * 2),
        ({"energy": [100]}, []),
    ]:
        traced.clear()
        result = raysee.sweep(small(**changes), out=out)
        assert sorted(traced) == sorted(new_points)
        fresh = raysee.sweep(small(**changes))
        np.testing.assert_allclose(result.total_yield, fresh.total_yield, rtol=1e-6)
        xr.testing.assert_equal(result.emitted_energy, fresh.emitted_energy)
        in_spectrum = (result.spectrum * result.emitted_energy_width).sum("emitted_energy", skipna=False)
        np.testing.assert_allclose(in_spectrum, result.total_yield, rtol=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"material": "vaughan:max=2.2,energy=300"},
        {"parts": {"top": "constant:0"}},
        {"primaries": 501},
        {"primaries": None, "precision": 0.1},
        {"seed": 1},
        {"method": "cascade"},
        {"boundary": "mirror"},
        {"floor": "open"},
        {"azimuth": 10},
        {"surface": {"kind": "grooves", "width": ["1um", "2um"], "depth": "3um"}},
    ],
    ids=lambda change: next(reversed(change)),
)
def test_a_changed_setting_is_not_served_from_old_work(tmp_path, change):
    raysee.sweep(small(method="walk"), out=tmp_path / "study.csv")
    assert raysee.sweep(small(method="walk") | change, out=tmp_path / "study.csv").cases_reused == 0


def test_a_changed_mesh_or_wall_is_noticed_by_its_content(tmp_path):
    mesh, curve = tmp_path / "a.stl", tmp_path / "curve.csv"
    study = small(material=curve, surface={"file": mesh})

    def sweep_with(depth, peak):
        raysee.save_surface(raysee.make_surface("grooves", depth=depth), mesh)
        curve.write_text(f"energy,yield\n0,0\n100,1.0\n300,{peak}\n1000,1.1\n")
        for path in (mesh, curve):
            os.utime(path, (1e9, 1e9))
        return raysee.sweep(study, out=tmp_path / "study.csv").cases_reused

    reused = [sweep_with("1um", 1.5), sweep_with("1um", 1.5), sweep_with("2um", 1.5), sweep_with("2um", 1.6)]
    assert reused == [0, 1, 0, 0]


@pytest.mark.parametrize("damage", [lambda b: b[:-99], lambda b: b"", lambda b: b[:9000] + b"rot" + b[9003:]])
def test_a_damaged_case_is_computed_again(tmp_path, damage):
    first = raysee.sweep(small(), out=tmp_path / "study.csv")
    case = next(tmp_path.glob("study.cases/*.npz"))
    case.write_bytes(damage(case.read_bytes()))
    second = raysee.sweep(small(), out=tmp_path / "study.csv")
    assert second.cases_reused == 1
    xr.testing.assert_equal(first, second)


@pytest.mark.parametrize("name", ["study.nc", "study.csv"])
def test_an_unrelated_or_edited_file_is_not_overwritten_unasked(tmp_path, name):
    out = tmp_path / name
    for _ in range(2):
        out.write_text("a year of measurements")
        with pytest.raises(raysee.RayseeError, match="--overwrite"):
            raysee.sweep(small(), out=out)
        assert out.read_text() == "a year of measurements"
        raysee.sweep(small(), out=out, overwrite=True, maps=False)
        assert b"total_yield" in out.read_bytes()


def test_another_study_replaces_a_result_only_if_it_has_all_its_points(tmp_path):
    def run(name, energy, **more):
        text = f'material = "{WALL}"\nenergy = {energy}\nprimaries = 100\n[surface]\nkind = "grooves"'
        (tmp_path / name).write_text(text)
        raysee.sweep(tmp_path / name, out=tmp_path / "study.csv", **more)

    run("a.toml", [100])
    run("a.toml", [200])
    with pytest.raises(raysee.RayseeError, match="--overwrite"):
        run("b.toml", [300])
    run("b.toml", [200, 300])
    run("c.toml", [400], overwrite=True)


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.slow
def test_two_sweeps_at_once_do_not_replace_each_other(tmp_path, overwrite):
    out = tmp_path / "study.nc"

    def rival(study):
        def progress(job, fraction):
            if job == "Cases" and fraction == 1:
                raysee.sweep(study, out=out, maps=False)

        return {"progress": progress, "maps": False, "overwrite": overwrite}

    with pytest.raises(raysee.RayseeError, match="another sweep"):
        raysee.sweep(small(), out=out, **rival(small(energy=[700])))
    assert raysee.load_result(out).energy.values.tolist() == [700]
    raysee.sweep(small(seed=1), out=out, **rival(small(seed=1)))


def test_a_changed_distance_from_measurement_changes_a_resumed_band(tmp_path):
    table = raysee.load_wall("W")
    study = small(material=str(tmp_path / "wall.nc"), energy=300) | {"surface": {"kind": "flat"}}
    for within in (0.1, 0.5):
        replace(table, provenance=table.provenance | {"measured_within": within}).save(tmp_path / "wall.nc")
        result = raysee.sweep(study, out=tmp_path / "study.csv")
        assert (result.yield_high / result.total_yield).item() == pytest.approx(1 + within, abs=0.01)


@pytest.mark.parametrize(
    ("edited", "counts"),
    [
        ("walls/_uncertainty.py", True),
        ("materials/data/W.toml", True),
        ("new/_part.py", True),
        ("cli/_app.py", False),
    ],
)
def test_saved_cases_depend_on_all_code_that_computes(tmp_path, monkeypatch, edited, counts):
    monkeypatch.setattr(_study, "__file__", str(tmp_path / "study" / "definition" / "_study.py"))
    (tmp_path / edited).parent.mkdir(parents=True)
    digests = set()
    for text in ("a = 1", "a = 2"):
        (tmp_path / edited).write_text(text)
        digests.add(_study.code_digest.__wrapped__())
    assert len(digests) == 1 + counts
