import numpy as np
import pytest
from scipy import integrate

import raysee
from raysee.flat._models import prepare
from raysee.materials._load import load_material
from raysee.materials._material import Shell
from raysee.scattering import _chang_formulas as formulas


def papers_fit(e, a):
    """γ(E, α) of Chang, Alvarado and Marian (2018), with α² for α³."""
    mixed = 4.46e-12 * a**5 * e**0.5 + 9.68e-4 * e * (e + 0.114 * a) ** 0.5
    return 1.91e-2 * e + 1.3e-4 * a**2 + 1.35e-5 * e**2 - 0.637 - mixed


def test_the_yield_lands_on_the_papers_fit():
    result = raysee.simulate_flat(
        "W:chang2018", energy="100,200,300,500,700,1000", angle="0,30,45,60,75,89", primaries=6000
    )
    errors = abs(result.total_yield / papers_fit(result.energy, result.angle) - 1)
    assert errors.mean() < 0.08
    assert errors.max() < 0.21


def test_tungsten_has_the_free_electron_energies_of_six_electrons_an_atom():
    tables = prepare(load_material("W:chang2018")).tables
    assert (tables.fermi, tables.plasmon) == pytest.approx((19.08, 22.83), abs=0.02)


def test_nothing_leaves_below_the_fermi_energy_plus_the_work_function():
    below, above = raysee.simulate_flat("W:chang2018", energy=[23.5, 24], primaries=2000).total_yield.values
    assert below == 0
    assert above > 0.03


@pytest.mark.parametrize("energy", [300.0, 1000.0])
def test_inner_shell_losses_agree_with_gryzinskis_differential_cross_section(energy):
    shell = Shell(binding=33.0, electrons=14.0)

    def differential(loss, b=shell.binding):
        bracket = loss / b * (1 - b / energy) + 4 / 3 * np.log(2.7 + ((energy - loss) / b) ** 0.5)
        front = 6.5141 / loss**3 * b / energy * (energy / (energy + b)) ** 1.5
        return shell.electrons * front * (1 - loss / energy) ** (b / (b + loss)) * bracket

    total, beyond = (integrate.quad(differential, loss, energy)[0] for loss in (33, 66))
    tail = formulas.gryzinski_tail(energy, shell, np.array([33.0, 66.0]))
    assert formulas.gryzinski_cross_section(energy, shell) == pytest.approx(total, rel=0.1)
    assert tail[1] / tail[0] == pytest.approx(beyond / total, rel=0.1)


def test_a_listed_shell_stops_electrons_sooner_but_only_above_its_edge(tmp_path):
    path = tmp_path / "shells.toml"
    path.write_text('base = "W"\nmodel = "chang2018"\nchang2018.shells = [{binding = 60, electrons = 30}]')
    plain, ionised = (
        raysee.simulate_flat(name, energy=[45, 1000], thickness=2, primaries=8000).isel(angle=0)
        for name in ("W:chang2018", path)
    )
    assert ionised.total_yield[0] == plain.total_yield[0]
    assert ionised.mean_energy[1] < plain.mean_energy[1] - 5 * plain.mean_energy_stderr[1]
