"""A Coupon: a surface, what was measured on it, and how well."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from raysee._core.errors import RayseeError, errors_about
from raysee._core.types import Array
from raysee.analysis._measurement import load_measurement
from raysee.geometry._load import load_surface
from raysee.geometry._surface import Surface
from raysee.run._beams import beams_for
from raysee.run._case import Case
from raysee.run._plan import SceneOptions
from raysee.run._settings import Settings
from raysee.trace._sources import GRAZING
from raysee.trace.scene._probes import LEVEL, first_hits
from raysee.trace.scene._scene import Scene
from raysee.walls._curve import Curve
from raysee.walls._wall import Wall

SMALL_YIELD = 0.02
"""Yields are compared as ln(yield + this), so that a yield of zero has a residual too."""

_MOST_POINTS = 24  # of a curve
_BINNING_OFFSET_EV = 5.0
_ROUGH_MISFIT = 0.015  # from point to point: the noise of the flat curve and of the runs
_SMOOTH_MISFIT = 0.01  # what no parameter stands for
_SMOOTH_OVER = 1.0  # in the logarithm of the energy
_FLAT_SHARE = 0.99


class Errors(NamedTuple):
    """Relative standard errors of a measurement."""

    point: float  # where a file has no column of errors
    scale: float  # that all the points of a file share


@dataclass(frozen=True, eq=False, kw_only=True)
class Coupon:
    """Its points are those of its curves, end to end."""

    name: str
    curves: list[Curve]  # each has its errors
    cases: list[Case]  # one for each curve, with the starting wall
    scene: Scene
    scale_error: float
    has_own_errors: bool

    @cached_property
    def energy(self) -> Array:
        return np.concatenate([curve.energy for curve in self.curves])

    @cached_property
    def angle(self) -> Array:
        return np.concatenate([np.full(len(curve.energy), curve.angle) for curve in self.curves])

    @cached_property
    def measured(self) -> Array:
        return np.concatenate([curve.total for curve in self.curves])

    @cached_property
    def error(self) -> Array:
        return np.concatenate([np.asarray(curve.error) for curve in self.curves])

    @cached_property
    def top_share(self) -> Array:
        """By point: the share of the beam that lands on a level face at the very top."""
        shares = []
        for curve, case in zip(self.curves, self.cases, strict=True):
            landings = first_hits(self.scene, min(curve.angle, GRAZING), float(case.beams.azimuth[0]))
            is_top = landings.points[:, 2] > self.scene.cell.half[2] - LEVEL
            shares.append(np.full(len(curve.energy), np.mean(is_top & (landings.normals[:, 2] > 1 - LEVEL))))
        return np.concatenate(shares)

    @property
    def is_flat(self) -> bool:
        return bool(self.top_share.min() > _FLAT_SHARE)

    @cached_property
    def whitening(self) -> Array:
        """The matrix that turns the points' `residuals` into independent ones of unit variance."""
        return whitening(
            self.energy, self.angle, self.error / (self.measured + SMALL_YIELD), self.scale_error
        )

    def deepened(self, factor: float) -> "Coupon":
        """The same measurement, as if all heights of the surface were that many times as large."""
        surface = replace(self.cases[0].surface, vertices=self.cases[0].surface.vertices * [1, 1, factor])
        scene = SceneOptions.of(self.cases[0].settings).build(surface)
        return replace(self, scene=scene, cases=[replace(case, surface=surface) for case in self.cases])

    def residuals(self, yields: Array) -> Array:
        """Nearly the relative amounts by which `yields` lie above the measured ones."""
        return np.asarray(np.log((yields + SMALL_YIELD) / (self.measured + SMALL_YIELD)))


class CouponFit(NamedTuple):
    """One coupon. Residuals are relative, and the root mean square over its points."""

    name: str
    energy: Array
    angle: Array
    measured: Array
    error: Array
    has_own_errors: bool
    before: Array  # the yields of the starting wall
    after: Array  # and of the calibrated one
    residual_before: float
    residual_after: float
    residual_predicted: float | None  # of a fit to the other coupons alone, if there are any
    unexplained: str  # if no plausible wall explains it: the sign of that, and the likely causes


