"""Measured curves, as people save them."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat

from raysee import RayseeError, RayseeWarning, Surface, effective_yield, load_wall

ENERGY, AT_0, AT_60 = [10, 250.5, 1000], [0.5, 2.125, 1.5], [0.625, 2.5, 2.25]
SHEET = Surface(np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]]), np.array([[0, 1, 2], [0, 2, 3]]))


@pytest.fixture
def wall(tmp_path):
    def load(content, settings=""):
        path = tmp_path / "curve.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_wall(f"{path}:{settings}" if settings else path)

    return load


ONE_ANGLE = {
    "bare": "10,0.5\n250.5,2.125\n1000,1.5",
    "unsorted": "1000 1.5\n  10   0.5\n\n250.5 2.125\n",
    "header": "Energy (eV), SEY\n10, 0.5\n250.5, 2.125\n1000, 1.5\n",
    "comments": "# run 7, 3 May\n#Work function (eV)\t4.3\n"
    "10\t0.5 # low\n##\n% more\n250.5\t2.125\n1000\t1.5\t\n",
    "decimal commas": "E;δ\n10;0,5\n250,5;2,125\n1000;1,5\n",
    "decimal commas and spaces": "10 0,5\n250,5 2,125\n1000 1,5\n",
    "quoted decimal commas": '"E","SEY"\n"10","0,5"\n"250,5","2,125"\n"1000","1,5"\n',
    "thousands": "10\t0.5\n250.5\t2.125\n1,000\t1.5\n",
    "german thousands": "10;0,5\n250,5;2,125\n1.000;1,5\n",
    "latin-1": "# Température 20 °C\r\n10;0.5\r\n250.5;2.125\r\n1000;1.5\r\n".encode("latin-1"),
    "utf-16": "E\tSEY\r\n10\t0.5\r\n250.5\t2.125\r\n1000\t1.5\r\n".encode("utf-16"),
    "spreadsheet": "sep=;\nGun at 5 keV;;\nSample;7;\n;;\nE;SEY;\n"
    "10;0.5;\n250.5;2.125;\n1000;1.5;\n;;\nend;;\n",
    "keV": "E [keV]  yield\n0.01 0.5\n0.2505 2.125\n1 1.5\n",
    "units line": "Energy,SEY\nkeV,%\n0.01,50\n0.2505,212.5\n1,150\n",
    "fortran": "3\n1.0D+01 5.0D-01\n2.505D+02 2.125D+00\n1.0D+03 1.5D+00\n",
    "errors": "E,SEY,error\n10,0.5,0.1\n250.5,2.125,0.1\n1000,1.5,0.1\n",
    "index and notes": ",sample,sey,energy,note\n0,Cu,0.5,10,ok\n1,Cu,2.125,250.5,\n2,Cu,1.5,1000,x\n",
    "parts": "E,true,elastic,total\n10,0.2,0.3,0.5\n250.5,2,0.125,2.125\n1000,1.5,0,1.5\n",
    "gaps": "10,0.5\n100,\n200,NaN\n250.5,2.125\n1000,1.5\n",
    "row of angles": "0,0\n10,0.5\n250.5,2.125\n1000,1.5\n",
}
TWO_ANGLES = {
    "row of angles": "# angles first\n0,0,60\n10,0.5,0.625\n250.5,2.125,2.5\n1000,1.5,2.25\n",
    "named corner": "E/eV \\ angle;60;0\n10;0,625;0,5\n250,5;2,5;2,125\n1000;2,25;1,5\n",
    "blank corner": "\tangle\n\t0\t60\n10\t0.5\t0.625\n250.5\t2.125\t2.5\n1000\t1.5\t2.25\n",
    "degrees": "# Energy [eV]  0 [deg]  60 [deg]\n10 0.5 0.625\n250.5 2.125 2.5\n1000 1.5 2.25\n",
    "names": "energy_eV,TEEY_0deg,TEEY (θ=60)\n10,0.5,0.625\n250.5,2.125,2.5\n1000,1.5,2.25\n",
    "long": "angle_deg,energy_eV,yield\n"
    "0,10,0.5\n60,10,0.625\n0,250.5,2.125\n60,250.5,2.5\n0,1000,1.5\n60,1000,2.25\n",
    "blocks": "# angle = 0\n10 0.5\n250.5 2.125\n1000 1.5\n\n"
    "# angle = 60\n10 0.625\n250.5 2.5\n500 2.4\n1000 2.25\n",
    "side by side": "E,SEY 0°,E,SEY 60°\n10,0.5,1000,2.25\n250.5,2.125,10,0.625\n1000,1.5,250.5,2.5\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ONE_ANGLE)
def test_one_curve_however_it_is_saved(wall, kind):
    table = wall(ONE_ANGLE[kind])
    assert table.total_yield(ENERGY) == pytest.approx(AT_0)
    assert (table.provenance["known_energy"], table.provenance["known_angle"]) == ("10.0:1000.0", "0.0")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", TWO_ANGLES)
def test_several_angles_however_they_are_saved(wall, kind):
    assert wall(TWO_ANGLES[kind]).total_yield(ENERGY, [[0], [60]]) == pytest.approx(np.array([AT_0, AT_60]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing\n", "holds no curve"),
        ("Energy,SEY 0 deg,SEY 60 deg\n", "holds no curve"),
        ("10,0.5\n10,0.5\n", "one energy"),
        ("10,0.5\n2O,0.7\n30,1\n", "line 2: '2O' is not a number"),
        ("10,0.5\nl00,0.7\n300,1\n", "line 2: 'l00' is not a number"),
        ("10,0.5x\n20,0.7\n30,1\n", "line 1: '0.5x' is not a number"),
        ("E,0°,60°\nNaN,0.5,0.6\n20,1,1.1\n30,1,1.1\n", "line 2: a yield lacks its energy"),
        ("E,SEY\n#VALUE!,0.5\n20,1\n30,1\n", "line 2: a yield lacks its energy"),
        ("10,0.5\n20,inf\n30,1\n", "line 2"),
        ("10,0.5\n,0.7\n30,1\n", "line 2"),
        ("10,0.5\n20,0,7\n30,1\n", r"column 3 \(line 2 on\)"),
        ("-5,0.5\n20,1\n", "line 1: -5 eV"),
        ("0.5,10\n2,300\n", "line 2: 300 is not a yield"),
        ("10,0.5\n20,-1\n", "line 2: -1 is not a yield"),
        ("E,95°\n10,0.5\n20,1\n", "95° is outside"),
        ("10,0.5,0.6\n20,1,1.1\n", "column=2"),
        ("E,sample A,sample B\n10,0.5,0.6\n20,1,1.1\n", r"column 3 \(sample B\)"),
        ("gun energy;real energy;TEEY\n19;10;0.7\n29;20;0.8\n", "energy_column=2"),
        ("1,000\t1.125\n2,000\t1.250\n", "ambiguous"),
        (b"PK\x03\x04\x00\x00\x01binary", "not a text file"),
    ],
)
def test_a_doubtful_file_is_refused_by_its_cause(wall, content, message):
    with pytest.raises(RayseeError, match=message):
        wall(content)


def test_settings_resolve_what_the_file_leaves_open(wall):
    content = "10,0.5,0.625\n250.5,2.125,2.5\n1000,1.5,2.25\n"
    assert wall(content, "column=3").total_yield(ENERGY) == pytest.approx(AT_60)
    assert wall(content, "angle=0/60").total_yield(ENERGY, 60) == pytest.approx(AT_60)
    assert (
        wall("gun energy;real energy;TEEY\n19;10;0.7\n29;20;0.8\n", "energy_column=2").total_yield(10) == 0.7
    )


def test_repeats_noise_and_short_curves_are_warned_of(wall):
    with pytest.warns(RayseeWarning, match="mean is used"):
        assert wall("10,0.5\n10,0.7\n20,1\n").total_yield(10) == pytest.approx(0.6)
    with pytest.warns(RayseeWarning, match="set to 0"):
        assert wall("1,-0.002\n20,1\n").total_yield(1) == 0
    with pytest.warns(RayseeWarning, match="exceeds 1 below the work function"):
        assert wall("0,1.03\n1,1.03\n20,1\n").total_yield([0, 1]) == pytest.approx([1, 1.03])
    with pytest.warns(RayseeWarning, match="60° ends at 20 eV"):
        assert wall("0,0,60\n10,1,1\n20,1,1\n30,1,\n").energy[-1] == 20


def test_the_ends_of_the_range(wall):
    content = "40,0.8\n1000,1.5\n"
    with pytest.raises(RayseeError, match="0–1000 eV"):
        wall(content).total_yield(1001)
    assert wall(content, "below=linear").total_yield(10) == pytest.approx(0.2)
    assert wall(content, "below=hold").total_yield(10) == pytest.approx(0.8)
    assert wall(content, "below=absorb").energy[0] == 40
    assert wall(content, "above=hold").total_yield(5000) == pytest.approx(1.5)
    assert wall(content, "above=decay").total_yield(5000) == pytest.approx(1.5 * 5**-0.35, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "gain"), [("none", 1), ("vaughan", 1 + np.pi / 18), ("ecloud", np.exp(0.25))]
)
def test_the_law_of_angle_is_applied_and_recorded(wall, law, gain):
    table = wall("1,1\n5000,1\n", f"angle_law={law},elastic_energy=0.01")
    assert table.total_yield(1000, 60) == pytest.approx(gain, rel=1e-3)
    assert {"angle_law": law, "below_rule": "like", "above": "refuse"}.items() <= table.provenance.items()


def test_a_very_long_curve_is_thinned_without_harm(wall):
    energy = np.linspace(0.4, 2000, 5000)
    total = energy / 150 * np.exp(-energy / 300)
    table = wall("\n".join(f"{e} {t}" for e, t in zip(energy, total, strict=True)))
    assert len(table.energy) < 500
    assert table.total_yield(energy) == pytest.approx(total, abs=2e-4)


CELLS = st.sampled_from(
    [
        "0",
        "10",
        "1.5",
        "0,7",
        "1.000",
        "1,234.5",
        "-1",
        "1e999",
        "",
        "E",
        "angle",
        "45°",
        "nan",
        '"',
        "# x",
        "total",
        "keV",
    ]
)


@settings(max_examples=150)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=6), st.sampled_from(",;\t "))
@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
def test_any_text_gives_a_table_or_a_message(wall, rows, separator):
    try:
        outcome = repr(wall("\n".join(separator.join(row) for row in rows)))
    except RayseeError as error:
        outcome = str(error)
    assert "curve.csv" in outcome
    assert "not valid" not in outcome


def sample_points(path):
    """Energies, angles and yields, each file read by a recipe of its own."""
    if path.suffix == ".mat":
        content = loadmat(path)
        return content["energy_eV"][0], [0], (content["sey_true"] + content["sey_elast"]).T
    rows = np.loadtxt(re.sub("[,\t]", " ", path.read_text("latin-1")).split("\n"))
    if "cst" in path.name:
        return rows[2002:3003, 0], [0], rows[2002:3003, 1:]
    return (
        (rows[:, 0], [0], rows[:, 1:]) if "uniform" in path.name else (rows[1:, 0], rows[0, 1:], rows[1:, 1:])
    )


@pytest.mark.parametrize(
    "name",
    [
        "K-S8_AG_TECHNICAL_TEEY_REF.csv",
        "copper_ecss.txt",
        "fp_copper_cst_emission_yields.txt",
        "measured_TEEY_Cu_2_as-received.csv",
        "sey_data_resampling_ecloud_model.mat",
        "sey_table_not_uniform.txt",
    ],
)
@pytest.mark.filterwarnings("ignore:.*uniform.*below the work function")
def test_a_flat_sheet_returns_other_peoples_curves(samples, name):
    path = samples / "yield-tables" / name
    energy, angle, total = sample_points(path)
    total[energy == 0] = np.minimum(total[energy == 0], 1)  # electrons at rest cannot multiply
    table = load_wall(path)
    assert table.total_yield(energy[:, None], angle) == pytest.approx(
        total, abs=2e-4 if ".mat" in name else 1e-9
    )
    some = np.linspace(5, len(energy) - 1, 6).astype(int)
    result = effective_yield(SHEET, path, energy=energy[some], angle=angle, primaries=2000, threads=1)
    traced, error = (result[key].values.reshape(total[some].shape) for key in ("total_yield", "stderr"))
    assert (np.abs(traced - total[some]) <= 4 * error + 2e-4).all()
