"""The .mat file of PyECLOUD's `sec_emission_model_from_file`, and the input lines that go with it."""

import io
import math
from itertools import product
from pathlib import Path

import numpy as np

from raysee._core.files import write_file
from raysee._core.types import Array
from raysee.emission._lookup import SPLIT_EV
from raysee.export.fits._misfit import rms, tolerance
from raysee.export.formats._text import curve_from_zero, gap_notes, incidence_notes
from raysee.export.source._grid import YieldGrid
from raysee.walls._curve import ANGLE_LAWS

_STEPS_AN_EV = 10  # the reader rounds the step to 0.001 eV
_MOST_STEPS = 100_000
_TAIL = 0.8  # the line beyond the table continues its last fifth
_SCRUBBING_EV = 20.0  # PyECLOUD demands it, but uses it only for its histogram of the scrubbing dose
_SIGMAS_BETWEEN_QUARTILES = 1.349
_LEAST_SIGMA = 0.01  # well above the rounding of the printed numbers
_SIGMAS_TO_RAREST_DRAW = 3.0  # about one draw in 700 lies further below the median


def write_pyecloud(source: YieldGrid, path: Path) -> list[str]:
    """Write the curve at the lowest angle, and return the input lines among the notes.

    The grid is even and starts at 0 eV: below its first point the reader wraps around to its last.
    """
    from scipy.io import savemat

    energy = _even_grid(source.energy[-1])
    total, elastic = curve_from_zero(source, energy, source.angle[0])
    content: dict[str, Array | float] = {"energy_eV": energy}
    for part, curve in (("true", np.maximum(total - elastic, 0.0)), ("elast", elastic)):
        start = int(_TAIL * (len(energy) - 1))
        slope = min((curve[-1] - curve[start]) / (energy[-1] - energy[start]), 0.0)
        content[f"sey_{part}"] = curve
        content[f"extrapolate_grad_{part}"] = slope
        content[f"extrapolate_const_{part}"] = curve[-1] - slope * energy[-1]
    buffer = io.BytesIO()
    savemat(buffer, content, do_compression=True)
    write_file(path, buffer.getvalue())
    (scales_yield, shifts_peak), verdict = _angle_flags(source, energy, total - elastic, elastic)
    return [
        *gap_notes(source),
        f"Above {energy[-1]:g} eV PyECLOUD follows a straight line: "
        "the slope of the last fifth of the curve, or level if that rises.",
        "sey_true holds every inelastic electron, so backscattered ones become slow secondaries.",
        *incidence_notes(source),
        *verdict,
        *(["mufit and sigmafit rest on raysee's default spectrum."] if source.assumes("spectrum") else []),
        "",
        "In secondary_emission_parameters.input:",
        "    switch_model = 'from_file'",
        f"    sey_file = {path.name!r}",
        f"    flag_costheta_delta_scale = {scales_yield}",
        f"    flag_costheta_Emax_shift = {shifts_peak}",
        *_spectrum_lines(source),
        "    secondary_angle_distribution = 'cosine_3D'",
        f"    scrub_en_th = {_SCRUBBING_EV}",
    ]


def _even_grid(highest: float) -> Array:
    tenths = max(math.floor(highest * _STEPS_AN_EV + 1e-9), 1)
    return np.arange(0, tenths + 1, math.ceil(tenths / _MOST_STEPS)) / _STEPS_AN_EV


def _angle_flags(
    source: YieldGrid, energy: Array, true: Array, elastic: Array
) -> tuple[tuple[bool, bool], list[str]]:
    """The setting of PyECLOUD's two scalings that comes nearest to the wall, and why."""
    if source.is_diffuse or source.degrees[0] > 0:
        return (False, False), ["Both costheta scalings start from normal incidence, so they must be off."]
    if len(source.angle) == 1:
        return (False, False), [
            "One angle cannot show whether the two costheta scalings suit this wall, so they are off. "
            "To have them judged, trace with --angle 0,30,60,75."
        ]
    gain, stretch = np.transpose([ANGLE_LAWS["ecloud"](angle) for angle in source.degrees])
    primary = source.energy[:, None]
    misses = {}
    for scales_yield, shifts_peak in product((False, True), repeat=2):
        scaled = gain**scales_yield * np.interp(primary / stretch**shifts_peak, energy, true)
        misses[scales_yield, shifts_peak] = scaled + np.interp(primary, energy, elastic) - source.total
    errors = {flags: rms(miss) for flags, miss in misses.items()}
    best = min(errors, key=errors.__getitem__)
    worst = np.abs(misses[best]).max()
    suits = worst <= tolerance(source)
    return best, [
        "The flags below suit this wall." if suits else "No flags suit this wall; those below come nearest.",
        f"Up to {source.degrees[-1]:g}° they miss its yield by {worst:.2g} at worst "
        f"and {errors[best]:.2g} RMS "
        f"(both on: {errors[True, True]:.2g} RMS; both off: {errors[False, False]:.2g}).",
    ]


def _spectrum_lines(source: YieldGrid) -> list[str]:
    """PyECLOUD's log-normal law, with the median and quartiles of the true secondaries at the peak.

    With `switch_no_increase_energy = 2`, PyECLOUD draws again until a secondary is slower than its primary.
    For a primary that is slower than nearly the whole spectrum, that would never end. Such primaries must
    lie under `thresh_low_energy`, where it uses a linear law instead.
    """
    quartiles = np.percentile(source.secondary_quantiles(), [25, 50, 75])
    lower, median, upper = np.log(np.maximum(quartiles, 0.01))
    sigma = max((upper - lower) / _SIGMAS_BETWEEN_QUARTILES, _LEAST_SIGMA)
    linear_below = max(math.exp(median - _SIGMAS_TO_RAREST_DRAW * sigma), 1.0)
    return [
        f"    mufit = {median:.4g}",
        f"    sigmafit = {sigma:.4g}",
        f"    E_th = {SPLIT_EV}",
        "    switch_no_increase_energy = 2",
        f"    thresh_low_energy = {linear_below:.4g}",
    ]
