"""`vaughan:…`: Vaughan's law of the total yield, with the constants of EEmiLib 0.2.1."""

import math

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.emission._table import EmissionTable
from raysee.materials._spec import WallSpec
from raysee.walls._daughters import LAW_ANGLES, LAW_ENERGIES, LAWS_HOLD_FROM, Daughters, oblique_gain
from raysee.walls._options import WallOptions
from raysee.walls.laws._constant import HIGHEST_YIELD

ECSS = {
    "Al": {"max": 2.92, "energy": 276.0, "crossover": 17.0, "low": 0.8},
    "Ag": {"max": 2.34, "energy": 315.0, "crossover": 20.0, "low": 0.8},
    "Cu": {"max": 2.48, "energy": 232.0, "crossover": 19.0, "low": 0.8},
}
"""Technical, air-exposed metals of the ECSS multipactor standard, as EEmiLib 0.2.1 lists them."""

_UNSET = {"max": math.nan, "energy": math.nan, "crossover": math.nan, "low": 0.0}
_THRESHOLD = 12.5
_SPARK3D_ONSET = 10.0
_RISE = 0.56
_FALL = 0.25
_TAIL_FROM = 3.6


def vaughan_wall(spec: WallSpec) -> EmissionTable:
    """The table of Vaughan's law, for a listed metal or a given peak."""
    name = spec.name
    options = WallOptions(spec)
    metal = options.preset(ECSS, required=False)
    defaults = ECSS[metal] if metal else _UNSET
    peak = options.number("max", defaults["max"], 0, HIGHEST_YIELD)
    peak_energy = options.number("energy", defaults["energy"], 1, LAW_ENERGIES[-1])
    threshold = options.number("threshold", math.nan, 0, LAW_ENERGIES[-1])
    usual_crossover = defaults["crossover"] if math.isnan(threshold) else math.nan
    crossover = options.number("crossover", usual_crossover, 1, LAW_ENERGIES[-1])
    low = options.number("low", defaults["low"], 0, 1)
    gain = oblique_gain(LAW_ANGLES, options.number("smoothness", 1.0, 0, 2))
    daughters = Daughters.from_options(options)
    options.finish()
    if math.isnan(peak + peak_energy):
        raise RayseeError(
            f"{name}: give the peak yield and its energy, as in vaughan:max=2.1,energy=300, "
            f"or one of {', '.join(ECSS)}."
        )
    threshold, onset = _threshold_and_onset(name, peak, peak_energy, threshold, crossover)
    energy = _nodes(onset, peak_energy)
    reduced = np.maximum(energy[:, None] - threshold, 0) / (peak_energy * gain - threshold)
    total = np.where(energy[:, None] < onset, low, peak * gain * _shape(reduced))
    provenance: dict[str, str | float] = options.used | {
        "threshold": threshold,
        "holds_from_eV": max(2 * threshold, LAWS_HOLD_FROM),  # near its threshold it falls too fast
        "source": "Vaughan's law" + (", with the ECSS values for air-exposed metals" if metal else ""),
        "validation": "an empirical law; agrees with SPARK3D's ECSS curves from 10 eV up",
    }
    return daughters.table(name, energy, LAW_ANGLES, total, provenance)


def _shape(reduced: Array) -> Array:
    near_peak = (reduced * np.exp(1 - reduced)) ** np.where(reduced <= 1, _RISE, _FALL)
    return np.where(reduced <= _TAIL_FROM, near_peak, 1.125 * np.maximum(reduced, _TAIL_FROM) ** -0.35)


def _threshold_and_onset(
    name: str, peak: float, peak_energy: float, threshold: float, crossover: float
) -> tuple[float, float]:
    """The law's zero, and the energy below which `low` holds. They differ only for a given crossover."""
    if math.isnan(crossover):
        threshold = _THRESHOLD if math.isnan(threshold) else threshold
        if threshold >= peak_energy:
            raise RayseeError(f"{name}: the threshold, {threshold:g} eV, must lie below the peak's energy.")
        return threshold, threshold
    if not math.isnan(threshold):
        raise RayseeError(f"{name}: give the threshold or the crossover, not both. Each fixes the other.")
    if peak <= 1 or crossover >= peak_energy:
        raise RayseeError(f"{name}: a crossover needs a peak above 1, at a higher energy than its own.")
    from scipy.special import lambertw

    reduced = -float(lambertw(-(peak ** (-1 / _RISE)) / math.e).real)
    threshold = (crossover - reduced * peak_energy) / (1 - reduced)
    return threshold, max(threshold, min(_SPARK3D_ONSET, crossover / 1.5))


def _nodes(onset: float, peak_energy: float) -> Array:
    """The law jumps at its onset, and rises from there with an infinite slope."""
    around_onset = onset + peak_energy * np.concatenate([[-1e-7, 0], np.geomspace(1e-6, 1, 61)])
    nodes = np.concatenate([LAW_ENERGIES, around_onset, [peak_energy]])
    return np.unique(nodes[(nodes >= 0) & (nodes <= LAW_ENERGIES[-1])])
