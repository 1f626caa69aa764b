"""Calibration, on coupons traced with a true wall that the starting wall cannot be."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import raysee
from raysee import RayseeError, RayseeWarning, effective_yield, load_wall
from raysee.study.calibration._changed_wall import ChangedWall
from raysee.trace._sources import Beam
from raysee.trace.methods.walk._replay import Replay
from raysee.trace.scene._scene import build_scene
from raysee.walls._change import Change

TRUE = "vaughan:max=2.1,energy=300"
ENERGY = np.array([80, 130, 200, 300, 500, 800, 1200.0])
LIKE_A_LAW = ":like=furman-pivi-copper"
QUICK = {"primaries": 4096, "threads": 1}


def holes(depth=1.6, radius=0.4):
    return raysee.make_surface("holes", radius=radius, depth=depth, pitch=1, sides=24, unit="mm")


GROOVES = raysee.make_surface("grooves", profile="triangular", width=1, opening_angle=40, unit="mm")
HOLES = holes()
CONES = raysee.make_surface("cones", radius=0.5, height=2.5, pitch=1, sides=12, unit="mm")


def curve(path, energy, *columns, header="energy (eV),yield"):
    np.savetxt(path, np.column_stack([energy, *columns]), delimiter=",", header=header, comments="")
    return str(path)


def traced(surface, wall=TRUE, energy=ENERGY, **more):
    return effective_yield(surface, wall, energy=energy, seed=7, **QUICK | more).total_yield.values.squeeze()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coupons")
    surfaces = {"flat": "flat", "grooves": GROOVES, "holes": HOLES, "shallow": holes(depth=0.8)}
    return {name: curve(folder / f"{name}.csv", ENERGY, traced(each)) for name, each in surfaces.items()}


@pytest.fixture(scope="module")
def calibration(files):
    start = files["flat"] + LIKE_A_LAW
    return raysee.calibrate(start, {GROOVES: files["grooves"], HOLES: files["holes"]}, **QUICK)


def test_a_start_that_is_far_off_is_calibrated_without_a_false_alarm(files):
    """Simulated walls complete this curve, and their law of angle is unlike the true wall's."""
    far = raysee.calibrate(files["flat"], {GROOVES: files["grooves"], HOLES: files["holes"]}, **QUICK)
    assert far.coupons[0].residual_before > 0.4
    assert not any(coupon.unexplained for coupon in far.coupons)
    errors = np.abs(traced(CONES, far, primaries=16384) / traced(CONES, primaries=16384) - 1)
    assert errors.mean() < 0.05
    assert errors.max() < 0.15


def test_two_coupons_predict_a_third_structure_within_a_narrower_band(files, calibration, tmp_path):
    calibration.save(tmp_path / "wall.nc")
    truth = traced(CONES, primaries=16384)
    before, after = (
        effective_yield(CONES, wall, energy=ENERGY, **QUICK).squeeze()
        for wall in (files["flat"] + LIKE_A_LAW, tmp_path / "wall.nc")
    )
    assert np.abs(before.total_yield / truth - 1).mean() > 0.1
    assert after.total_yield.values == pytest.approx(truth, rel=0.06)
    assert ((after.yield_low < truth) & (truth < after.yield_high)).all()
    widths = [((each.yield_high - each.yield_low) / each.total_yield).mean() for each in (before, after)]
    assert widths[1] < widths[0] / 3
    assert "posterior" not in load_wall(f"{tmp_path / 'wall.nc'}:max=1.5").provenance


def test_the_flat_curve_is_kept_and_the_fit_is_accounted_for(calibration):
    assert calibration.wall.total_yield(ENERGY) == pytest.approx(
        load_wall(TRUE).total_yield(ENERGY), rel=1e-4
    )
    for coupon in calibration.coupons:
        assert coupon.residual_after < 0.02 < coupon.residual_before
        assert coupon.residual_after < coupon.residual_predicted
        assert not coupon.unexplained
    settled = {each.name: each.is_settled for each in calibration.quantities}
    assert settled["yield at 5 eV"]
    assert not settled["elastic yield at 30 eV"]
    assert calibration.advice.startswith("To narrow the band most, measure ")


