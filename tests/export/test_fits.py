"""Each form against its own code's formula, written out here, and the functions that a fit writes."""

import ctypes
import runpy
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

from raysee import RayseeError, RayseeWarning, effective_yield, fit_yield, load_wall
from raysee.export._fit import Fit
from raysee.export.fits._forms import FORMS, Discrete
from raysee.export.fits._formula import Formula
from raysee.export.fits._parametric import curve_features
from raysee.export.source._load import load_source

ENERGY, ANGLE = np.geomspace(2, 2000, 40).round(2), np.array([0.0, 20, 40, 60, 75])
E, THETA = ENERGY[:, None], np.radians(ANGLE)
MU = np.cos(THETA)


def vaughan(teey_max, E_max, E_0, teey_low, k_s, k_se):
    xi = np.abs(E - E_0) / (E_max * (1 + k_se * THETA**2 / 2 / np.pi) - E_0)
    shape = np.where(xi > 3.6, 1.125 / xi**0.35, (xi * np.exp(1 - xi)) ** np.where(xi > 1, 0.25, 0.56))
    return np.where(E_0 > E, teey_low, teey_max * (1 + k_s * THETA**2 / 2 / np.pi) * shape)


def edipic(maxD_see_classic, E_see_max, E_see_0, k_smooth):
    v = (E - E_see_0).clip(0) / (E_see_max * (1 + 0.318309886 * k_smooth * THETA**2) - E_see_0)
    peak = maxD_see_classic * (1 + 0.159154943 * k_smooth * THETA**2)
    return peak * (v * np.exp(1 - v)) ** np.where(v < 1, 0.62, 0.25)


def ecloud(del_max, Emax, s_param, R0, E0, flag_costheta_delta_scale, flag_costheta_Emax_shift):
    x = E / Emax / (1.7 - 0.7 * MU if flag_costheta_Emax_shift else 1)
    true = del_max * s_param * x / (s_param - 1 + x**s_param)
    gain = np.exp((1 - MU) / 2) if flag_costheta_delta_scale else 1
    return gain * true + R0 * ((E**0.5 - (E + E0) ** 0.5) / (E**0.5 + (E + E0) ** 0.5)) ** 2


KNOWN = [
    ("vaughan", vaughan, {"teey_max": 1.7, "E_max": 420, "E_0": 21, "teey_low": 0, "k_s": 0.6, "k_se": 1.4}),
    ("vaughan", vaughan, {"teey_max": 2.4, "E_max": 250, "E_0": 9, "teey_low": 0.6, "k_s": 1.3, "k_se": 0.4}),
    ("edipic", edipic, {"maxD_see_classic": 2.9, "E_see_max": 510, "E_see_0": 13, "k_smooth": 0.4}),
    (
        "ecloud",
        ecloud,
        {
            "del_max": 1.6,
            "Emax": 332,
            "s_param": 1.5,
            "R0": 0.5,
            "E0": 90,
            "flag_costheta_delta_scale": 1,
            "flag_costheta_Emax_shift": 0,
        },
    ),
    (
        "piclas-square",
        lambda a, b, c, W: (a * E + b * E**2 + c) * (E > W),
        {"a": 3e-3, "b": -1.2e-6, "c": 0.2, "W": 4.5},
    ),
    ("piclas-power", lambda a, b, c, W: (a * E**b + c) * (E > W), {"a": 0.15, "b": 0.4, "c": 0.1, "W": 0}),
    (
        "piclas-seiler",
        lambda a, b: 1.11 * a * (b / E) ** 0.35 * -np.expm1(-2.3 * (E / b) ** 1.35),
        {"a": 1.3, "b": 700},
    ),
    (
        "piclas-vaughan",
        lambda a, b, c: a * (E / b * np.exp(1 - E / b)) ** c,
        {"a": 2.016, "b": 299, "c": 0.563},
    ),
]


@pytest.fixture
def curve_file(tmp_path):
    def write(total):
        rows = np.column_stack([E, total + 0 * ANGLE])
        header = ",".join(["energy (eV)", *(f"SEY {angle:g} deg" for angle in ANGLE)])
        np.savetxt(tmp_path / "curve.csv", rows, delimiter=",", header=header, comments="")
        return tmp_path / "curve.csv"

    return write


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("form", "law", "parameters"), KNOWN)
def test_a_form_recovers_its_own_parameters(curve_file, form, law, parameters):
    fit = fit_yield(curve_file(law(**parameters)), form, energy=ENERGY)
    assert {name: fit.parameters[name] for name in parameters} == pytest.approx(
        parameters, rel=1e-4, abs=1e-8
    )
    assert fit.worst_error < 1e-5
    assert fit.energy_range == (2, 2000)


