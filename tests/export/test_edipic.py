"""EDIPIC-2D's material file, as a Fortran program reads it by that code's columns and laws."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from raysee import RayseeWarning, export_wall, load_wall

pytestmark = pytest.mark.filterwarnings("ignore:The edipic form")

EVERY_ENERGY, EVERY_ANGLE = np.geomspace(1e-3, 1e6, 1500), np.array([0, 45, 80, 90])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The file's settings, and its elastic, inelastic and true yields by energy and angle."""
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    program = tmp_path_factory.mktemp("edipic") / "reader"
    subprocess.run(["gfortran", Path(__file__).with_name("edipic_reader.f90"), "-o", program], check=True)

    def run(path, energy, angle):
        points = "".join(f"{e} {a}\n" for e in energy for a in angle)
        lines = subprocess.check_output([program, path], input=points, text=True).splitlines()
        return np.loadtxt(lines[:1]), *np.loadtxt(lines[1:]).T.reshape(3, len(energy), len(angle))

    return run


@pytest.mark.parametrize(("mirror", "switch"), [(0.4, 1), (0.6, 0)])
def test_a_wall_that_mostly_mirrors_is_specular(read, tmp_path, mirror, switch):
    export_wall(f"linear:BN,mirror={mirror}", "edipic", tmp_path / "wall.dat", energy="5:100:8", angle=0)
    assert read(tmp_path / "wall.dat", [10, 20], [0])[0][2] == switch


def check_export(read, source, wall, path, **points):
    """Nothing in the file stops EDIPIC-2D, and it is as near to `wall` as the notes say. Returns that."""
    notes = export_wall(source, "edipic", path, **points)
    (permittivity, temperature, _, ions), elastic, inelastic, true = read(path, EVERY_ENERGY, EVERY_ANGLE)
    assert (permittivity, temperature > 0, ions) == (1, True, 0)
    assert (elastic + inelastic).max() < 1
    assert min(elastic.min(), inelastic.min(), true.min()) >= 0

    stated = re.search(r"misses by (\S+) at worst .* for (\S+)–(\S+) eV and (?:(\S+)–)?(\S+)°", notes)
    worst, low, high, first, last = (float(text or stated[5]) for text in stated.groups())
    random = np.random.default_rng(0)
    energy, angle = low * (high / low) ** random.uniform(1e-4, 1 - 1e-4, 300), random.uniform(first, last, 9)
    _, *parts = read(path, energy, angle)
    assert np.abs(sum(parts) - wall.total_yield(energy[:, None], angle)).max() <= worst
    return worst


@pytest.mark.parametrize(
    "wall",
    [
        "Cu",
        "W:chang2018",
        "W:chang2018-fit",
        "constant:0.7",
        "constant:1.5",
        "vaughan:Cu",
        "furman-pivi:copper",
        "furman-pivi:stainless-steel",
        "linear:BN",
    ],
)
def test_every_kind_of_wall_is_accepted(read, tmp_path, wall):
    check_export(read, wall, load_wall(wall), tmp_path / "m.dat")


@pytest.mark.filterwarnings("ignore:Most hits on a coating")
def test_a_traced_result_is_accepted(read, traced, tmp_path):
    export_wall(traced, "table", tmp_path / "wall.nc")
    assert check_export(read, traced, load_wall(tmp_path / "wall.nc"), tmp_path / "m.dat", angle=0) < 0.15


def test_each_kind_of_emission_follows_the_wall(read, tmp_path):
    """By default 10/(10 + E) is elastic, 20% has over 50 eV, and the rest is Chung and Everhart's."""
    wall, path = load_wall("vaughan:max=2.5,energy=400"), tmp_path / "m.dat"
    assert check_export(read, wall, wall, path, energy="1:1000", angle="0:60") < 0.25
    energy = np.array([150, 300, 600])
    (_, temperature, *_), elastic, inelastic, _ = read(path, energy, [0])
    total = wall.total_yield(energy)
    assert elastic[:, 0] == pytest.approx(total * 10 / (10 + energy), abs=0.04)
    assert elastic[:, 0] + inelastic[:, 0] * (1 - 50 / energy) == pytest.approx(0.2 * total, abs=0.07)
    slow = np.linspace(0, 50, 5001)
    assert 2 * temperature == pytest.approx(np.average(slow, weights=slow / (slow + 4.5) ** 4), rel=0.01)


def test_a_range_that_its_laws_cannot_follow_is_warned_of(tmp_path):
    with pytest.warns(RayseeWarning, match="cannot follow the yield.*--energy FIRST:LAST"):
        export_wall("furman-pivi:stainless-steel", "edipic", tmp_path / "m.dat", energy="1:10000", angle=0)
