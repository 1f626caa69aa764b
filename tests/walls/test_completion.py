"""Curves that another wall completes, and the gaps of coatings and fits."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import sheet

import raysee
from raysee import RayseeError, effective_yield, export_wall, fit_yield, load_wall
from raysee.emission._directions import MIRROR
from raysee.emission._lookup import ELASTIC
from raysee.walls._curve import Curve
from raysee.walls.measured._references import blend_for, reference_materials

COPPER = Path(__file__).parents[2] / "examples" / "copper.csv"
ENERGY = np.array([50, 70, 100, 150, 200, 300, 500, 700, 1000.0])


@pytest.fixture(scope="module")
def curve(tmp_path_factory):
    path = tmp_path_factory.mktemp("curves") / "curve.csv"

    def load(total, settings="", energy=ENERGY, angles=(0,)):
        header = ",".join(["E", *(f"SEY {angle} deg" for angle in angles)])
        np.savetxt(path, np.column_stack([energy, total]), delimiter=",", header=header, comments="")
        return load_wall(f"{path}:{settings}" if settings else path)

    return load


@pytest.mark.parametrize("scale", [1, 0.7])
def test_a_wall_completes_its_own_curve(curve, scale):
    copper = load_wall("Cu")
    table = curve(scale * copper.total_yield(ENERGY), "like=copper")
    energy, angle = np.array([[2], [8], [30], [100], [500], [3200]]), [0, 45, 70, 85]
    expected = scale * copper.channel_yields(energy, angle)
    assert table.channel_yields(energy, angle) == pytest.approx(expected, rel=0.02, abs=0.06)
    assert table.total_yield(energy, angle) == pytest.approx(expected.sum(axis=-1), rel=0.02)
    ours, theirs = (np.searchsorted(each.energy, 500) for each in (table, copper))
    assert table.quantiles[ours, 0] == pytest.approx(copper.quantiles[theirs, 0], abs=1e-5)
    assert table.directions[ours, 0] == pytest.approx(copper.directions[theirs, 0], abs=2e-3)
    assert table.solid is None


def test_every_reference_leads_the_blend_for_its_own_curve_unless_barred():
    for reference in reference_materials():
        kept = reference.energy >= 50
        own = Curve(0.0, reference.energy[kept], reference.total[kept])
        assert blend_for(own, reference.kind).references[0].name == reference.name
        assert reference.name not in blend_for(own, unlike=[reference.name]).name.split("/")


def test_an_insulator_is_chosen_only_where_no_metal_comes_near(curve):
    silver = load_wall("vaughan:Ag").total_yield(ENERGY)
    assert curve(silver, "unlike=vaughan-Ag").provenance["completion"].endswith("an air-exposed metal)")
    assert curve(load_wall("MgO").total_yield(ENERGY)).provenance["completion"].endswith("an insulator)")


def test_the_curves_of_one_file_get_one_kind_and_a_study_records_it(cli, tmp_path):
    energy = np.array([10, 20, 50, 100, 200, 300, 500, 1000])
    doses = [
        load_wall(f"vaughan:max={peak},energy=250,threshold=0").total_yield(energy)
        for peak in (2.3, 1.7, 1.1)
    ]
    np.savetxt(tmp_path / "doses.csv", np.column_stack([energy, *doses]), delimiter=",")
    walls = [f"doses.csv:column={column}" for column in (2, 3, 4)]
    (tmp_path / "study.toml").write_text(
        f"material = {walls}\nenergy = 300\nprecision = 0.01\n[surface]\nkind = 'grooves'\nwidth = '1mm'"
    )
    printed = cli("sweep", "study.toml", "--out", "study.nc", "--no-maps").out
    result = raysee.load_result(tmp_path / "study.nc")
    notes = result.completion.values.tolist()
    assert len({note.partition("(")[2] for note in notes}) == 1
    assert all(wall in note and note in printed for wall, note in zip(walls, notes, strict=True))
    assert (result.total_yield.diff("material") < 0).all()


def test_a_curve_between_two_references_takes_their_mean(curve):
    walls, slow = [load_wall(name) for name in ("Al", "Au")], np.array([[3.5], [11]])
    table = curve(np.sqrt(walls[0].total_yield(ENERGY) * walls[1].total_yield(ENERGY)), "like=Al/Au")
    assert set(table.provenance["like"].split("/")) == {"Al", "Au"}
    mean = np.mean([wall.total_yield(slow, [0, 47]) for wall in walls], axis=0)
    assert table.total_yield(slow, [0, 47]) == pytest.approx(mean, rel=0.03)


def test_the_choice_tells_clean_from_air_exposed_and_says_so(curve):
    assert load_wall(COPPER).provenance["completion"].endswith("a clean surface)")
    dirty = curve([1.4, 1.6, 1.8, 2.05, 2.2, 2.2, 2.1, 2.0, 1.85])
    assert dirty.provenance["completion"].endswith("an air-exposed metal)")
    assert 0.6 < dirty.total_yield(5) < 0.9
    assert load_wall(COPPER).total_yield(5) < 0.3
    assert "conditioned" in load_wall(f"{COPPER}:like=air-exposed").provenance["like"]


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@settings(max_examples=20)
@given(
    st.lists(st.floats(0, 12), min_size=6, max_size=6),
    st.sampled_from([0, 3, 50, 4000]),
    st.sampled_from([(0, 60), (20, 89), (45, 90)]),
    st.sampled_from(["", "like=W", "like=air-exposed", "angle_law=ecloud,below=hold", "backscatter=0.4"]),
)
def test_any_curve_is_kept_and_what_is_filled_in_is_tame(curve, values, first, angles, options):
    energy, total = first + np.array([1, 100, 9000.0]), np.reshape(values, (3, 2)).round(3)
    table = curve(total, options, energy, angles)
    assert table.total_yield(energy[:, None], angles) == pytest.approx(total, abs=1e-6)
    assert table.yields[..., 1:].sum(axis=-1).max() <= 0.95 + 1e-9
    assert table.yields[0].sum(axis=-1).max() <= 1 + 1e-9


def test_settings_keep_their_meaning(curve):
    total = np.linspace(0.8, 1.6, len(ENERGY))
    assert curve(total, "like=Cu,below=hold").total_yield(10) == pytest.approx(0.8)
    assert curve(total, "like=Cu,angle_law=none").total_yield(300, 70) == pytest.approx(total[5])
    table = curve(total, "like=Cu,backscatter=0.3")
    assert table.backscatter_yield(300, [0, 80]) == pytest.approx(0.3 * table.total_yield(300, [0, 80]))
    elastic = curve(total, "like=Cu,elastic_energy=25").channel_yields(50, 0)[ELASTIC]
    assert elastic == pytest.approx(0.8 / 3)
    medians = [
        curve(total, f"{like},work_function=2").quantiles[-1, 0, 0] for like in ("like=Cu", "like=none")
    ]
    assert medians[0] == pytest.approx(medians[1])
    for share in (0, 0.25):
        assert np.unique(curve(total, f"like=Cu,mirror={share}").directions[..., ELASTIC, MIRROR]) == share
    with pytest.raises(RayseeError, match="0–1000 eV"):
        curve(total).total_yield(1500)
    with pytest.raises(RayseeError, match=r"No wall called 'Cux'.*Cu"):
        curve(total, "like=Cux")
    with pytest.raises(RayseeError, match="leave no wall"):
        curve(total, "like=Cu,unlike=clean")


def test_like_none_is_the_wall_of_the_first_release():
    table = load_wall(f"{COPPER}:like=none")
    released = [431.0780586044494, 87.07089524260557, 24.603925866885554]
    assert table.yields.sum(axis=(0, 1)) == pytest.approx(released, rel=1e-12)
    assert table.directions is None


def test_a_coating_and_a_fit_follow_their_wall_into_the_gap(tmp_path):
    wall, slow = load_wall("furman-pivi:copper"), [0.5, 2, 5, 8]
    result = effective_yield(
        sheet(), wall, energy=[10, 30, 100, 300], angle=[0, 70], primaries=512, threads=1
    )
    assert "follows furman-pivi:copper" in export_wall(result, "table", tmp_path / "wall.nc")
    coating = load_wall(tmp_path / "wall.nc")
    assert coating.channel_yields(slow, 0) == pytest.approx(wall.channel_yields(slow, 0), abs=2e-3)
    assert coating.provenance["known_energy"] == "10.0:300.0"
    export_wall(result, "cst", tmp_path / "cst.txt")
    energy, total = np.loadtxt(tmp_path / "cst.txt").T
    assert np.interp(slow, energy, total) == pytest.approx(wall.total_yield(slow), abs=0.01)
    fitted = fit_yield(wall, energy="50:1000", angle=0).table()
    assert fitted.total_yield(slow) == pytest.approx(wall.total_yield(slow), rel=0.05)


def test_a_pattern_may_be_spelled_with_its_colon():
    one, other = (load_wall(f"{COPPER}:like=furman-pivi{joint}copper") for joint in ":-")
    assert one.fingerprint == other.fingerprint