def test_furman_pivi_recovers_the_published_copper():
    energy = load_wall("furman-pivi:copper").energy[1::3]
    fit = fit_yield("furman-pivi:copper", "furman-pivi", energy=energy, angle="0:80:5")
    published = {
        "deltaTSHat": 1.8848,
        "eHat0": 276.8,
        "s": 1.54,
        "t1": 0.66,
        "t2": 0.8,
        "t3": 0.7,
        "t4": 1,
        "p1Ehat": 0.496,
        "p1EInf": 0.02,
        "w": 60.86,
        "p": 1,
        "e1": 0.26,
        "e2": 2,
        "p1RInf": 0.2,
        "eR": 0.041,
        "r": 0.104,
        "r1": 0.26,
        "r2": 2,
    }
    assert {name: fit.parameters[name] for name in published} == pytest.approx(published, rel=0.01)


@pytest.mark.filterwarnings("ignore:The furman-pivi form")
@pytest.mark.parametrize("wall", ["Cu", "furman-pivi:stainless-steel"])
def test_in_a_furman_pivi_fit_a_primary_comes_back_at_most_once(wall):
    """PyECLOUD stops otherwise. The published steel itself reaches 1.1 at grazing incidence."""
    fit = fit_yield(wall, "furman-pivi", energy=np.geomspace(1, 2000, 25), angle="0:80:5")
    law, energy, mu = (
        SimpleNamespace(**fit.parameters),
        np.geomspace(1e-4, 1e6, 999)[:, None],
        np.linspace(0, 1),
    )
    elastic = law.p1EInf + (law.p1Ehat - law.p1EInf) * np.exp(-((energy / law.w) ** law.p) / law.p)
    rediffused = law.p1RInf * -np.expm1(-((energy / law.eR) ** law.r))
    assert (
        elastic * (1 + law.e1 * (1 - mu**law.e2)) + rediffused * (1 + law.r1 * (1 - mu**law.r2))
    ).max() < 1
    assert fit.rms_error < 0.1


def test_a_flat_walls_law_of_angle_is_named_where_it_fails(curve_file):
    falling = edipic(1.2, 400, 10, 0) * MU**0.5
    with pytest.warns(RayseeWarning, match="law of angle does not suit"):
        fit = fit_yield(curve_file(falling), "edipic", energy=ENERGY)
    assert fit.worst_error == pytest.approx(np.abs(fit(E, ANGLE) - falling).max())
    with pytest.warns(RayseeWarning, match="has no law of angle"):
        fit_yield(curve_file((E / 300 * np.exp(1 - E / 300)) ** 0.5 / MU), "piclas-vaughan", energy=ENERGY)


def test_one_angle_switches_the_law_of_angle_off():
    fit = fit_yield("vaughan:max=2,energy=300", energy="50:1000", angle=0)
    assert fit.held == ("teey_low", "k_s", "k_se")
    assert "The formula is that of EEmiLib 0.2.1." in fit.remarks  # CST's and SPARK3D's laws differ from it
    assert (fit.parameters["k_s"], fit.parameters["E_max"]) == pytest.approx((0, 300), rel=1e-4)
    with pytest.raises(RayseeError, match="outside the range of the fit, 50–1000 eV"):
        fit(20)


@pytest.mark.filterwarnings("ignore:The vaughan form cannot")
def test_a_fit_is_a_wall_in_memory_and_from_a_file(traced, expected, sheet, tmp_path):
    fit = fit_yield(traced, "vaughan", angle="0:30")
    fit.save(tmp_path / "fit.nc")
    for wall in (fit, tmp_path / "fit.nc"):
        assert load_wall(wall).total_yield([[27], [333]], [10, 25]) == pytest.approx(
            fit([[27], [333]], [10, 25]), abs=2e-3
        )
    result = effective_yield(sheet, fit, energy=300, primaries=20000, threads=1).squeeze()
    assert abs(result.total_yield - fit(300)) < 4 * result.stderr + 1e-4
    assert float(result.mean_energy) == pytest.approx(
        float(expected.mean_energy.sel(energy=300, angle=0)), rel=0.06
    )


