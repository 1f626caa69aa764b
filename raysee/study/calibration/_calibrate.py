"""`calibrate`: a wall fitted to measured coupons. docs/theory/calibration.md has the method."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from raysee._core import values
from raysee._core.errors import RayseeError, require_choice, warn
from raysee._core.files import output_path, protecting_inputs
from raysee._core.threads import thread_count
from raysee._core.types import Array, PathLike, Progress, no_progress
from raysee.analysis._measurement import root_mean_square
from raysee.emission._table import EmissionTable
from raysee.report._formats import PLOT_SUFFIXES
from raysee.run._settings import SETTINGS, Settings
from raysee.study.calibration._calibration import Calibration
from raysee.study.calibration._changed_wall import ChangedWall
from raysee.study.calibration._coupon import Coupon, CouponFit, Errors, load_coupons
from raysee.study.calibration._diagnosis import unexplained
from raysee.study.calibration._findings import next_measurement, quantities
from raysee.study.calibration._fit import Fit, fitted
from raysee.study.calibration._model import Model
from raysee.study.calibration._prior import Prior
from raysee.walls._load import load_wall
from raysee.walls._posterior import posterior_text


@protecting_inputs()
def calibrate(
    material: Any,
    measured: Mapping[Any, PathLike] | Iterable[tuple[Any, PathLike]],
    *,
    out: PathLike | None = None,
    plot: PathLike | None = None,
    error: float | str = 0.02,
    scale_error: float | str = 0.02,
    azimuth: float | str = 0.0,
    threads: int | None = None,
    progress: Progress = no_progress,
    **settings: Any,
) -> Calibration:
    """Fit what is not known of a wall to the measured yields of structured samples.

    A coupon that no plausible wall explains gives a warning, here and in every run of the wall.

    Args:
        material: the starting wall, in any form that `load_wall` takes. Best is your flat sample's curve.
        measured: the curve file of each surface, as in {"holes.stl": "holes.csv", "flat": "cu.csv:angle=60"},
            or a list of such pairs. A surface is anything that `load_surface` takes.
        out: where to write the wall (.nc).
        plot: where to draw the fit (.png, .pdf or .svg).
        error: the relative standard error of a point, where its file has no column of errors.
        scale_error: the relative standard error that all the points of a file share.
        azimuth: of oblique beams, in degrees from +x towards +y.
        threads: by default, all cores.
        progress: called with the name of a step and the fraction of it that is done.
        settings: those of `effective_yield`, such as `magnetic_field`. They hold for every coupon.

    Returns:
        The wall, with each coupon's residuals, what was settled, and what to measure next.

    Example:
        >>> holes = raysee.make_surface("holes", radius="40um", depth="160um", pitch="100um")
        >>> fit = raysee.calibrate("examples/coupons/flat.csv", {holes: "examples/coupons/holes.csv"})
        >>> print(fit.coupons[0].residual_after < 0.05)
        True
    """
    if out is not None:
        output_path(out, [".nc"])
    if plot is not None:
        output_path(plot, PLOT_SUFFIXES)
    for name in settings:
        require_choice("setting", name, SETTINGS)
    checked = Settings(**settings)
    if checked.method == "transport":
        raise RayseeError(
            "Transport cannot trace a fitted wall. Use --method auto, which allows for thin features."
        )
    errors = Errors(_relative("error", error), _relative("scale error", scale_error))
    threads = thread_count(threads)
    start = ChangedWall.unchanged(load_wall(material, threads=threads, progress=progress))
    coupons = load_coupons(measured, start.wall, checked, errors, values.number("azimuth", azimuth))

    models = [Model(coupon, start, threads, warns=True) for coupon in coupons]
    first = Fit(models, Prior.of(start, coupons), start.change)
    fit = fitted(first, threads, progress)
    without = {model.coupon: fit.without(model) for model in fit.models}
    findings = unexplained(fit, without, threads)
    wall = _stored(fit, findings, Path(out).name if out else f"{start.start.name} calibrated")
    calibration = Calibration(
        start=start.start,
        wall=wall,
        coupons=[_account(*each, without, findings) for each in zip(models, fit.models, strict=True)],
        quantities=quantities(fit, start),
        advice="Check the coupons first." if findings else next_measurement(fit, errors),
    )
    progress("Calibrating", 1.0)

    if out is not None:
        calibration.save(out)
    if plot is not None:
        calibration.plot(plot)
    for coupon, finding in findings.items():
        warn(f"No plausible wall explains {coupon.name}. {finding} The band was left as wide as before.")
    return calibration


def _relative(what: str, given: float | str) -> float:
    value = values.number(what, given)
    if not 0 <= value < 1:
        raise RayseeError(f"The {what} is relative, from 0 to below 1, such as 0.02 for 2%, not {value:g}.")
    return value


def _stored(fit: Fit, findings: Mapping[Coupon, str], name: str) -> EmissionTable:
    """The fitted table with its posterior. Coupons that are in doubt narrow no band."""
    table = fit.anchor.table
    facts = dict(table.provenance)

    def add(key: str, coupons: Iterable[Coupon]) -> None:
        facts[key] = ", ".join(filter(None, [str(facts.get(key, "")), *(each.name for each in coupons)]))

    facts.setdefault("calibrated_from", table.name)
    add("calibrated_on", (model.coupon for model in fit.models))
    facts["validation"] = f"calibrated on {facts['calibrated_on']}"
    if findings:
        add("unexplained", findings)
    else:
        facts["posterior"] = posterior_text(fit.prior.whole(fit.covariance))
    return replace(table, name=name, provenance=facts)


def _account(
    before: Model, after: Model, without: Mapping[Coupon, Fit], findings: Mapping[Coupon, str]
) -> CouponFit:
    coupon = before.coupon
    others = without[coupon]
    return CouponFit(
        name=coupon.name,
        energy=coupon.energy,
        angle=coupon.angle,
        measured=coupon.measured,
        error=coupon.error,
        has_own_errors=coupon.has_own_errors,
        before=before.traced,
        after=after.traced,
        residual_before=_relative_error(coupon.residuals(before.traced)),
        residual_after=_relative_error(coupon.residuals(after.traced)),
        residual_predicted=_relative_error(after.residuals(others.change)) if others.models else None,
        unexplained=findings.get(coupon, ""),
    )


def _relative_error(residuals: Array) -> float:
    return root_mean_square(np.expm1(residuals))
