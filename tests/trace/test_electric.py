"""The electric field that enters a structure, against closed forms and orbits that were solved elsewhere."""

import subprocess
import sys
from dataclasses import replace

import meshio
import numpy as np
import pytest
import shapes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants, integrate

import raysee
from raysee import RayseeError, RayseeWarning
from raysee.trace.flight.electric import _paths
from raysee.trace.potential import _potential
from raysee.trace.potential._spline import sample, spline_of
from raysee.trace.scene._scene import build_scene


@pytest.fixture(autouse=True)
def small_grid(monkeypatch):
    monkeypatch.setattr(_potential, "BOXES", 30_000)


def fins(unit="um"):
    """The equipotential 0.002 of plates that are 2 high and 1 apart."""
    phase = np.pi / 2 * np.sinh(np.linspace(-7, 7, 81)) / np.sinh(7)
    curve = np.arcsinh(np.cosh(2 * np.pi) * np.sinh(0.002 * np.pi + 1j * phase)) / np.pi
    return replace(shapes.profile(curve.imag, curve.real), unit=unit)


def traced(surface, wall="constant:0.6", pull=3, **options):
    """`pull` is the voltage across 1 µm, over the primary's energy."""
    beam = {"energy": 10, "primaries": 4000, "threads": 1, "sheath_field": pull * 1e7}
    result = raysee.effective_yield(surface, wall, **beam | options).squeeze()
    assert result.lost == 0
    return result


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_the_field_between_fins_is_the_closed_form(boundary):
    scene = build_scene(fins(), boundary)
    spline = spline_of(_potential.potential_of(scene))
    for x, z in [(0.1, 1.2), (-0.4, 1.9), (0.45, 2.1), (1.3, 2.3), (0.2, 9.0)]:  # the last two leave the grid
        angle = np.pi * (z + 1j * (x - round(x)))
        ratio = np.sinh(angle) / np.cosh(2 * np.pi)
        slope = np.cosh(angle) / np.cosh(2 * np.pi) / np.sqrt(1 + ratio**2)
        value, gradient = sample(spline, tuple(([x, 0.5, z] - scene.centre) / scene.scale))
        assert value * scene.scale == pytest.approx(np.arcsinh(ratio).real / np.pi - 0.002, rel=0.01)
        assert gradient == pytest.approx((-slope.imag, 0, slope.real), abs=0.01 * abs(slope))


@pytest.mark.parametrize("radius", [2e-4, 0.003])
def test_fibres_thinner_than_the_grid_screen_as_maxwell_found(radius):
    """Wires a apart, h above a plane, act as a plane at a depth of h s / (h + s); s = a ln(a / 2πr) / 2π."""
    turn = np.linspace(0, 2 * np.pi, 13)
    wires = [
        shapes.profile(x + radius * np.cos(turn), 1 + radius * np.sin(turn)) for x in np.arange(16) + 0.3
    ]
    parts = [*wires, shapes.profile([0, 16], [0, 0])]
    first = np.cumsum([0] + [len(part.vertices) for part in parts])
    faces = np.concatenate([part.faces + start for part, start in zip(parts, first, strict=False)])
    scene = build_scene(raysee.Surface(np.concatenate([part.vertices for part in parts]), faces), "periodic")
    potential = _potential.potential_of(scene)
    gap = np.log(1 / (2 * np.pi * radius)) / (2 * np.pi)
    assert potential.grid.widths[0].min() * scene.scale > 4 * radius
    assert potential.depth * scene.scale - radius == pytest.approx(gap / (1 + gap), rel=0.03)


@pytest.mark.parametrize(
    ("pull", "angle", "exact_yield", "collection"), [(30, 45, 0.4782, 0.8952), (3, "diffuse", 0.3750, 1.3711)]
)
def test_fins_match_orbits_in_the_closed_form(pull, angle, exact_yield, collection):
    result = traced(fins(), pull=pull, angle=angle, primaries=60_000)
    assert abs(result.total_yield - exact_yield) < 3 * np.hypot(result.stderr, 0.001)
    assert result.collection == pytest.approx(collection, rel=0.015)


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@settings(max_examples=6)
@given(
    pull=st.sampled_from([0.01, 1, 100]),
    angle=st.sampled_from([0, 80, "diffuse"]),
    magnetic_field=st.sampled_from([0, 2, 6]),
    field_angle=st.sampled_from([0, 50, 170]),
    boundary=st.sampled_from(["periodic", "mirror"]),
    recapture=st.booleans(),
)
def test_a_lossless_wall_returns_every_electron_with_its_energy(**options):
    result = traced(fins(), "constant:1", primaries=300, **options)
    assert result.total_yield == pytest.approx(1, abs=1e-9)
    assert result.mean_energy == pytest.approx(10)


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@pytest.mark.parametrize("options", [{}, {"magnetic_field": 15, "field_angle": 55, "boundary": "mirror"}])
def test_a_diffuse_flux_is_the_same_traced_backward(options, monkeypatch):
    """The valley lies on the floor, and a cliff on each side, so faces coincide."""
    cliffs = replace(shapes.profile([0, 0, 0.4, 0.7, 1, 1], [0.6, 0, 0, 0.2, 0.3, 0.6]), unit="um")
    wall = "vaughan:max=0.9,energy=100"
    results = []
    for is_backward in (False, True):
        monkeypatch.setattr(_paths, "_is_quicker_backward", lambda *_, answer=is_backward: answer)
        results.append(traced(cliffs, wall, 12, energy=40, angle="diffuse", primaries=30_000, **options))
    for name, error in (("total_yield", "stderr"), ("collection", "collection_stderr")):
        assert abs(results[0][name] - results[1][name]) < 3 * np.hypot(results[0][error], results[1][error])


