"""`raysee calibrate`: a wall fitted to measured coupons."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from raysee._core.errors import RayseeError
from raysee.cli._console import progress_bar, show, show_json, show_table
from raysee.cli._setting_flags import SettingFlags
from raysee.cli._surface_options import SurfaceOptions

if TYPE_CHECKING:
    from raysee.study.calibration._calibration import Calibration


def command(
    wall: str,
    /,
    *,
    measured: tuple[str, ...],
    out: Path | None = None,
    plot: Path | None = None,
    error: str = "0.02",
    scale_error: str = "0.02",
    azimuth: str = "0",
    settings: SettingFlags | None = None,
    reading: SurfaceOptions | None = None,
    threads: int | None = None,
    json: bool = False,
) -> None:
    """Fit what is not known of a wall to the measured yields of structured samples.

    Parameters
    ----------
    wall
        The starting wall: best your flat sample's curve, or else any wall.
    measured
        SURFACE=CURVE, such as holes.stl=holes.csv or flat=cu.csv:angle=60. Repeat it for more coupons.
    out
        Write the calibrated wall (.nc), for --material.
    plot
        Draw the fit, as .png, .pdf or .svg.
    error
        The relative standard error of a point, where its file has no column of errors.
    scale_error
        The relative standard error that all the points of a file share.
    azimuth
        Of oblique beams, in degrees from +x towards +y.
    threads
        By default, all cores.
    json
        Print one JSON object in place of the tables.
    """
    from raysee.geometry._load import FLAT
    from raysee.study.calibration._calibrate import calibrate
    from raysee.study.calibration._coupon import coupon_surface

    options = asdict(reading or SurfaceOptions())
    pairs = [
        (surface if surface == FLAT else coupon_surface(surface, **options), curve)
        for surface, curve in map(_pair, measured)
    ]
    with progress_bar() as progress:
        calibration = calibrate(
            wall,
            pairs,
            out=out,
            plot=plot,
            error=error,
            scale_error=scale_error,
            azimuth=azimuth,
            threads=threads,
            progress=progress,
            **(vars(settings) if settings else {}),
        )
    if json:
        show_json(calibration.as_dict() | {"out": out and str(out)})
        return
    _show_coupons(calibration, float(error), float(scale_error))
    _show_wall(calibration)
    show(f"Wrote {out}. Give it as --material." if out else "--out wall.nc writes the calibrated wall.")


def _pair(text: str) -> tuple[str, str]:
    """Both halves may hold an equals sign. The surface ends at the first, unless a later one names a file."""
    from raysee.materials._spec import is_file

    pairs = [(text[:at].strip(), text[at + 1 :].strip()) for at, letter in enumerate(text) if letter == "="]
    if not pairs or not all(pairs[0]):
        raise RayseeError(f"Write --measured SURFACE=CURVE, such as holes.stl=holes.csv, not {text!r}.")
    return next((pair for pair in pairs if is_file(pair[0])), pairs[0])


def _show_coupons(calibration: "Calibration", error: float, scale_error: float) -> None:
    coupons = calibration.coupons
    rows = (
        [
            coupon.name,
            str(len(coupon.energy)),
            f"{coupon.residual_before:.1%}",
            f"{coupon.residual_after:.1%}",
            "" if coupon.residual_predicted is None else f"{coupon.residual_predicted:.1%}",
            "NOT EXPLAINED" if coupon.unexplained else "explained",
        ]
        for coupon in coupons
    )
    show(f"starting wall: {calibration.start.name}\n\nRMS residuals:")
    show_table(["coupon", "points", "before", "after", "predicted from the others", ""], rows, left=[0, 5])
    if not all(coupon.has_own_errors for coupon in coupons):
        show(f"A point with no error in its file was taken to have {100 * error:g}% (--error).")
    show(f"Each file's points may share a scale error of {100 * scale_error:g}% (--scale-error).\n")


def _show_wall(calibration: "Calibration") -> None:
    rows = (
        [
            each.name,
            f"{each.before:.2f}",
            f"{each.after:z.2f} ± {each.error:.2f}",
            "settled" if each.is_settled else "left open",
        ]
        for each in calibration.quantities
    )
    show_table(["the flat wall's", "before", "after", ""], rows, left=[0, 3])
    show(f"\n{calibration.advice}")
