"""The parts of the dielectric model, against answers from elsewhere."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate
from scipy.special import spherical_jn, spherical_yn

import raysee
from raysee._core.random import stream
from raysee.emission._tally import spectrum_edges
from raysee.flat import _run
from raysee.flat._models import prepare
from raysee.materials._load import load_material
from raysee.scattering import _dirac
from raysee.scattering._barrier import crossing, surface_barrier
from raysee.scattering._collision import collide
from raysee.scattering._dielectric import collision_rates, dielectric_tables
from raysee.scattering._electron import Electron, empty_stack
from raysee.scattering._mott import mott_cross_sections
from raysee.scattering._penn import LOSS_EDGES, lindhard_loss, penn_collisions
from raysee.scattering._sampling import row_position
from raysee.scattering._secondaries import Transfer, valence_secondary
from raysee.scattering._surface_plasmon import excite_surface

EV_WAVE_NUMBER = (2 / 27.2114) ** 0.5  # per bohr


@cache
def tables_of(name):
    return dielectric_tables(load_material(name))


@pytest.fixture(scope="module")
def tungsten():
    return tables_of("W")


def test_phase_shifts_of_a_square_well():
    radius, depth, energy = 2.5, 0.8, 1.5
    radii, steps = _dirac.radial_grid(radius)
    along, against = _dirac.phase_shifts(radii, steps, np.full_like(radii, -depth), energy)
    orbits, k, inner = np.arange(len(along)), (2 * energy) ** 0.5, (2 * (energy + depth)) ** 0.5
    slope = inner * spherical_jn(orbits, inner * radius, True) / spherical_jn(orbits, inner * radius)
    j, y = (
        k * f(orbits, k * radius, True) - slope * f(orbits, k * radius) for f in (spherical_jn, spherical_yn)
    )
    assert along == pytest.approx(np.arctan(j / y), abs=1e-3)
    assert against == pytest.approx(np.arctan(j / y), abs=1e-3)


def test_tungstens_transport_cross_section_is_that_of_elsepa():
    """Salvat, Jablonski and Powell (2005), muffin tin, in Å²."""
    ours = 100 * mott_cross_sections(load_material("W"), np.array([100, 200, 500, 1000, 5000])).transport
    assert ours[:2] == pytest.approx([1.197, 0.798], rel=0.25)
    assert ours[2:] == pytest.approx([0.979, 0.675, 0.1098], rel=0.1)


@pytest.mark.parametrize(
    ("symbol", "paths"),
    [("W", [0.465, 1.39, 4.72]), ("Cu", [0.516, 1.67, 5.80]), ("Au", [0.461, 1.35, 4.62])],
)
def test_inelastic_free_paths_are_tanumas(symbol, paths):
    rates = collision_rates(load_material(symbol), np.array([99.5, 992.3, 4914.8])).inelastic
    assert 1 / rates.sum(axis=1) == pytest.approx(paths, rel=0.15)


def test_the_stopping_power_of_aluminium_is_bethes():
    """With I = 166 eV (ICRU Report 37). Bethe's law with and without exchange brackets the true value."""
    energy, rates = 5000, penn_collisions(load_material("Al"), np.array([5000.0])).rates[0]
    with_exchange, without = 7850 * 2.70 * 13 / 26.98 / energy * np.log(np.array([1.166, 2]) * energy / 166)
    assert with_exchange < rates @ np.sqrt(LOSS_EDGES[:-1] * LOSS_EDGES[1:]) < without


def test_single_electrons_fill_the_f_sum_where_there_is_no_plasmon():
    momentum, fermi_momentum = 1.5, 0.9
    loss = np.linspace(1e-6, momentum**2 / 2 + momentum * fermi_momentum, 4000)
    moment = np.trapezoid(loss * lindhard_loss(momentum, loss, fermi_momentum), loss)
    assert moment == pytest.approx(2 / 3 * fermi_momentum**3, rel=1e-4)


@pytest.mark.parametrize("energy", [0.2, 2.0])
def test_the_barrier_transmits_as_schrodingers_equation_says(energy):
    height, softness = surface_barrier(11.0, 15.5)
    width = softness / (np.pi * EV_WAVE_NUMBER)
    outer, inner = EV_WAVE_NUMBER * np.sqrt([energy, energy + height])

    def wave(depth, y):
        return [y[1], -(EV_WAVE_NUMBER**2) * (energy + height / (1 + np.exp(-depth / width))) * y[0]]

    value, slope = integrate.solve_ivp(wave, (20, -20), [1, 1j * inner], rtol=1e-8, atol=1e-10).y[:, -1]
    transmitted = inner / outer / abs((value + slope / (1j * outer)) / 2) ** 2
    assert crossing(energy, 1.0, height, softness)[0] == pytest.approx(transmitted, rel=1e-4)


@given(st.floats(0.5, 5000), st.floats(0.01, 1))
def test_crossing_keeps_the_parallel_momentum_and_is_the_same_both_ways(energy, cosine):
    height, softness = surface_barrier(11.0, 15.5)
    chance, inside = crossing(energy, cosine, height, softness)
    assert (energy + height) * (1 - inside**2) == pytest.approx(energy * (1 - cosine**2), abs=1e-8)
    assert crossing(energy + height, -inside, -height, softness) == pytest.approx((chance, -cosine))


