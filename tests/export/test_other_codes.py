"""PyECLOUD and EEmiLib themselves. The tests skip without them; `make installs` brings both and runs them."""

import re
import textwrap
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from raysee import export_wall, fit_yield

pytestmark = pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")

MANUAL = Path(__file__).parents[2] / "docs" / "reference" / "exports.md"
MINIMAL_MACHINE = {
    "simulation_parameters.input": """
        machine_param_file, beam_parameters_file = "machine.input", "beam.beam"
        secondary_emission_parameters_file = "secondary_emission_parameters.input"
        logfile_path, progress_path, extract_sey = "log.txt", "progress.txt", False
        Dt, t_end, lam_th = 1e-10, 1e-9, 1e2
        N_mp_max, N_mp_regen, N_mp_after_regen, N_mp_regen_low, t_ON_regen_low = 99000, 90000, 5000, 0, 1
        fact_split, fact_clean, nel_mp_ref_0, regen_hist_cut = 1.5, 1e-6, 3e3, 1e-4
        Nx_regen = Ny_regen = Nvx_regen = Nvy_regen = Nvz_regen = 11
        Dt_sc, Dh_sc, t_sc_ON, sparse_solver = 1e-9, 2e-3, 0, "scipy_slu"
        Dx_hist, r_center, Dt_En_hist, Nbin_En_hist, En_hist_max = 1e-3, 1e-3, 25e-9, 50, 1000
    """,
    "machine.input": """
        x_aper = y_aper = 0.02
        track_method, B_multip = "BorisMultipole", [0.0]
        init_unif_flag, Nel_init_unif = 1, 1e6
        x_min_init_unif = y_min_init_unif = -0.01
        x_max_init_unif = y_max_init_unif = 0.01
    """,
    "beam.beam": """
        energy_eV, fact_beam, sigmax, sigmay, sigmaz = 450e9, 1e11, 2e-3, 2e-3, 0.1
        flag_bunched_beam, b_spac, t_offs, filling_pattern_file = 1, 25e-9, 2.5e-9, [1, 1]
        beam_field_file, Dh_beam_field = "computeFD", 2e-3
    """,
}


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # EEmiLib starts a log file on import
    return pytest.importorskip


def input_lines(notes):
    pairs = (line.strip().split(" = ") for line in notes.splitlines() if line.startswith("    "))
    return dict(pairs)


def test_pyecloud_reads_the_traced_yields(module, traced, expected):
    reader = module("PyECLOUD.sec_emission_model_from_file")
    lines = input_lines(export_wall(traced, "pyecloud", "wall.mat", below="linear"))
    flags = {name: value == "True" for name, value in lines.items() if name.startswith("flag")}
    model = reader.SEY_model_from_file(lines["sey_file"].strip("'"), **flags)
    energy, normal = np.array([*expected.energy.values, 0, 10, 1000.01]), expected.sel(angle=0)
    total, elastic_share = model.SEY_values(energy, np.ones_like(energy))
    assert total[:-3] == pytest.approx(normal.total_yield.values, rel=1e-9)
    assert (total * elastic_share)[:-3] == pytest.approx(normal.elastic_yield.values, rel=1e-9)
    assert total[-3:] == pytest.approx([0, total[0] / 2, total[-4]], rel=0.01)


def build_up(module, emission):
    """The electrons that the walls emit for each that strikes them, while two bunches pass."""
    simulation = module("PyECLOUD.buildup_simulation").BuildupSimulation
    for name, text in (MINIMAL_MACHINE | {"secondary_emission_parameters.input": emission}).items():
        Path(name).write_text(textwrap.dedent(text))
    np.random.seed(0)  # noqa: NPY002 (PyECLOUD draws from the global generator)
    simulation().run()
    saved = loadmat("Pyecltest.mat")
    assert saved["Nel_imp_time"].sum() > 1e5
    return saved["Nel_emit_time"].sum() / saved["Nel_imp_time"].sum()


def printed_input(wall):
    return export_wall(wall, "pyecloud", "wall.mat").partition("secondary_emission_parameters.input:\n")[2]


