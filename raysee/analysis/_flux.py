"""The flux of a Maxwellian onto a wall, E·exp(−E/Te)/Te², and its integrals."""

import numpy as np
import scipy  # which imports `special` only once it is used

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee._core.values import Values, numbers

_MOST_OUTSIDE = 0.05
_TRIALS = np.outer(10.0 ** np.arange(-3, 5), np.arange(10, 100)).ravel()  # every Te of two digits


def temperatures(values: Values) -> Array:
    """Electron temperatures in eV, from any form in which a user gives them."""
    found = numbers("temperature in eV", values)
    if found.min() <= 0:
        raise RayseeError(f"A temperature must be above 0 eV, not {found.min():g}.")
    return found


def flux_outside(low: float, high: float, temperature: Array) -> tuple[Array, Array]:
    """The shares of the flux below `low` and above `high`."""
    return scipy.special.gammainc(2, low / temperature), scipy.special.gammaincc(2, high / temperature)


def covered(low: float, high: float, temperature: Array) -> Array:
    """Whether enough of each flux lies between two energies."""
    return np.asarray(np.add(*flux_outside(low, high, temperature)) <= _MOST_OUTSIDE)


def require_covered(low: float, high: float, temperature: Array, what: str, fix: str) -> None:
    """Refuse a temperature that has much of its flux outside the energies of `what`."""
    if covered(low, high, temperature).all():
        return
    outside = np.add(*flux_outside(low, high, temperature))
    served = _TRIALS[covered(low, high, _TRIALS)]
    span = "no temperature"
    if len(served):
        span = f"Te {f'from {served[0]:g} ' if low else ''}up to {served[-1]:g} eV"
    raise RayseeError(
        f"At Te = {temperature[outside.argmax()]:g} eV, {outside.max():.1%} of the flux lies outside "
        f"{what}, {low:g}–{high:g} eV, which serves {span}. {fix}"
    )


def interval_integrals(energy: Array, yields: Array, temperature: Array) -> Array:
    """Yield times flux over each interval of `energy`, exact for a monotone cubic (PCHIP) through the points.

    The last index of `yields` is the energy. In the answer, the last two are temperature and interval.
    """
    return np.asarray(np.einsum("ki...,kit->...ti", _cubics(energy, yields), _moments(energy, temperature)))


def integral(energy: Array, yields: Array, temperature: Array) -> Array:
    """The sum of `interval_integrals`, without holding them all."""
    return np.tensordot(_cubics(energy, yields), _moments(energy, temperature), ((0, 1), (0, 1)))


def average(energy: Array, values: Array, temperature: Array, collection: Array | None = None) -> Array:
    """The integral of values × collection × flux. Beyond the energies, the nearest value holds."""
    below, above = flux_outside(energy[0], energy[-1], temperature)
    if collection is None:
        inside = integral(energy, values, temperature)
    else:
        values = np.where(collection == 0, 0.0, values * collection)
        inside = _collected(energy, values, temperature)
    return np.asarray(inside + below * values[..., :1] + above * values[..., -1:])


def _collected(energy: Array, values: Array, temperature: Array) -> Array:
    """As `integral`. Where tips draw slow electrons in, `values` grow as 1/E, so E × values is the curve."""
    smooth = energy * values
    if energy[0] == 0 and len(energy) > 2:
        slope = (smooth[..., 2] - smooth[..., 1]) / (energy[2] - energy[1])
        smooth[..., 0] = np.clip(smooth[..., 1] - slope * energy[1], 0, smooth[..., 1])
    power = np.arange(4)[:, None, None]
    width = np.diff(energy)[:, None] / temperature
    decay = np.exp(-energy[:-1, None] / temperature)
    moments = (
        decay
        * temperature ** (power - 1)
        * scipy.special.factorial(power)
        * scipy.special.gammainc(power + 1, width)
    )
    return np.tensordot(_cubics(energy, smooth), moments, ((0, 1), (0, 1)))


def _cubics(energy: Array, yields: Array) -> Array:
    """By rising power and interval. A curve with a gap is NaN throughout."""
    from scipy.interpolate import PchipInterpolator

    cubics = PchipInterpolator(energy, np.nan_to_num(yields), axis=-1).c[::-1]
    return np.where(np.isnan(yields).any(axis=-1), np.nan, cubics)


def _moments(energy: Array, temperature: Array) -> Array:
    """∫ (E − start)^k × flux dE, by power k, interval and temperature."""
    power = np.arange(4)[:, None, None]
    start = energy[:-1, None] / temperature
    width = np.diff(energy)[:, None] / temperature
    inner = start * scipy.special.gammainc(power + 1, width) + (power + 1) * scipy.special.gammainc(
        power + 2, width
    )
    return np.asarray(np.exp(-start) * temperature**power * scipy.special.factorial(power) * inner)
