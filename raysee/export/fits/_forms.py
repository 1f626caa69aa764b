"""The parametric yield laws of other codes, each with that code's own constants and parameter names."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from raysee.export.fits._formula import Formula
from raysee.walls._daughters import WORK_FUNCTION

_THETA = "theta = alpha * pi / 180"
_MU = "mu = max(cos(alpha * pi / 180), 0)"


class CurveFeatures(NamedTuple):
    """The features of a yield curve from which a fit starts."""

    peak: float
    peak_energy: float
    threshold_energy: float  # the highest energy up to which nothing is emitted, or 0


class Continuous(NamedTuple):
    """A continuous parameter. One that governs the angle has a value at which the angle does not matter."""

    start: float
    lower: float
    upper: float
    isotropic: float | None = None


class Discrete(NamedTuple):
    """A parameter with a few values, which are all tried. For a law of angle, the first switches it off."""

    values: tuple[float, ...]
    of_angle: bool = False


@dataclass(frozen=True)
class Form:
    """A law, how to fit it, and the limit that its code sets.

    Attributes:
        code: whose formula it is.
        parts: the "elastic" and the "backscatter" yield, from the steps.
        weighs_parts_equally: whether they count as much as the total, even where they are defaults of raysee.
        reflection: the chance that the primary itself comes back, where the code stops if that reaches 1.
        reflection_amplitudes: the parameters to which that chance is proportional.
    """

    code: str
    formula: Formula
    parameters: Callable[[CurveFeatures], Mapping[str, Continuous | Discrete]]
    parts: Mapping[str, str] = field(default_factory=dict)
    weighs_parts_equally: bool = False
    reflection: str = ""
    reflection_amplitudes: tuple[str, ...] = ()


def _peak(curve: CurveFeatures) -> Continuous:
    return Continuous(curve.peak, 0, 99)


def _peak_energy(curve: CurveFeatures) -> Continuous:
    return Continuous(curve.peak_energy, 1, 9e5)


def _threshold(curve: CurveFeatures, lower: float) -> Continuous:
    return Continuous(
        min(curve.threshold_energy or 5.0, curve.peak_energy / 2), lower, 0.9 * curve.peak_energy
    )


def _work_function(curve: CurveFeatures) -> Discrete:
    return Discrete((WORK_FUNCTION, curve.threshold_energy))


_VAUGHAN = Form(
    "EEmiLib 0.2.1",
    Formula.parse(
        _THETA,
        "xi = max((E - E_0) / (E_max * (1 + k_se * theta**2 / (2 * pi)) - E_0), 0)",
        "hump = (xi * exp(1 - xi)) ** (0.56 if xi < 1 else 0.25)",
        "profile = 1.125 / max(xi, 3.6) ** 0.35 if xi > 3.6 else hump",
        "total = teey_low if E < E_0 else teey_max * (1 + k_s * theta**2 / (2 * pi)) * profile",
    ),
    lambda curve: {
        "teey_max": _peak(curve),
        "E_max": _peak_energy(curve),
        "E_0": _threshold(curve, lower=-1000),
        "teey_low": Continuous(0, 0, 1),
        "k_s": Continuous(1, 0, 2, isotropic=0),
        "k_se": Continuous(1, 0, 2, isotropic=0),
    },
)

_EDIPIC = Form(
    "EDIPIC-2D, Coeff_SEE_Classic",
    Formula.parse(
        _THETA,
        "v = max((E - E_see_0) / (E_see_max * (1 + k_smooth * theta**2 / pi) - E_see_0), 0)",
        "hump = (v * exp(1 - v)) ** (0.62 if v < 1 else 0.25)",
        "total = maxD_see_classic * (1 + k_smooth * theta**2 / (2 * pi)) * hump",
    ),
    lambda curve: {
        "maxD_see_classic": _peak(curve),
        "E_see_max": _peak_energy(curve),
        "E_see_0": _threshold(curve, lower=0),
        "k_smooth": Continuous(1, 0, 2, isotropic=0),
    },
)

_ECLOUD = Form(
    "PyECLOUD 8.9, switch_model = 'ECLOUD'",
    Formula.parse(
        _MU,
        "x = E / (Emax * (1 + 0.7 * flag_costheta_Emax_shift * (1 - mu)))",
        "height = del_max * exp(0.5 * flag_costheta_delta_scale * (1 - mu))",
        "elastic = R0 * ((sqrt(E) - sqrt(E + E0)) / (sqrt(E) + sqrt(E + E0))) ** 2",
        "total = height * s_param * x / (s_param - 1 + x**s_param) + elastic",
    ),
    lambda curve: {
        "del_max": _peak(curve),
        "Emax": _peak_energy(curve),
        "s_param": Continuous(1.35, 1.001, 10),
        "R0": Continuous(0.7, 0, 1),
        "E0": Continuous(150, 0.1, 1e5),
        "flag_costheta_delta_scale": Discrete((0, 1), of_angle=True),
        "flag_costheta_Emax_shift": Discrete((0, 1), of_angle=True),
    },
    parts={"elastic": "elastic"},
)

_FURMAN_PIVI = Form(
    "PyECLOUD 8.9, furman_pivi_surface, with eEHat = 0",
    Formula.parse(
        _MU,
        "elastic = (p1EInf + (p1Ehat - p1EInf) * exp(-((E / w) ** p) / p)) * (1 + e1 * (1 - mu**e2))",
        "rediffused = p1RInf * (1 - exp(-((E / eR) ** r))) * (1 + r1 * (1 - mu**r2))",
        "x = E / (eHat0 * (1 + t3 * (1 - mu**t4)))",
        "secondary = deltaTSHat * (1 + t1 * (1 - mu**t2)) * s * x / (s - 1 + x**s)",
        "total = elastic + rediffused + secondary",
    ),
    lambda curve: {
        "deltaTSHat": _peak(curve),
        "eHat0": _peak_energy(curve),
        "s": Continuous(1.54, 1.001, 10),
        "t1": Continuous(0.66, -0.9, 5, isotropic=0),
        "t2": Continuous(0.8, 0.1, 5, isotropic=1),
        "t3": Continuous(0.7, -0.9, 5, isotropic=0),
        "t4": Continuous(1, 0.1, 5, isotropic=1),
        "p1Ehat": Continuous(0.3, 0, 1),
        "p1EInf": Continuous(0.05, 0, 1),
        "w": Continuous(50, 0.1, 1e4),
        "p": Continuous(1, 0.1, 5),
        "e1": Continuous(0.26, -0.9, 5, isotropic=0),
        "e2": Continuous(2, 0.1, 5, isotropic=1),
        "p1RInf": Continuous(0.3, 0, 1),
        "eR": Continuous(20, 1e-3, 1e4),
        "r": Continuous(0.5, 0.05, 5),
        "r1": Continuous(0.26, -0.9, 5, isotropic=0),
        "r2": Continuous(2, 0.1, 5, isotropic=1),
    },
    parts={"elastic": "elastic", "backscatter": "rediffused * (1 - (50 / max(E, 50)) ** 1.5)"},  # q = 0.5
    reflection="elastic + rediffused",
    reflection_amplitudes=("p1Ehat", "p1EInf", "p1RInf"),
)


def _piclas(model: int, law: str, parameters: Callable[[CurveFeatures], dict[str, Continuous]]) -> Form:
    return Form(
        f"PICLas, SurfaceModel = {model}",
        Formula.parse(f"total = max({law}, 0) if E > W else 0"),
        lambda curve: {**parameters(curve), "W": _work_function(curve)},
    )


PICLAS_MODELS = {"piclas-square": 3, "piclas-power": 4, "piclas-seiler": 12, "piclas-vaughan": 13}

FORMS = {
    "vaughan": _VAUGHAN,
    "edipic": _EDIPIC,
    "ecloud": _ECLOUD,
    "furman-pivi": _FURMAN_PIVI,
    "piclas-square": _piclas(
        PICLAS_MODELS["piclas-square"],
        "a * E + b * E**2 + c",
        lambda curve: {
            "a": Continuous(0, -math.inf, math.inf),
            "b": Continuous(0, -math.inf, math.inf),
            "c": Continuous(curve.peak / 2, -math.inf, math.inf),
        },
    ),
    "piclas-power": _piclas(
        PICLAS_MODELS["piclas-power"],
        "a * E**b + c",
        lambda curve: {
            "a": Continuous(curve.peak / curve.peak_energy**0.5, -1e3, 1e3),
            "b": Continuous(0.5, 0.01, 3),
            "c": Continuous(0.01, -1e3, 1e3),
        },
    ),
    "piclas-seiler": _piclas(
        PICLAS_MODELS["piclas-seiler"],
        "a * 1.11 * (max(E, 1e-9) / b) ** -0.35 * (1 - exp(-2.3 * (E / b) ** 1.35))",
        lambda curve: {"a": _peak(curve), "b": _peak_energy(curve)},
    ),
    "piclas-vaughan": _piclas(
        PICLAS_MODELS["piclas-vaughan"],
        "a * (E / b * exp(1 - E / b)) ** c",
        lambda curve: {"a": _peak(curve), "b": _peak_energy(curve), "c": Continuous(0.5, 0.01, 5)},
    ),
}
