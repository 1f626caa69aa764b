"""Symbolic regression with Operon, and the checks on what it finds."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Array, Progress
from raysee.export.fits._formula import Formula
from raysee.export.fits.symbolic._refine import Archive, Candidate, Points
from raysee.export.fits.symbolic._terms import Sum, formula_from_nodes, formula_from_sum
from raysee.export.source._grid import YieldGrid

PAPER_SIZE = 37
"""The size of the paper's γ(E, α)."""

_FEWEST_POINTS = 20
_MOST_FITTED = 400
_UNSEEN_SHARE = 0.25
_UNSEEN_SIDE = 40  # energies, and angles, at which a model's table is judged
_POPULATION = 300
_GENERATIONS = 40
_VARIATIONS = 400  # of the local search, in a round
_ROUNDS_A_START = 3
_SECONDS_A_ROUND = 7.5  # a round takes about half of that on one recent core
_STEEP_TERMS = ("alpha ** 8.0", "exp(0.1 * alpha)")  # for the turn of the yield at grazing incidence
_SYMBOLS = "add,sub,mul,div,sqrt,square,exp,log,constant,variable"
_WORTH_ITS_SIZE = 1.05  # a longer formula must lower the error by this factor


@dataclass(frozen=True)
class FormulaSearch:
    """The settings of a search: its seed, its time, and the size of its largest formula."""

    seed: int
    seconds: float
    size: int


def split_points(
    source: YieldGrid, quantity: Callable[[YieldGrid], Array], seed: int
) -> tuple[Points, Points]:
    """The points to fit, and those that the search never sees.

    Of traced or measured points, which are noisy, a quarter is held back. A model's table has a value
    everywhere, so it is judged on random points spread evenly over the range.
    """
    random = np.random.default_rng(seed)
    given = random.permutation(_grid_points(source, quantity), axis=1)
    if given.shape[1] < _FEWEST_POINTS:
        raise RayseeError(
            f"Symbolic regression needs {_FEWEST_POINTS} points or more, and has {given.shape[1]}. "
            "Give more, as in --energy 50:1000:20 --angle 0:80:5."
        )
    if "known_energy" in source.table.provenance:
        fitted = min(int(given.shape[1] * (1 - _UNSEEN_SHARE)), _MOST_FITTED)
        return Points(*given[:, :fitted]), Points(*given[:, fitted:])
    energy, angle = (
        np.interp((np.arange(_UNSEEN_SIDE) + random.random(_UNSEEN_SIDE)), (0, _UNSEEN_SIDE), axis[[0, -1]])
        if len(axis) > 1
        else axis
        for axis in (source.energy, source.angle)
    )
    unseen = _grid_points(replace(source, energy=energy, angle=angle), quantity)
    return Points(*given[:, :_MOST_FITTED]), Points(*unseen)


def _grid_points(source: YieldGrid, quantity: Callable[[YieldGrid], Array]) -> Array:
    """Energy, angle and value, less the points at which the quantity has no value."""
    energy, angle, value = np.broadcast_arrays(source.energy[:, None], source.degrees, quantity(source))
    return np.array([each[np.isfinite(value)] for each in (energy, angle, value)])


def trade_off(
    name: str, points: Points, energy: Array, angle: Array, search: FormulaSearch, progress: Progress
) -> list[Candidate]:
    """From short to long, each valid formula that fits better than all shorter ones.

    A round is a run of Operon and a local search. Every few rounds start afresh, and the last ones refine
    the best of all. The seconds fix the amount of work, so that a seed fixes the outcome.
    """
    deadline = time.monotonic() + search.seconds
    random = np.random.default_rng(search.seed)
    rounds = max(int(search.seconds / _SECONDS_A_ROUND), 1)
    effort = min(search.seconds / _SECONDS_A_ROUND, 1)
    features = _features(points)
    terms = ["1.0", *(next(iter(each)) for each in features), *(_STEEP_TERMS if np.ptp(points.angle) else ())]
    found = Archive(points, energy, angle, search.size)
    for done in range(rounds):
        progress(f"Searching for {name}", done / rounds)
        if done % _ROUNDS_A_START == 0:
            is_last = done + _ROUNDS_A_START >= rounds
            archive = found if is_last else Archive(points, energy, angle, search.size)
        regressor = _regressor(int(random.integers(2**32)), effort, search.size, deadline - time.monotonic())
        for formula in _evolved(name, regressor, points, features):
            archive.offer(formula)
        for _ in range(math.ceil(_VARIATIONS * effort)):
            if time.monotonic() < deadline:
                archive.vary(terms, random)
        found.absorb(archive)
        if time.monotonic() >= deadline:
            warn(f"The search for {name} ran out of time, so its seed may not give the same formula again.")
            break
    progress(f"Searching for {name}", 1.0)
    return found.front()


def best_of(front: list[Candidate]) -> Formula:
    """Chosen by the fitted points alone, so that the unseen ones stay a fair judge."""
    return next(
        each.formula for each in front if each.fitted_error <= _WORTH_ITS_SIZE * front[-1].fitted_error
    )


def _features(points: Points) -> list[Sum]:
    """Operon's inputs, each of order 1. A yield curve is nearly a parabola in the logarithm of the energy."""
    lowest, highest = float(points.energy.min()), float(points.energy.max())
    widest = float(points.angle.max())
    features = [{"E": 1 / highest}, {"E ** 0.5": highest**-0.5}]
    if lowest > 0:
        features.append({"log(E)": 1.0, "": -math.log(lowest * highest) / 2})
    if np.ptp(points.angle):
        features += [{"alpha": 1 / widest}, {"alpha ** 2.0": widest**-2}]
    return features


def _evolved(name: str, regressor: Any, points: Points, features: list[Sum]) -> Iterator[Formula]:
    """A constant, which is always valid, and Operon's own trade of length against error."""
    yield Formula.parse(f"{name} = {points.value.mean():e}")
    inputs = [formula_from_sum(name, each)(points.energy, points.angle, {}) for each in features]
    with np.errstate(all="ignore"), suppress(ValueError):  # Operon's summary fails on a tree with no value
        regressor.fit(np.column_stack(inputs), points.value)
    variables = dict(zip(regressor.variables_, features, strict=True))
    for model in getattr(regressor, "pareto_front_", ()):
        with suppress(ArithmeticError, ValueError):
            yield formula_from_nodes(name, model["tree"].Nodes, variables)


def _regressor(seed: int, effort: float, size: int, seconds: float) -> Any:
    try:
        from pyoperon.sklearn import SymbolicRegressor
    except ImportError:
        raise RayseeError(
            "Symbolic regression needs the fit extra. In raysee's folder: pip install '.[fit]'"
        ) from None
    return SymbolicRegressor(
        allowed_symbols=_SYMBOLS,
        objectives=["r2", "length"],
        optimizer_iterations=5,
        population_size=_POPULATION,
        generations=math.ceil(_GENERATIONS * effort),
        max_evaluations=10**9,
        max_length=max(size // 2, 3),  # Operon counts a weighted variable as one node
        max_time=max(math.ceil(seconds), 1),
        random_state=seed,
        n_threads=1,
    )
