import numpy as np
import pytest

import raysee
from raysee.materials._atom import atoms, fermi_energy, free_atom
from raysee.materials._load import load_material
from raysee.materials._loss import expected_sums, read_loss_function, sum_rules
from raysee.materials._names import shipped_names

ENERGY = np.geomspace(0.1, 3000, 900)
SODIUM_LIKE = """
atomic_number = 1
atomic_mass = 22.99
density = 0.971
work_function = 2.75
fermi_energy = 3.24
loss_function = "drude.csv"
"""


def drude(plasmon=5.92, damping=0.5):
    """The dielectric function of one free electron to each atom of sodium."""
    return 1 - plasmon**2 / (ENERGY * (ENERGY + 1j * damping))


@pytest.fixture
def write(tmp_path):
    np.savetxt(tmp_path / "drude.csv", np.column_stack([ENERGY, (-1 / drude()).imag]), delimiter=",")

    def material_file(text, encoding="utf-8"):
        (tmp_path / "mine.toml").write_text(text, encoding=encoding)
        return tmp_path / "mine.toml"

    return material_file


@pytest.mark.parametrize("symbol", shipped_names())
def test_shipped_loss_functions_keep_both_sum_rules(symbol):
    material = load_material(symbol)
    assert sum_rules(material) == pytest.approx(expected_sums(material), rel=0.13)


def test_a_drude_metal_keeps_them_exactly(write):
    assert sum_rules(load_material(write(SODIUM_LIKE))) == pytest.approx((1, 1), rel=0.01)


def test_a_loss_function_that_breaks_them_is_warned_of(write):
    with pytest.warns(raysee.RayseeWarning, match="it should hold 11"):
        load_material(write(SODIUM_LIKE.replace("number = 1", "number = 11")))


def test_an_atom_is_neutral_with_or_without_its_own_screening():
    radii, tungsten = np.geomspace(1e-6, 40, 3000), load_material("W")
    for material in (tungsten, tungsten.model_copy(update={"formula": None})):
        electrons = np.trapezoid(4 * np.pi * radii**2 * free_atom(*atoms(material), radii)[1], radii)
        assert electrons == pytest.approx(74, rel=1e-3)