@pytest.mark.slow
def test_a_calibrated_wall_learns_from_a_further_coupon_in_a_field(calibration, tmp_path):
    field = {"magnetic_field": "20mT", "field_angle": 30, "primaries": 8192}
    measured = curve(tmp_path / "field.csv", ENERGY[::3], traced(GROOVES, energy=ENERGY[::3], **field))
    again = raysee.calibrate(calibration, {GROOVES: measured}, threads=1, **field)
    assert again.coupons[0].residual_after < 0.03
    assert again.wall.provenance["calibrated_on"].count("=") == 3
    for earlier, later in zip(calibration.quantities, again.quantities, strict=True):
        assert later.error < 1.1 * earlier.error


def test_flat_coupons_at_two_angles_set_the_level_and_the_law_of_angle(tmp_path):
    yields = load_wall("W").total_yield(ENERGY[1:, None], [0, 60]) * [1.1, 1.2]
    measured = curve(tmp_path / "flat.csv", ENERGY[1:], yields, header="energy (eV),yield 0 deg,yield 60 deg")
    wall = raysee.calibrate("W", {"flat": measured}, scale_error=0, error=0.005, primaries=64).wall
    assert wall.total_yield(ENERGY[1:, None], [0, 60]) == pytest.approx(yields, rel=0.025)


@pytest.mark.filterwarnings("ignore:.*takes the correction of")
@pytest.mark.slow
def test_thin_features_are_not_taken_for_another_wall(tmp_path):
    fins = raysee.make_surface("grooves", width=20, pitch=26, depth=40, unit="nm")
    energy = [400, 1500]
    many = {"primaries": 16384}  # three runs of transport are compared, and each is noisy
    measured = traced(fins, "W", energy, method="transport", **many)
    assert measured[-1] > 1.1 * traced(fins, "W", energy, method="walk")[-1]
    coupon = {fins: curve(tmp_path / "fins.csv", energy, measured)}
    raysee.calibrate("W", coupon, out=tmp_path / "w.nc", **QUICK | many)
    assert traced(fins, tmp_path / "w.nc", energy, **many) == pytest.approx(measured, rel=0.06)
    assert traced(HOLES, tmp_path / "w.nc", energy) == pytest.approx(traced(HOLES, "W", energy), rel=0.05)


def test_a_coupon_half_as_deep_as_its_mesh_is_flagged(files):
    with pytest.warns(RayseeWarning, match="No plausible wall explains holes=shallow.csv.*half as deep"):
        found = raysee.calibrate(TRUE, {GROOVES: files["grooves"], HOLES: files["shallow"]}, **QUICK)
    assert [bool(each.unexplained) for each in found.coupons] == [False, True]
    assert "posterior" not in found.wall.provenance
    with pytest.warns(RayseeWarning, match="was fitted to holes=shallow.csv, which no plausible wall"):
        traced(CONES, found)


def test_pores_that_yield_less_than_their_top_are_flagged(tmp_path):
    """Wang et al., doi:10.1088/1361-6463/ac86df: alumina peaks at 2.46, and at 1.00 with 52.14% of pores."""
    wall = "vaughan:max=2.46,energy=300"
    radius = np.sqrt(0.5214 / np.pi)
    measured = curve(tmp_path / "pores.csv", [250, 300, 350], [0.99, 1.0, 0.99])
    with pytest.warns(RayseeWarning, match=r"top \(4[789]% of the area\) alone would give 1\.[12].*charged"):
        raysee.calibrate(wall, {holes(1.78 * 2 * radius, radius): measured}, **QUICK)