@pytest.mark.parametrize(
    "wall",
    ["traced", "Cu", "W:chang2018", "W:chang2018-fit", "vaughan:Cu", "furman-pivi:copper", "linear:BN"],
)
def test_pyecloud_runs_from_the_file_and_the_printed_lines(module, request, wall):
    module("PyECLOUD")
    lines = printed_input(request.getfixturevalue(wall) if wall == "traced" else wall)
    table = loadmat("wall.mat")
    highest = (np.exp(0.5) * table["sey_true"] + table["sey_elast"]).max()  # at grazing incidence
    assert 0.1 < build_up(module, lines) < highest


@pytest.mark.parametrize("wall", ["Cu", "W:chang2018-fit", "furman-pivi:copper"])
def test_in_pyecloud_no_secondary_is_faster_than_its_primary(module, wall):
    draw = module("PyECLOUD.electron_emission").sec_energy_hilleret_model2
    lines = input_lines(printed_input(wall))
    names = ("switch_no_increase_energy", "sigmafit", "mufit", "E_th", "thresh_low_energy")
    primary = np.geomspace(0.01, 100, 2000)
    secondary = draw(Ngen=len(primary), En_impact_eV=primary, **{name: float(lines[name]) for name in names})
    assert (secondary <= primary).all()


def test_in_a_build_up_a_constant_wall_emits_its_yield(module):
    assert build_up(module, printed_input("constant:0.7")) == pytest.approx(0.7)


@pytest.mark.parametrize("wall", ["traced", "Cu", "W", "vaughan:Cu", "furman-pivi:stainless-steel"])
def test_pyecloud_takes_a_furman_pivi_fit_at_every_angle(module, request, wall):
    """With the input that the manual prescribes."""
    model = module("PyECLOUD.sec_emission_model_furman_pivi").SEY_model_furman_pivi
    wall = request.getfixturevalue(wall) if wall == "traced" else wall
    fit, settings = fit_yield(wall, "furman-pivi"), {}
    lines = re.search(r"```python\n(switch_model = .*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1]
    lines = lines.replace("PARAMETERS", repr(dict(fit.parameters)))
    exec(lines, settings)
    law = model(settings["furman_pivi_surface"]).yield_fun_furman_pivi
    elastic, rediffused, _ = law(np.append(0, np.geomspace(1e-3, 1e6, 999))[:, None], np.linspace(0, 1, 201))
    assert (elastic + rediffused).max() < 1
    energy, angle = np.geomspace(20, 1000, 9)[:, None], np.array([0, 30, 60])
    assert sum(law(energy, np.cos(np.radians(angle)))) == pytest.approx(fit(energy, angle))
    spectrum = "\n".join(line.strip() for line in printed_input(wall).splitlines()[4:])
    assert 0.1 < build_up(module, lines + spectrum) < 3


def test_eemilib_reads_the_traced_yields(module, traced, expected):
    loader = module("eemilib.loader.pandas_loader").PandasLoader()
    export_wall(traced, "eemilib", "wall.csv")
    frame = loader.load_emission_yield("wall.csv")
    assert list(frame.columns[1:]) == ["0.0 [deg]", "30.0 [deg]", "60.0 [deg]"]
    assert frame.to_numpy() == pytest.approx(
        np.column_stack([expected.energy, expected.total_yield]), rel=1e-9
    )


def test_eemilibs_vaughan_gives_the_fitted_curve(module, traced):
    law, fit = module("eemilib.model.vaughan").vaughan_func, fit_yield(traced, "vaughan")
    for point in [(20, 0), (300, 30), (1000, 60)]:
        assert law(*point, **fit.parameters, delta_E_transition=1) == pytest.approx(fit(*point))


def test_pyeclouds_own_law_gives_the_fitted_curve(module, traced):
    energy, angle = np.array([20.0, 300, 1000]), np.array([0, 30, 60])
    cosine, fit = np.cos(np.radians(angle)), fit_yield(traced, "ecloud")
    parameters = {name.removesuffix("_param"): value for name, value in fit.parameters.items()}
    law = module("PyECLOUD.sec_emission_model_ECLOUD").yield_fun2
    assert law(energy, cosine, **parameters)[0] == pytest.approx(fit(energy, angle))
