"""Magnetic and sheath fields, against exact answers and orbits that were solved elsewhere."""

from dataclasses import replace

import numpy as np
import pytest
import shapes
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants, integrate

import raysee
from raysee import RayseeError, RayseeWarning
from raysee.run._settings import Settings
from raysee.trace.flight.helix import _chords
from raysee.trace.flight.helix._helix import NEVER, displacement, flight_above, helix

SPEED = (2 * 100 * constants.e / constants.m_e) ** 0.5  # at 100 eV
ONE_MICROMETRE = constants.m_e * SPEED / constants.e / 1e-6  # the field that gives this gyroradius

pytestmark = pytest.mark.filterwarnings("ignore:.*no distant source")


def traced(surface, wall, gyroradius, tilt=0, azimuth=0, **options):
    """The gyroradius is in µm."""
    field = {"magnetic_field": ONE_MICROMETRE / gyroradius, "field_angle": tilt, "field_azimuth": azimuth}
    beam = {"energy": 100, "primaries": 60_000, "threads": 1, "azimuth": options.pop("beam_azimuth", 0)}
    result = raysee.effective_yield(surface, wall, **field, **beam | options)
    assert result.lost == 0
    return result.total_yield.item(), result.stderr.item()


def grooves(profile, **options):
    sizes = {"width": 1, "depth": 2} if profile == "triangular" else {"width": 0.5, "depth": 1}
    return raysee.make_surface("grooves", profile=profile, pitch=1, unit="um", **sizes, **options)


def unit_vector(polar, azimuth):
    return np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)


@given(st.floats(0.05, 1.5), st.floats(0, 6.3), st.floats(0, 3.14), st.sampled_from([0.0, 0.3, 2.0]))
def test_the_return_in_closed_form_is_that_of_the_lorentz_force(polar, azimuth, tilt, push):
    axis, start = np.array(unit_vector(tilt, 1.0)), unit_vector(polar, azimuth)

    def lands(time, state):
        return state[2] + 1e-12

    def motion(time, state):
        return [*state[3:], *(-np.cross(state[3:], axis) + np.array([0, 0, push]))]

    lands.terminal = True
    orbit = integrate.solve_ivp(
        motion, (0, 20), [0, 0, 0, *start], events=lands, max_step=0.1, rtol=1e-9, atol=1e-12
    )
    phase, away, back = flight_above(start, tuple(axis), push)
    if phase == NEVER or back[2] > -0.06:  # the integrator can step over a shallow dip
        assert phase < NEVER or orbit.status == 0
    else:
        assert [phase, *away, *back] == pytest.approx([orbit.t[-1], *orbit.y[:, -1]], abs=1e-5)


@pytest.mark.parametrize("tilt", [0, 30, 60, 85, 89, 150])
def test_the_share_that_escapes_a_flat_wall_is_the_cosine_of_the_tilt(tilt):
    share = abs(np.cos(np.radians(tilt)))
    value, error = traced("flat", "constant:0.6", 3, tilt)
    assert abs(value - 0.6 * share / (1 - 0.6 * (1 - share))) < 4 * error
    assert traced("flat", "constant:0.6", 3, tilt, recapture=False)[0] == pytest.approx(0.6, abs=0.008)


@pytest.mark.parametrize(("tilt", "push", "share"), [(60, 0.5, 0.8911), (85, 1, 0.3425), (85, 5, 1.0)])
def test_a_sheath_helps_electrons_away(tilt, push, share):
    """The shares are from 300,000 exact orbits each, in a separate program."""
    value, error = traced("flat", "constant:0.6", 1e4, tilt, sheath_field=push * SPEED * ONE_MICROMETRE / 1e4)
    assert abs(value - 0.6 * share / (1 - 0.6 * (1 - share))) < 4 * np.hypot(error, 0.0005)


@pytest.mark.parametrize(
    ("profile", "gyroradius", "tilt", "azimuth", "angle", "exact"),
    [
        ("triangular", 0.02, 0, 0, 0, 0.3598),
        ("triangular", 0.5, 0, 0, 0, 0.3300),
        ("triangular", 0.2, 60, 0, 0, 0.5682),
        ("triangular", 0.2, 60, 90, 0, 0.2361),
        ("triangular", 0.8, 50, 90, 50, 0.3242),
        ("triangular", 0.8, 130, 270, 50, 0.3019),
        ("rectangular", 0.02, 0, 0, 0, 0.6836),
        ("rectangular", 0.2, 45, 30, 30, 0.5508),
        ("triangular", 0.2, 60, 0, "diffuse", 0.5988),
        ("triangular", 0.2, 60, 90, "diffuse", 0.2375),
        ("rectangular", 1, 80, 30, "diffuse", 0.2033),
    ],
)
@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
@pytest.mark.filterwarnings("ignore:.*mirror sides")
def test_grooves_give_the_yields_of_exact_helices(profile, gyroradius, tilt, azimuth, angle, exact, boundary):
    """From a separate program, to ±0.0005 or so. A groove is its own mirror image, but a field is not."""
    surface = grooves(profile, count=1)
    value, error = traced(surface, "constant:0.7", gyroradius, tilt, azimuth, angle=angle, boundary=boundary)
    assert abs(value - exact) < 4 * np.hypot(error, 0.0005)