@settings(max_examples=12)
@given(
    wall=st.sampled_from(["Al2O3", "furman-pivi:copper", "constant:0.7", "linear:BN"]),
    change=st.lists(st.floats(-1.5, 1.5), min_size=len(Change._fields), max_size=len(Change._fields)),
)
def test_no_change_makes_a_wall_emit_more_energy_than_it_receives(wall, change):
    change = Change(*change)._replace(facets=abs(change[-1]))
    table = ChangedWall.unchanged(load_wall(wall)).changed(np.array(change)).wall.table
    parent = table.energy[:, None]
    split = np.minimum(parent, 50)
    slow, fast = np.moveaxis((table.quantiles[..., 1:] + table.quantiles[..., :-1]).mean(axis=-1) / 2, -1, 0)
    mean_energies = np.stack([slow * split, split + fast * (parent - split), parent + 0 * slow], axis=-1)
    assert ((table.yields * mean_energies).sum(axis=-1) <= parent * (1 + 1e-5)).all()


def test_kept_walks_foretell_the_run_of_a_changed_wall():
    start = ChangedWall.unchanged(load_wall("Cu"))
    change = Change(slowest=0.2, angle=0.2, backscatter=0.4, elastic=0.3, tilt=0.3, facets=1.0)
    replay = Replay(
        build_scene(GROOVES, "periodic", "solid"), start.wall, Beam((60.0, 600.0), 0.0, 0.0), 8192, seed=0
    )
    own, varied = replay.yields(start.evidence, [Change(), change])
    walls = start.wall.table, start.changed(np.array(change)).wall.table
    before, after = (traced(GROOVES, wall, [60, 600], primaries=32768) for wall in walls)
    assert np.abs(after / before - 1).min() > 0.05
    assert varied / own == pytest.approx(after / before, rel=0.02)


def test_the_command_writes_and_reports_a_dense_curve(cli):
    energy = np.linspace(100, 1000, 200)
    curve("dense.csv", energy, np.interp(energy, ENERGY, traced(GROOVES)))
    raysee.save_surface(GROOVES, "a=b.obj")
    command = ("calibrate", TRUE, "--measured", "a=b.obj=dense.csv:angle=0", "--primaries", 2048)
    outcome = cli(*command, "--out", "wall.nc")
    assert "taken to have 2% (--error)" in outcome.out
    assert load_wall("wall.nc").provenance["calibrated_on"] == "a=b.obj=dense.csv:angle=0"
    (coupon,) = cli(*command, "--json").json["coupons"]
    assert len(coupon["energy"]) == 24
    assert coupon["residual_after"] < 0.02


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--measured holes.csv=holes.obj", "holes.csv looks like a yield curve, but a surface is needed"),
        ("--measured holes.obj=holes.obj", "holes.obj looks like a surface"),
        ("--measured holes.csv", "Write --measured SURFACE=CURVE"),
        ("--measured holes.obj=fast.csv", "fast.csv: An energy of 5000 eV is outside the range of"),
        ("--measured holes.obj=holes.csv --measured flat=holes.csv", "have the same points"),
        ("--measured holes.obj=holes.csv --out start.nc", "start.nc is also an input"),
        ("--measured holes.obj=holes.csv --out holes.csv", "must end in .nc"),
        ("--measured holes.obj=holes.csv --error 2", "such as 0.02 for 2%"),
    ],
)
def test_bad_input_gets_a_clear_error_and_nothing_is_lost(cli, files, arguments, message):
    load_wall(files["flat"]).save("start.nc")
    raysee.save_surface(HOLES, "holes.obj")
    curve("holes.csv", [100, 200, 300, 400], [1.0, 1.1, 1.2, 1.1], [0.02] * 4, header="eV,yield,error")
    curve("fast.csv", [100, 5000], [1.0, 0.5])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli("calibrate", "start.nc", *arguments.split())
    assert outcome.status == 2
    assert message in outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("posterior", ['{"novel":[1]}', '{"slow":[1,2]}', "[", '{"slow":[NaN]}'])
def test_a_damaged_posterior_is_refused(calibration, posterior):
    wall = replace(calibration.wall, provenance={**calibration.wall.provenance, "posterior": posterior})
    with pytest.raises(RayseeError, match="posterior is damaged, or from a later raysee"):
        traced(GROOVES, wall)