def whitening(energy: Array, angle: Array, errors: Array, scale_error: float) -> Array:
    """For points with those relative errors. It also allows for what the model itself gets wrong."""
    place = np.log(energy + _BINNING_OFFSET_EV) / _SMOOTH_OVER
    smooth = np.exp(-(np.subtract.outer(place, place) ** 2) / 2) * np.equal.outer(angle, angle)
    covariance = np.diag(errors**2 + _ROUGH_MISFIT**2) + _SMOOTH_MISFIT**2 * smooth + scale_error**2
    return np.linalg.inv(np.linalg.cholesky(covariance))


def load_coupons(
    measured: Mapping[Any, Any] | Iterable[tuple[Any, Any]],
    wall: Wall,
    settings: Settings,
    errors: Errors,
    azimuth: float,
) -> list[Coupon]:
    """The coupons that a user names, each checked against the wall's range."""
    coupons: list[Coupon] = []
    for source, curve_file in _pairs(measured):
        surface = coupon_surface(source)
        measurement = load_measurement(curve_file)
        curves = [_binned(_with_errors(curve, errors.point)) for curve in measurement.curves]
        with errors_about(measurement.name):
            beams = [beams_for([wall.table], energy=c.energy, angle=c.angle, azimuth=azimuth) for c in curves]
        coupon = Coupon(
            name=f"{surface.name}={measurement.name}",
            curves=curves,
            cases=[Case(surface=surface, wall=wall, parts={}, beams=b, settings=settings) for b in beams],
            scene=SceneOptions.of(settings).build(surface),
            scale_error=errors.scale,
            has_own_errors=all(curve.error is not None for curve in measurement.curves),
        )
        coupons.append(_apart_from(coupons, coupon))
    return coupons


def coupon_surface(source: Any, **reading: Any) -> Surface:
    """As `load_surface`, with a plain message for a curve in the place of a mesh."""
    try:
        return load_surface(source, **reading)
    except RayseeError as error:
        if isinstance(source, str | os.PathLike) and _is_a_curve(source):
            raise RayseeError(
                f"{source} looks like a yield curve, but a surface is needed there. Write SURFACE=CURVE, "
                f"as in grooves.stl=grooves.csv or flat={source}. As a surface it gave: {error}"
            ) from None
        raise


def _is_a_curve(source: Any) -> bool:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            load_measurement(source)
    except RayseeError:
        return False
    return True


def _pairs(measured: Any) -> list[tuple[Any, Any]]:
    pairs = list(measured.items() if isinstance(measured, Mapping) else measured)
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise RayseeError('Give one or more surfaces, each with its curve, as in {"holes.stl": "holes.csv"}.')
    return pairs


def _apart_from(others: list[Coupon], coupon: Coupon) -> Coupon:
    """With a name of its own. The same points twice would count twice."""
    for other in others:
        if all(np.array_equal(getattr(other, each), getattr(coupon, each)) for each in ("angle", "measured")):
            raise RayseeError(f"{other.name} and {coupon.name} have the same points. Give each curve once.")
    is_taken = any(other.name == coupon.name for other in others)
    return replace(coupon, name=f"{coupon.name} ({len(others) + 1})") if is_taken else coupon


def _with_errors(curve: Curve, default: float) -> Curve:
    error = default * (curve.total + SMALL_YIELD) if curve.error is None else curve.error
    return Curve(curve.angle, curve.energy, curve.total, error=error)


def _binned(curve: Curve) -> Curve:
    """A dense curve as the means of neighbouring points, which say as much and take less time."""
    if len(curve.energy) <= _MOST_POINTS:
        return curve
    place = np.log(curve.energy + _BINNING_OFFSET_EV)
    edges = np.linspace(place[0], place[-1], _MOST_POINTS + 1)[1:-1]
    _, bins, counts = np.unique(np.digitize(place, edges), return_inverse=True, return_counts=True)
    energy, total = (np.bincount(bins, each) / counts for each in (curve.energy, curve.total))
    error = np.sqrt(np.bincount(bins, np.square(np.asarray(curve.error)))) / counts
    return Curve(curve.angle, energy.clip(*curve.energy[[0, -1]]), total, error=error)