def test_the_slowest_electrons_of_a_plasma_reach_the_whole_wall():
    """With no energy, each follows the field out from the wall. The collection is then the area's ratio."""
    ripple = np.linspace(0, 1, 41)
    wavy = replace(shapes.profile(ripple, 0.1 * np.cos(2 * np.pi * ripple)), unit="um")
    result = traced(wavy, energy=0, angle="diffuse", primaries=20_000)
    assert result.collection == pytest.approx(wavy.area, rel=0.03)


def test_only_the_voltage_across_the_structure_matters():
    larger = traced(fins("mm"), pull=3e-3)
    assert larger.total_yield == pytest.approx(traced(fins()).total_yield.item(), rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"angle": 60},
        {"angle": "diffuse"},
        {"angle": 50, "magnetic_field": 10, "field_angle": 40, "azimuth": 180},
        {"angle": "diffuse", "magnetic_field": 10, "field_angle": 70},
    ],
)
@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
def test_a_flat_top_is_a_flat_wall(options):
    """The field is solved, since the plate has a hidden foot. The yield depends on energy and angle."""
    plate = replace(shapes.profile([0, 0.5, 0.5, 0.5, 1], [1, 1, 0, 1, 1]), unit="um")
    options = {"wall": "vaughan:max=0.9,energy=100", "energy": 40, "primaries": 15_000, **options}
    solved = traced(plate, **options)
    flat = traced("flat", **options)
    assert "field_grid_error" in solved.attrs
    assert abs(solved.total_yield - flat.total_yield) < 3.5 * np.hypot(solved.stderr, flat.stderr)
    assert solved.collection == pytest.approx(1, abs=4 * solved.collection_stderr.item() + 1e-9)


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
def test_a_faint_field_leaves_magnetic_orbits_as_they_were():
    options = {
        "pull": 0.003,
        "magnetic_field": 20,
        "field_angle": 50,
        "boundary": "mirror",
        "primaries": 15_000,
    }
    entering = traced(fins(), angle="diffuse", **options)
    stopped = traced(fins(), angle="diffuse", field_penetration=False, **options)
    assert abs(entering.total_yield - stopped.total_yield) < 3 * np.hypot(entering.stderr, stopped.stderr)
    assert entering.collection == pytest.approx(stopped.collection.item(), rel=0.03)


@pytest.mark.parametrize(
    ("surface", "options", "warning"),
    [
        (fins(None), {}, "Give its unit"),
        (fins(), {"method": "walk"}, "Leave out --method"),
        (fins(), {"boundary": "open"}, "a wall that repeats"),
        (fins(), {"field_penetration": False}, "would reach into the openings"),
    ],
)
def test_a_field_that_stays_out_changes_nothing_and_says_so(surface, options, warning):
    with pytest.warns(RayseeWarning, match=warning):
        result = traced(surface, **options)
    assert result.total_yield == traced(surface, pull=0, **options).total_yield