def test_the_gas_between_atoms_has_about_the_fermi_energy_of_a_free_electron_metal():
    """11.7 eV for aluminium: Ashcroft and Mermin, table 2.1."""
    assert fermi_energy(load_material("Al").model_copy(update={"fermi_energy": None})) == pytest.approx(
        11.7, rel=0.2
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_two_lines_change_a_work_function(write, encoding):
    changed, tungsten = load_material(write('base = "w"\nwork_function = 3', encoding)), load_material("W")
    assert (changed.name, changed.work_function) == ("mine", 3)
    assert (changed.density, changed.loss_function) == (tungsten.density, tungsten.loss_function)


@pytest.mark.parametrize("formula", ["Al2O3", "Al0.4 O0.6", "AlOAlO2"])
def test_a_formula_gives_the_mean_atom(write, formula):
    """Alumina weighs 101.96 g/mol, and its K edges lie at 543 and 1559 eV."""
    alumina = load_material(write(f'base = "alumina"\nformula = "{formula}"'))
    assert (alumina.atomic_number, 5 * alumina.atomic_mass) == pytest.approx((10, 101.96), rel=1e-4)
    assert alumina.binding_energies[-2:] == pytest.approx((543, 1559), abs=1)


@pytest.mark.parametrize(
    ("word", "name"), [("al2o3", "Al2O3"), ("Stainless Steel", "steel"), ("h-BN", "BN"), ("TiN", "TiN")]
)
def test_a_material_goes_by_its_common_names(word, name):
    assert load_material(word).name == raysee.load_wall(word).name == f"{name}:dielectric"


def test_a_lower_work_function_raises_the_yield(write):
    low, usual = (
        raysee.simulate_flat(m, energy=200, primaries=3000)
        for m in (write('base="W"\nwork_function=2.5'), "W")
    )
    assert low.secondary_yield > 1.15 * usual.secondary_yield


def test_a_new_material_can_be_simulated(write):
    result = raysee.simulate_flat(write(SODIUM_LIKE), energy=[1, 100], primaries=500)
    assert ((result.total_yield > 0) & (result.total_yield < 3)).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "W"\nworkfunction = 4', "unknown key 'workfunction'. Did you mean 'work_function'"),
        ('bsae = "W"', "Did you mean 'base'"),
        ('base = "W"\nwork_function = "4.3 eV"', r"'work_function' is '4.3 eV'.*number \(in eV\)"),
        ('base = "W"\nwork_function = nan', "'work_function' is nan"),
        ('base = "W"\nwork_function = true', "'work_function' is True"),
        ('base = "W"\nwork_function = 4,3', "not valid TOML.*line 2"),
        ('base = "W"\ndensity = 19250', "'density' is 19250.*g/cm³"),
        ('base = "W"\nbinding_energies = [30, -4]', r"'binding_energies\[2\]' is -4"),
        ('base = "W"\nchang2018.shells = [{binding = 30, electron = 2}]', "Did you mean 'electrons'"),
        ('base = "W"\nscreening = {amplitudes = [0.5], exponents = [2]}', "'screening'.*add up to 1"),
        ('base = "W"\natomic_number = 42', "Leave out 'base'"),
        ('base = "W"\nloss_function = "absent.csv"', "absent.csv: no such file"),
        ('base = "Cu"\nmodel = "chang2018"', "needs 'chang2018'"),
        ('base = "Xx"', "must be one of Ag, Al"),
        ('base = "W"\nformat = 2', "reads format 1"),
        ('base = "W"\nformula = "w2c"', "must be symbols and counts"),
        ('base = "W"\nformula = "Ca(OH)2"', "no brackets"),
        ('base = "W"\nformula = "WXx"', "'Xx' in the formula"),
        ('base = "W"\nformula = "W0"', "0 atoms of W"),
        ('base = "W"\nformula = 74', "'formula' is 74"),
        ('base = "W"\nwork_function = 12', "at most 10 eV"),
        ('base = "W"\nband_gap = 3', "both 'band_gap' and 'electron_affinity'"),
        ('base = "W"\ntrapping = 1', "'trapping' is for a solid with a 'band_gap'"),
        ('base = "W"\nband_gap = 3\nelectron_affinity = 1', "needs 'optical_permittivity'"),
        ('base = "Si"\nband_gap = 6', "Give 'phonon_energy' or 'trapping'"),
        ('base = "Si"\nphonon_energy = 0.06', "both 'phonon_energy' and 'static_permittivity'"),
        ('base = "BN"\nband_gap = "6 eV"', r"'band_gap' is '6 eV'.*\(in eV\)"),
        ('base = "BN"\nelectron_affinity = -0.3', "'electron_affinity' is -0.3"),
        ('base = "BN"\nwork_function = 4', "follows from 'electron_affinity'"),
        ('base = "BN"\nstatic_permittivity = 2', "must exceed"),
        ('base = "BN"\nscreening = {amplitudes = [1], exponents = [2]}', "that of one element"),
        ('base = "W"\nlayers = ["C"]', "write each of 'layers' as"),
        ('base = "W"\nlayers = [{material = "C"}]', r"'layers\[1\].thickness' is missing"),
        ('base = "W"\nlayers = [{material = "C", thicknes = 2}]', "Did you mean 'thickness'"),
        ('base = "W"\nlayers = [{material = "C", thickness = 2e-8}]', r"0.1 \(in nm\)"),
        ('base = "W"\nlayers = [{material = "mine.toml", thickness = 2}]', "among its own layers"),
        ('base = "W"\nlayers = [{material = "W:chang2018", thickness = 2}]', "neither layers"),
        ("work_function = 4", "'atomic_number' is missing.*base"),
        (SODIUM_LIKE.replace("fermi_energy", "#"), "give 'fermi_energy'"),
    ],
)
def test_a_mistake_is_named_by_its_key(write, text, message):
    with pytest.raises(raysee.RayseeError, match=message):
        load_material(write(text))


@pytest.mark.parametrize("spelling", ["Xx", "W:chang2018-fit", "Cu:chang2018", "constant:1", "tin", 3])
def test_what_cannot_be_simulated_is_refused(spelling):
    with pytest.raises(raysee.RayseeError):
        load_material(spelling)


@pytest.mark.parametrize(
    ("separator", "point"), [(",", "."), (", ", "."), ("\t", ","), (";", ","), ("  ", ".")]
)
def test_optical_constants_are_read_as_people_save_them(tmp_path, separator, point):
    index = np.sqrt(drude())
    rows = [
        separator.join(f"{x:.9e}".replace(".", point) for x in row)
        for row in zip(ENERGY, index.real, index.imag, strict=True)
    ]
    (tmp_path / "nk.txt").write_text("\r\n".join(["Natrium bei 20 °C", "eV n k", *rows[::-1], ""]), "cp1252")
    expected = np.column_stack([ENERGY, (-1 / drude()).imag])
    np.testing.assert_allclose(read_loss_function(tmp_path / "nk.txt"), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([f"{x / 10} 0.1" for x in range(1, 20)], "must be energies in eV"),
        ([f"{x * 10} -0.1" for x in range(1, 20)], "not negative"),
        (["1 0.1", "2 oops"], "line 2"),
        (["1 0.1", "200 0.1"], "ten or more rows"),
    ],
)
def test_bad_optical_data_are_refused(tmp_path, rows, message):
    (tmp_path / "loss.txt").write_text("\n".join(rows))
    with pytest.raises(raysee.RayseeError, match=message):
        read_loss_function(tmp_path / "loss.txt")