def every_kind_of_fit():
    source = load_source("vaughan:max=2,energy=300", "0:2000:9", "0,90")
    common = {"rms_error": 0, "worst_error": 0, "_source": source}
    for name, form in FORMS.items():
        described = form.parameters(curve_features(source)).items()
        parameters = {k: p.values[-1] if isinstance(p, Discrete) else p.start + 1e-3 for k, p in described}
        yield Fit(form=name, parameters=parameters, _formula=form.formula, **common)
    text = (
        "total = -(alpha - 50.5) ** 2 / (2e-05 * (E + 1.0))"
        " - (E - (-3.0 * sqrt(E) - log(E + 2.0))) * exp(-0.001 * E)"
    )
    yield Fit(form="symbolic", _formula=Formula.parse(text + " + 1.234567e-05 * alpha" * 6), **common)


@pytest.mark.parametrize(("suffix", "compiler"), [(".py", None), (".c", "gcc"), (".f90", "gfortran")])
def test_written_functions_match(tmp_path, suffix, compiler):
    if compiler and not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    fits = list(every_kind_of_fit())
    language = {".py": "python", ".c": "c", ".f90": "fortran"}[suffix]
    path = tmp_path / f"fits{suffix}"
    path.write_text("".join(fit.code(language).replace("total_yield", f"f{i}") for i, fit in enumerate(fits)))
    functions = runpy.run_path(path) if compiler is None else compiled(path, compiler, len(fits))
    for i, fit in enumerate(fits):
        for point in [(0.0, 0.0), (3.0, 90.0), (80.0, 30.0), (700.0, 75.0), (2000.0, 10.0)]:
            assert functions[f"f{i}"](*point) == pytest.approx(fit(*point), rel=1e-12), fit.form


def compiled(path, compiler, count):
    strict = ["-std=c99", "-Wall", "-Wextra"] if compiler == "gcc" else ["-std=f2008", "-fno-underscoring"]
    library = path.with_suffix(".so")
    subprocess.run([compiler, *strict, "-Werror", "-shared", "-fPIC", path, "-o", library, "-lm"], check=True)
    double = ctypes.c_double
    argument = double if compiler == "gcc" else ctypes.POINTER(double)
    functions = {
        f"f{i}": ctypes.CFUNCTYPE(double, argument, argument)((f"f{i}", ctypes.CDLL(library)))
        for i in range(count)
    }
    return {name: lambda e, a, f=f: f(double(e), double(a)) for name, f in functions.items()}


def test_latex_has_fractions_powers_and_brackets():
    latex = list(every_kind_of_fit())[-1].code("latex")
    assert r"\frac{-\left(\alpha - 50.5\right)^{2}}{2 \times 10^{-5} \cdot \left(E + 1\right)}" in latex
    assert latex.count("{") == latex.count("}")


def test_a_name_cannot_break_out_of_a_comment(traced):
    code = fit_yield(traced.assign_attrs(surface="a\nraise SystemExit \\"), angle=0).code("python")
    assert all(line.startswith("#") for line in code.splitlines() if "SystemExit" in line)
    assert "\\" not in code


def test_the_command(cli, tmp_path):
    found = cli(
        "fit", "vaughan:max=2.1,energy=300", "--energy", "50:1000", "--out", "f.c", "--out", "f.nc", "--json"
    ).json
    assert (found["parameters"]["teey_max"], found["energy_range_eV"]) == (pytest.approx(2.1), [50, 1000])
    assert "double total_yield" in (tmp_path / "f.c").read_text()
    assert "E_max" in cli("fit", "f.nc", "--angle", 0).out
    for mistake, message in [
        (["--form", "vaugan"], "Did you mean 'vaughan'"),
        (["--out", "f.txt"], "must end in"),
        (["--out", "f.nc"], "also an input"),
        (["--energy", "50:2000"], "outside the range"),
        (["--energy", "50,100", "--angle", "0"], "too few"),
        (["--select", "radius=1"], "nothing to select"),
    ]:
        outcome = cli("fit", "f.nc", *mistake)
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
