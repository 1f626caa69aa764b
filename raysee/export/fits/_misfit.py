"""How far a form or a format misses the wall's yield, and the warnings when that is too far."""

import math
from collections.abc import Callable

import numpy as np

from raysee._core.errors import warn
from raysee._core.types import Array
from raysee.export.fits._forms import FORMS
from raysee.export.fits._parametric import curve_features, fit_form
from raysee.export.source._grid import YieldGrid

_SHARE_OF_PEAK = 0.05
_STANDARD_ERRORS = 4


def rms(misses: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(np.vdot(misses, misses) / misses.size))


def rounded_up(miss: float) -> float:
    """To three decimals, so that a stated bound holds."""
    return math.ceil(1000 * miss) / 1000


def tolerance(source: YieldGrid) -> float:
    """The miss in yield that is worth a warning."""
    return max(_SHARE_OF_PEAK * float(source.total.max()), _STANDARD_ERRORS * source.noise)


def warn_of_misfit(form: str, source: YieldGrid, law: Callable[[Array, Array], Array]) -> None:
    """Warn if the fitted `law` misses the yield by more than the tolerance, and say what to try."""
    misses = np.abs(law(source.energy[:, None], source.degrees) - source.total)
    if misses.max() <= tolerance(source):
        return
    row, column = np.unravel_index(misses.argmax(), misses.shape)
    if form not in FORMS:
        advice = "Narrow the range with --energy FIRST:LAST, or raise --size and --seconds."
    elif len(source.angle) > 1 and _follows_lowest_angle(form, source):
        advice = (
            "It does follow the lowest angle alone, so its law of angle does not suit this wall. "
            "Fit one --angle, or try another form."
        )
    else:
        advice = "Narrow the range with --energy FIRST:LAST, or try another form."
    warn(
        f"The {form} form cannot follow the yield, whose peak is {source.total.max():.3g}: it misses by "
        f"{misses.max():.3g} at {source.point_text(row, column)}. {advice}"
    )


def warn_of_ignored_angles(what: str, source: YieldGrid) -> None:
    """For a form or code with no law of angle: warn if the yield does depend on the angle."""
    change = float(np.abs(source.total - source.total[:, :1]).max())
    if change > tolerance(source):
        warn(
            f"{what} has no law of angle, and stands for {source.degrees[0]:g}° here. Up to "
            f"{source.degrees[-1]:g}° the yield changes by {change:.2g}. "
            "For a plasma, consider --angle diffuse."
        )


def _follows_lowest_angle(form: str, source: YieldGrid) -> bool:
    lowest = source.at_lowest_angle()
    if len(lowest.energy) <= len(FORMS[form].parameters(curve_features(lowest))):
        return False
    parameters = fit_form(FORMS[form], lowest).parameters
    fitted = FORMS[form].formula(lowest.energy[:, None], lowest.degrees, parameters)
    return bool(np.abs(fitted - lowest.total).max() <= tolerance(source))