@given(st.floats(0, 3.14), st.floats(0.05, 300))
def test_a_chord_strays_no_farther_than_stated(pitch, radius):
    from raysee.trace.flight.helix._gyration import Gyration
    from raysee.trace.scene._cell import Cell

    field = Gyration(Cell((1, 1, 1), (1, 1), 0, True), (1.0, 0.0, 0.0), 1.0, 0.0, True, 1.0)
    direction = (np.cos(pitch), np.sin(pitch), 0.0)
    orbit = helix((0.0, 0.0, 0.0), direction, radius, field.axis)
    turn = _chords._turn(field, orbit, direction)
    stray = np.subtract(displacement(orbit, turn / 2), np.divide(displacement(orbit, turn), 2))
    assert np.linalg.norm(stray) <= 0.003


@pytest.fixture(scope="module")
def foam():
    return raysee.make_surface("foam", pore_size=1, thickness=2, count=2, unit="um")


@pytest.mark.parametrize("gyroradius", [0.01, 0.3, 3, 100])
@pytest.mark.parametrize("kind", ["groove", "foam"])
@pytest.mark.parametrize(("tilt", "azimuth"), [(40, 25), (0, 0), (75, 90)])
def test_no_electron_is_lost(kind, gyroradius, tilt, azimuth, foam):
    surface = foam if kind == "foam" else grooves("triangular")
    assert traced(surface, "constant:1", gyroradius, tilt, azimuth, primaries=1000)[0] == 1


def test_a_vanishing_normal_field_changes_nothing():
    value, error = traced(grooves("triangular"), "constant:0.7", 1e7)
    free = raysee.effective_yield(grooves("triangular"), "constant:0.7", energy=100, primaries=60_000)
    assert abs(value - free.total_yield.item()) < 4 * error


def test_a_field_along_the_grooves_ends():
    options = {"tilt": 90, "azimuth": 90, "primaries": 2000}
    assert traced(grooves("rectangular"), "constant:1", 0.05, recapture=False, **options)[0] == 1
    with pytest.raises(RayseeError, match="yield is zero"):
        traced(grooves("rectangular"), "constant:1", 0.05, **options)


def test_transport_is_recaptured_as_the_cascade_is():
    options = {"gyroradius": 30, "tilt": 70, "primaries": 20_000}
    (one, error), (other, _) = (
        traced("flat", "W", method=method, **options) for method in ("transport", "cascade")
    )
    assert abs(one - other) < 4 * 2**0.5 * error
    assert one < 0.6 * raysee.load_wall("W").total_yield(100)


@pytest.mark.parametrize(
    ("given_as", "tesla"), [("0.2T", 0.2), ("30 mT", 0.03), ("150G", 0.015), (2, 2.0), ("5e2µT", 5e-4)]
)
def test_fields_take_their_units(given_as, tesla):
    assert Settings(magnetic_field=given_as, sheath_field="2kV/mm").field[:4] == (tesla, 0, 0, 2e6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"magnetic_field": "1MT"}, "as in 0.2T"),
        ({"magnetic_field": -1}, "turn --field-angle"),
        ({"field_angle": 200}, "0–180°"),
        ({"sheath_field": "3V"}, "as in 2e6V/m"),
        ({"method": "walk"}, "--method cascade"),
        ({"surface": shapes.sheet()}, "--unit um"),
    ],
)
def test_bad_fields_are_refused(options, message):
    with pytest.raises(RayseeError, match=message):
        raysee.effective_yield(**{"surface": "flat", "magnetic_field": 1, "energy": 100} | options)


def test_doubts_are_warned_of():
    options = {"energy": 100, "primaries": 100, "magnetic_field": 1, "material": "constant:0.5"}
    with pytest.warns(RayseeWarning, match="reach into the openings"):
        raysee.effective_yield(
            grooves("triangular"), sheath_field="2e6V/m", field_penetration=False, **options
        )
    with pytest.warns(RayseeWarning, match="single precision"):
        raysee.effective_yield(replace(shapes.sheet(), unit="m"), **options)


def test_the_command_a_study_and_an_export(cli, tmp_path):
    field = (
        "--magnetic-field",
        "0.2T",
        "--field-angle",
        60,
        "--material",
        "constant:1",
        "--energy",
        "10,100",
    )
    assert "0.2 T at 60°" in cli("yield", "flat", *field, "--primaries", 500, "--out", "a.nc").out
    assert "twice" in cli("export", "a.nc", "--format", "cst", "--out", "a.txt").err
    cli("yield", "flat", *field, "--primaries", 500, "--no-recapture", "--out", "b.nc")
    assert "twice" not in cli("export", "b.nc", "--format", "cst", "--out", "b.txt").err
    study = {"magnetic_field": "0T:400mT:3", "field_angle": 60, "recapture": [True, False], "temperature": 20}
    result = raysee.sweep(
        study | {"material": "constant:0.6", "primaries": 2000, "surface": {"kind": "flat"}}
    )
    assert result.magnetic_field.values.tolist() == [0, 0.2, 0.4]
    expected = [[0.6, 0.6], [0.3 / 0.7, 0.6], [0.3 / 0.7, 0.6]]
    assert result.maxwellian_yield.squeeze().transpose("magnetic_field", ...).values == pytest.approx(
        np.array(expected), abs=0.02
    )


def test_tracks_curve():
    options = {
        "energy": 100,
        "primaries": 200,
        "maps": True,
        "magnetic_field": ONE_MICROMETRE / 0.3,
        "angle": 40,
    }
    result = raysee.effective_yield(grooves("triangular"), "constant:0.7", **options)
    steps = np.diff(result.track.values[(result.track_generation == 0).values], axis=1)[:, 0]
    headings = np.arctan2(steps[:, 1], steps[:, 0])[np.linalg.norm(steps, axis=1) > 0.01]
    assert np.ptp(headings) > 3
