"""Study files as people write them, and their mistakes."""

import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import raysee
from raysee._core.types import no_progress
from raysee.study.definition._study import load_study
from raysee.study.definition._toml import adopt_study

WALL = 'material = "constant:0.5"\n'
WIRES = '[surface]\nkind = "nanowires"\n'


def load(study):
    return load_study(study, None, 1, no_progress)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("enrgy = 100\n" + WIRES, ["'enrgy'", "Did you mean 'energy'"]),
        (WIRES + 'raduis = "40nm"', ["surface.raduis", "Did you mean 'radius'"]),
        (WIRES + "energy = 100", ["surface.energy", "Move it above"]),
        ('radius = "40nm"\n' + WIRES, ["'radius'", "below [surface]"]),
        ("geometry_seed = [1, 2]\n" + WIRES, ["as seed, below [surface]"]),
        ('[surface]\nkind = "nanowire"', ["surface.kind", "Did you mean 'nanowires'"]),
        ("energy = 100", ["needs a [surface]"]),
        (WIRES + 'file = "a.stl"', ["either a kind"]),
        ('[surface]\nfile = ["missing.stl"]', ["surface.file", "missing.stl"]),
        (WIRES + "radius = 40nm", ["line 3", "in quotes"]),
        (WIRES + "radius = “40nm”", ["line 3", "straight quotes"]),
        ("energy =\N{NO-BREAK SPACE}100\n" + WIRES, ["line 1", "no-break space"]),
        ("recapture = False\n" + WIRES, ["line 1", "lower case"]),
        ("seed = None\n" + WIRES, ["line 1", "leave the line out"]),
        ("energy = [100, 1,000]\n" + WIRES, ["line 1", "as 1000"]),
        (WALL + 'energy = "100, 1,000"\n' + WIRES, ["energy", "'000'"]),
        (WIRES + 'radius = "40nm:10nm:80nm"', ["surface.radius", "FIRST:LAST:COUNT"]),
        ("energy = 100, 300\n" + WIRES, ["line 1", "brackets"]),
        ('[surface]\nfile = "C:\\meshes\\a.stl"', ["line 2", "with /"]),
        (WIRES + 'radius = ["40nm", "fifty"]', ["surface.radius", "'fifty'"]),
        (WIRES + 'radius = ["40nm", "-1nm"]', ["surface.radius", "greater than 0"]),
        (WIRES + 'radius = ["40nm", 80]', ["surface.radius", "unit"]),
        (WIRES + 'height = ["1um", "1000nm"]', ["surface.height", "repeats"]),
        (WIRES + "radius = []", ["surface.radius", "empty"]),
        (WIRES + "tilt = [0, 95]", ["surface.tilt", "80", "95"]),
        (WIRES + 'tip = ["flat", "sharp"]', ["surface.tip", "'pointed'"]),
        (WALL + WIRES + 'radius = ["300nm", "400nm"]', ["surface:", "overlap"]),
        ('material = ["constant:1", "vaugan:max=2"]\n' + WIRES, ["material:", "Did you mean 'vaughan"]),
        ('material = "W:chang2018-fit"\nenergy = [100, 5000]\n' + WIRES, ["energy:", "5000 eV", "range"]),
        (WALL + "angle = [0, 120]\n" + WIRES, ["angle:", "120"]),
        (WALL + "primaries = 1000\nprecision = 0.01\n" + WIRES, ["primaries or a precision"]),
        ('boundary = ["periodic", "miror"]\n' + WIRES, ["boundary:", "Did you mean 'mirror'"]),
        ("seed = 1979-05-27\n" + WIRES, ["seed:"]),
        ("version = 2\n" + WIRES, ["version", "Upgrade"]),
        ('version = "1"\n' + WIRES, ["version", "without quotes"]),
        (WALL + 'seed = "1:9000:9000"\n' + WIRES + 'seed = "1:9000:9000"', ["points", "Divide the study"]),
    ],
)
def test_a_mistake_is_named_before_any_work(cli, tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    outcome = cli("sweep", "study.toml", "--out", "study.nc")
    assert outcome.status == 2
    assert [word for word in ["study.toml", *words] if word not in outcome.err] == [], outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_is_read(tmp_path, encoding):
    text = WALL + WIRES + 'height = ["1 µm", "500nm"]\n'
    (tmp_path / "study.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    [height] = load(tmp_path / "study.toml").dims
    assert (height.labels.tolist(), height.unit) == ([1000, 500], "nm")


def test_ranges_are_axes():
    surface = {"kind": "nanowires", "height": "500nm:2um:4", "tilt": "0:30:3", "seed": ["1:3:3", 7]}
    study = load({"material": "constant:0.5", "surface": surface})
    assert {axis.name: axis.labels.tolist() for axis in study.dims} == {
        "height": [500, 1000, 1500, 2000],
        "tilt": [0, 15, 30],
        "geometry_seed": [1, 2, 3, 7],
    }
    assert len({case.key for case in study.cases}) == 48


def test_paths_count_from_the_study_file(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "curve.csv").write_text("energy,yield\n0,0\n100,1.0\n300,1.5\n1000,1.1\n")
    raysee.save_surface(raysee.make_surface("grooves"), tmp_path / "work" / "a.stl")
    (tmp_path / "work" / "study.toml").write_text(
        'material = "curve.csv"\nenergy = 300\nprimaries = 100\n'
        '[surface]\nfile = "a.stl"\ncell = [0, 2, 0, 2]\n'
    )
    monkeypatch.chdir(tmp_path)
    result = raysee.sweep("work/study.toml")
    assert result.flat_yield.item() == pytest.approx(1.5, rel=1e-3)
    assert result.attrs["cell"] == "0,2,0,2"


def test_the_examples_are_sound(meshes):
    sweeps = [
        path for path in (meshes.parent / "examples").glob("*.toml") if "[optimize]" not in path.read_text()
    ]
    counts = {path.stem: len(load(path).cases) for path in sweeps}
    assert counts == {"nanowires": 9, "foam-seeds": 12, "meshes": 4, "hall-walls": 6, "multipactor-holes": 9}


texts = st.text("a1 .=#['\"\\\n\t\0\x7fµ🙂")
scalars = texts | st.integers(-(2**63), 2**63 - 1) | st.floats(-1e300, 1e300) | st.booleans()
tables = st.dictionaries(texts, scalars | st.lists(scalars, max_size=3), max_size=3)


@given(tables, tables)
def test_the_text_of_a_mapping_reads_back_as_that_mapping(top, surface):
    content, text = adopt_study(top | {"surface": surface})
    assert tomllib.loads(text) == content == {"version": 1} | top | {"surface": surface}


def test_a_mapping_may_hold_arrays_ranges_and_paths(tmp_path):
    content, _ = adopt_study({"energy": np.array([1.5, 2]), "seed": range(2), "surface": {"file": tmp_path}})
    assert content == {"version": 1, "energy": [1.5, 2], "seed": [0, 1], "surface": {"file": str(tmp_path)}}


@pytest.fixture
def asked(monkeypatch):
    """The walls that a study loads. A law stands in for each table, which would take a minute to build."""
    spellings = []

    def noting(spelling, **_):
        spellings.append(spelling)
        return raysee.load_wall(f"constant:0.{len(spellings)}")

    monkeypatch.setattr("raysee.study.definition._setting_axes.load_wall", noting)
    return spellings


def test_the_files_of_a_coated_wall_count_from_the_study(asked, tmp_path):
    walls = ["Cu:coating=a.toml,thickness=5nm", "b.toml:coating=C,thickness=5nm"]
    (tmp_path / "study.toml").write_text(f"material = {walls}\nenergy = 300\n[surface]\nkind = 'flat'")
    raysee.sweep(tmp_path / "study.toml")
    assert asked == [
        f"Cu:coating={tmp_path / 'a.toml'},thickness=5nm",
        f"{tmp_path / 'b.toml'}:coating=C,thickness=5nm",
    ]


def test_each_thickness_of_a_coating_is_a_wall_of_its_own(asked):
    coated = {"material": "Cu:coating=C", "coating_thickness": ["5nm", "0.02um"]}
    study = load(coated | {"energy": 300, "surface": {"kind": "grooves"}})
    assert asked == ["Cu:coating=C,thickness=5nm", "Cu:coating=C,thickness=20nm"]
    assert [case.walls.material for case in study.cases] == asked
    assert study.dims[0].labels.tolist() == [5, 20]


def test_a_thickness_needs_a_coating():
    with pytest.raises(raysee.RayseeError, match="no coating"):
        load({"material": "Cu", "coating_thickness": 2, "surface": {"kind": "grooves"}})


@pytest.mark.parametrize(
    ("line", "advice"),
    [('angle = "0:15:60"', "write 0:60:5"), ("energy = [500, 1,500]", "1,500 is two values")],
)
def test_a_likely_slip_is_warned_of(cli, tmp_path, line, advice):
    (tmp_path / "study.toml").write_text(f"{WALL}{line}\n{WIRES}")
    assert advice in cli("sweep", "study.toml", "--dry-run").err