@pytest.mark.parametrize("name", ["W", "BN"])
@settings(deadline=None)
@given(st.floats(0.01, 5000), st.floats(-1, 1), st.integers(0, 10**6))
def test_no_collision_makes_energy(name, energy, cosine, seed):
    tables = tables_of(name)
    stack, state, work_function = empty_stack(1), stream(seed), tables.bands.work_function
    electron = Electron(energy, ((1 - cosine**2) ** 0.5, 0.0, cosine), 1.0, (7.0,))
    for row in int(row_position(energy)) + np.arange(40) % 2:
        with np.errstate(over="ignore"):
            size = collide(tables, row, electron, 0.5, stack, 0, state)
        assert (stack[:size, 0] + work_function).sum() <= energy + work_function + 1e-9
        assert np.linalg.norm(stack[:size, 1:4], axis=1) == pytest.approx(1)
        assert (stack[:size, -1] == 7).all()


@given(st.floats(5, 500), st.floats(-0.99, 0.99), st.integers(0, 10**6))
def test_a_binary_collision_starts_inside_the_fermi_sphere(tungsten, loss, place, seed):
    """Take the loss and the momentum off the secondary again."""
    bands = tungsten.bands
    along = place * bands.fermi**0.5
    momentum = ((along**2 + loss) ** 0.5 - along) * np.array([0.36, 0.48, -0.8])
    with np.errstate(over="ignore"):
        secondary = valence_secondary(bands, Transfer(loss, tuple(momentum), 1.0, ()), stream(seed))
    kinetic = secondary.energy + bands.work_function + bands.fermi
    before = ((kinetic**0.5 * np.array(secondary.direction) - momentum) ** 2).sum()
    assert before == pytest.approx(kinetic - loss, abs=1e-6)
    assert 0 <= before <= bands.fermi + 1e-6 <= kinetic + 1e-6


@pytest.mark.parametrize(
    ("symbol", "energy"), [("W", 1000.0), ("Al", 3000.0), ("Al:coating=BN,thickness=3", 1000.0)]
)
def test_roulette_does_not_bias_the_yields(symbol, energy):
    """Dropping electrons at the depth where roulette starts shows that the test can see a bias."""
    model = prepare(load_material(symbol))

    def yields(scale, primaries):
        layers = tuple(
            each._replace(roulette=each.roulette._replace(halvings=each.roulette.halvings * scale))
            for each in model.tables.layers
        )
        scaled = model._replace(tables=model.tables._replace(layers=layers))
        run = _run.Simulation(scaled, spectrum_edges(energy), np.inf, 0, 1)
        scores = _run.run_points(run, [_run.Point(energy, 0.0, primaries)], lambda done: None)[0].scores
        total = scores[:, :2].sum(axis=1) * len(scores) / primaries
        return total.mean(), total.var(ddof=1) / len(total)

    (everything, noise), (ours, our_noise), (short, _) = (
        yields(0, 16_000),
        yields(1, 64_000),
        yields(1e3, 32_000),
    )
    assert abs(ours - everything) < 3 * (noise + our_noise) ** 0.5 < everything - short


def test_aluminiums_surface_plasmon_is_ritchies():
    """It lies at 15 eV / √2, and an electron of 400 eV excites it with Oswald's chance, 1/(1 + 0.173 √E)."""
    tables, stack, state = tables_of("Al"), empty_stack(1), stream(1)
    up = (0.0, 0.0, 1.0)
    leaving, losses = Electron(400.0, up, 1.0, (0.0,)), []
    for _ in range(4000):
        with np.errstate(over="ignore"):
            energy, size = excite_surface(tables.surface, tables.bands, leaving, up, 400.0, stack, 0, state)
        assert energy + (stack[:size, 0] + tables.bands.work_function).sum() <= 400 + 1e-9
        losses += [400 - energy] * (energy < 400)
    assert np.median(losses) == pytest.approx(10.6, rel=0.05)
    assert len(losses) / 4000 == pytest.approx(1 / (1 + 0.173 * 20), abs=0.02)


def test_silvers_secondaries_are_as_slow_as_measured():
    """A median of 7.9 eV under 100 eV: ONERA, in the thesis of Plaçais (2021)."""
    result, edges = raysee.simulate_flat("Ag", energy=100).squeeze(), spectrum_edges(100.0)
    below = np.cumsum([0, *(result.spectrum.values * np.diff(edges))])
    assert np.interp(np.interp(50, edges, below) / 2, below, edges) == pytest.approx(7.9, rel=0.15)


def test_the_public_cross_sections_are_the_published_ones(cli):
    """Tanuma, Powell and Penn (2011) count from the Fermi level. Bethe's law gives Al 7.2 to 8.4 eV/nm."""
    [wall] = cli("materials", "W", "--energy", "987.8,4910.3", "--json").json["materials"]
    assert wall["cross_sections"]["inelastic_free_path"] == pytest.approx([1.39, 4.72], rel=0.15)
    aluminium = raysee.cross_sections("Al", energy=5000)
    assert 7.2 < aluminium.stopping_power.item() < 8.4
    assert aluminium.elastic_free_path < aluminium.transport_free_path
    assert cli("materials", "vaughan:Cu", "--energy", 100).status == 2
