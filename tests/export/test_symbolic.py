"""Symbolic regression: the size of a formula, the proof that it has no pole, and the search."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from raysee import RayseeError, fit_yield
from raysee.export.fits._formula import Formula
from raysee.export.fits.symbolic import _search
from raysee.export.fits.symbolic._poles import is_finite_between
from raysee.export.fits.symbolic._refine import Archive, Points
from raysee.export.fits.symbolic._terms import formula_from_nodes, simplified
from raysee.export.source._load import load_source

ENERGY, ANGLE = np.linspace(50, 1000, 20), np.linspace(0, 80, 5)


def test_the_default_size_is_that_of_the_papers_formula():
    paper = Formula.parse(
        "total = 1.91e-2 * E + 1.3e-4 * alpha**2 + 1.35e-5 * E**2 - 0.637"
        " - 4.46e-12 * alpha**5 * sqrt(E) - 9.68e-4 * E * sqrt(E + 0.114 * alpha)"
    )
    assert paper.size == _search.PAPER_SIZE


@pytest.mark.parametrize(
    ("text", "finite"),
    [
        ("1e-9 / (E - 123.456)", False),  # no sampling of points would find this pole
        ("1 / (E - 10 * alpha) ** 2", False),
        ("sqrt(70 - alpha)", False),
        ("log(alpha)", False),
        ("exp(E)", False),
        ("alpha ** -0.5", False),
        ("sqrt(alpha) / ((E - 300) ** 2 + 1) - exp(-E) * log(E)", True),
    ],
)
def test_poles_are_found_between_the_points(text, finite):
    assert is_finite_between(Formula.parse(f"y = {text}"), ENERGY, ANGLE) == finite


@pytest.mark.parametrize(
    ("text", "kept"),
    [("1.0 + 1.0 / (E - 333.0)", False), ("(E - 330.0) ** 2 - 9.0", False), ("(E - 330.0) ** 2 + 2e3", True)],
)
def test_a_formula_with_a_pole_or_a_negative_value_is_refused_however_well_it_fits(text, kept):
    formula = Formula.parse(f"y = {text}")
    archive = Archive(Points(ENERGY, 0 * ENERGY, formula(ENERGY, 0, {})), ENERGY, ANGLE[:1], size=37)
    archive.offer(formula)
    assert all(each.formula(np.linspace(50, 1000, 9501), 0, {}).min() >= 0 for each in archive.front())
    assert any(each.fitted_error < 1e-3 for each in archive.front()) == kept


def test_the_local_search_finds_a_missing_term():
    energy, angle = (each.ravel() for each in np.meshgrid(ENERGY, ANGLE))
    archive = Archive(Points(energy, angle, 0.2 * energy**0.3 + 1e-4 * angle**2.2), ENERGY, ANGLE, size=13)
    archive.offer(Formula.parse("y = 0.1 * E ** 0.5"))
    random = np.random.default_rng(0)
    for _ in range(200):
        archive.vary(["E ** 0.5", "alpha ** 2.0"], random)
    assert archive.front()[-1].fitted_error < 1e-3


def test_a_quarter_of_a_results_points_is_held_back(traced):
    fitted, unseen = _search.split_points(load_source(traced), lambda source: source.total, 0)
    assert (len(fitted.value), len(unseen.value)) == (27, 9)
    assert not set(zip(*fitted[:2], strict=True)) & set(zip(*unseen[:2], strict=True))


def leaf(value, variable):
    node = SimpleNamespace(
        IsVariable=variable is not None, IsConstant=variable is None, Value=value, HashValue=variable
    )
    return [node], value * {None: 1, 0: 0.3, 1: 0.49}[variable]


def apply(name, *operands):
    functions = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
    node = SimpleNamespace(IsVariable=False, IsConstant=False, Name=name, Arity=len(operands))
    with np.errstate(all="ignore"):
        value = (functions.get(name) or getattr(np, name))(*(value for _, value in operands))
    return [*(each for nodes, _ in reversed(operands) for each in nodes), node], value if 1e-6 < abs(
        value
    ) < 50 else np.nan


TREES = st.recursive(
    st.builds(leaf, st.sampled_from([-1.7, -1.0, 0.4, 1.0, 2.3]), st.sampled_from([None, 0, 1])),
    lambda trees: (
        st.builds(apply, st.sampled_from("+-*/"), trees, trees)
        | st.builds(apply, st.sampled_from(["square", "sqrt", "exp", "log"]), trees)
    ),
    max_leaves=8,
)


@given(TREES)
def test_merging_factors_keeps_a_trees_value(tree):
    nodes, value = tree
    assume(np.isfinite(value))
    formula = formula_from_nodes("y", nodes, {0: {"E": 1e-3}, 1: {"alpha ** 2.0": 1e-4}})
    assert formula(300.0, 70.0, {}) == pytest.approx(value)
    assert simplified(formula)(300.0, 70.0, {}) == pytest.approx(value)


@pytest.mark.filterwarnings("ignore:The symbolic form cannot")
def test_the_search_is_seeded_and_judged_on_unseen_points(monkeypatch):
    pytest.importorskip("pyoperon", reason="the fit extra is not installed")
    monkeypatch.setattr(_search, "_POPULATION", 100)
    monkeypatch.setattr(_search, "_GENERATIONS", 15)
    monkeypatch.setattr(_search, "_VARIATIONS", 20)
    monkeypatch.setattr(_search, "_SECONDS_A_ROUND", 100)  # one small round, and no clock to cut it short
    fit, again = (
        fit_yield("W:chang2018", "symbolic", energy="100:1000", angle="0:60", seconds=250, size=25)
        for _ in "12"
    )
    assert (fit.formula, fit.mean_energy.formula) == (again.formula, again.mean_energy.formula)
    assert fit.size <= 25
    assert fit.rms_error < fit.trade_off[0]["rms_error"] / 3
    assert fit.mean_energy.rms_error < fit.mean_energy.trade_off[0]["rms_error"] / 3
    fitted, unseen = _search.split_points(fit._source, lambda source: source.total, 0)
    assert not set(zip(*fitted[:2], strict=True)) & set(zip(*unseen[:2], strict=True))
    assert fit.worst_error == np.abs(fit(*unseen[:2]) - unseen.value).max()
    assert "def mean_energy" in fit.code("python")


def test_without_the_extra_the_fix_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyoperon.sklearn", None)
    with pytest.raises(RayseeError, match=r"\.\[fit\]"):
        fit_yield("W:chang2018-fit", "symbolic")