def test_a_field_too_weak_to_matter_loads_no_solver():
    program = (
        "import raysee, sys; "
        "raysee.effective_yield(raysee.make_surface('grooves', width='1um', depth='1um'), 'constant:0.5', "
        "energy=10, primaries=10, sheath_field=1000); "
        "sys.exit(any(word in str(sys.modules) for word in ('pyamg', 'trace.potential', 'flight.electric')))"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_coarse_grid_is_warned_of_and_a_huge_one_refused(monkeypatch):
    holes = raysee.make_surface("holes", radius="0.4um", pitch="1um", depth="2um", count=6)
    monkeypatch.setattr(_potential, "BOXES", 1000)
    monkeypatch.setattr(_potential, "_BOXES_A_WALL", 1.5)
    with pytest.warns(RayseeWarning, match="the grid is coarse"):
        traced(holes, primaries=100)
    monkeypatch.setattr(_potential, "MOST_BOXES", 1000)
    with pytest.raises(RayseeError, match="--no-field-penetration"):
        traced(holes)


def test_an_insulator_is_said_not_to_be_one_conductor():
    with pytest.warns(RayseeWarning) as heard:
        traced(fins(), "BN", primaries=100, method="cascade")
    assert any("one conductor" in str(each.message) for each in heard)


def test_a_study_solves_each_surface_once(monkeypatch):
    solved = []
    solve = _potential.solve
    monkeypatch.setattr(_potential, "solve", lambda *arguments: solved.append(1) or solve(*arguments))
    study = {
        "surface": {"kind": "grooves", "profile": "triangular", "width": "1um", "depth": "1.7um"},
        "material": "constant:0.6",
        "energy": 3,
        "sheath_field": [0, "3V/um", "30V/um"],
        "primaries": 4000,
    }
    yields = raysee.sweep(study, threads=1).total_yield.values.ravel()
    assert len(solved) == 1
    assert yields[2] > yields[0] + 0.04


def poisson_field(temperature, density, drop, total_yield):
    """For xenon, by summing the charge of ions, plasma electrons and cold emitted ones across the sheath."""
    ratio = constants.m_e / (131.293 * constants.atomic_mass)

    def emitted(fall):
        return total_yield / (1 - total_yield) * np.sqrt(ratio * temperature / (2 * (drop - fall)))

    def charge(fall):
        electrons = (1 - emitted(0)) * np.exp(-fall / temperature) + emitted(fall)
        return (1 + 2 * fall / temperature) ** -0.5 - electrons

    return np.sqrt(2 * constants.e * density / constants.epsilon_0 * integrate.quad(charge, 0, drop)[0])


PLASMA = {"sheath_field": "auto", "ion": "Xe", "density": 1e18, "temperature": 20, "energy": None}


def test_the_sheaths_own_field_is_that_of_the_yield_which_it_brings_about():
    result = traced(fins("mm"), "constant:0.96", **PLASMA | {"density": 1e13}, primaries=3000)
    exact = poisson_field(20, 1e13, result.sheath_drop.item(), result.maxwellian_yield.item())
    assert result.attrs["sheath_field"] == pytest.approx(exact, rel=0.03)
    assert "field_grid_error" in result.attrs


def test_a_studys_own_field_follows_each_density():
    study = {"surface": {"kind": "flat"}, "material": "constant:0.5", "primaries": 64, **PLASMA}
    del study["energy"]
    fields = raysee.sweep(study | {"density": [1e16, 1e18]}, threads=1).wall_field.max("energy").squeeze()
    drop = 20 * np.log(0.5 * np.sqrt(131.293 * constants.atomic_mass / (2 * np.pi * constants.m_e)))
    assert fields.values == pytest.approx([poisson_field(20, n, drop, 0.5) for n in (1e16, 1e18)], rel=0.02)


def test_the_limits_of_the_sheaths_own_field_are_told():
    with pytest.warns(RayseeWarning, match="saturated, so its field at the wall is zero"):
        assert traced("flat", "constant:1.2", **PLASMA, primaries=64).attrs["sheath_field"] == 0
    with pytest.warns(RayseeWarning, match="exceed the Debye length of 33.2 µm"):
        traced(fins("mm"), **PLASMA | {"sheath_field": 0}, primaries=64)
    with pytest.raises(RayseeError, match="one --temperature"):
        traced("flat", **PLASMA | {"temperature": [10, 20]})
    with pytest.raises(RayseeError, match="--density 1e18"):
        traced("flat", **PLASMA | {"density": None})


def test_the_files_show_the_potential_and_what_they_leave_out(cli, tmp_path):
    raysee.save_surface(fins(), tmp_path / "fins.obj")
    beam = "--material", "constant:0.6", "--energy", "5,10", "--angle", "diffuse", "--primaries", 2000
    run = cli("yield", "fins.obj", *beam, "--sheath-field", "30V/um", "--maps", "--out", "r.nc")
    assert "solved within it" in run.out
    for name in ("r.vtu", "r.html"):
        assert cli("report", "r.nc", "--out", name).status == 0
    assert 'alt="Plot: potential"' in (tmp_path / "r.html").read_text()
    grid = meshio.read(tmp_path / "r-potential.vtu")
    highest = grid.points[:, 2].argmax()
    exact = 30 * (grid.points[highest, 2] - np.log(np.cosh(2 * np.pi)) / np.pi - 0.002)
    assert grid.point_data["potential"][highest] == pytest.approx(exact, rel=0.01)
    assert raysee.load_result(tmp_path / "r.nc").sizes["segment"] > 10 * 24  # each track has many legs
    assert "times the flux of a flat one" in cli("export", "r.nc", "--format", "csv", "--out", "r.csv").out
