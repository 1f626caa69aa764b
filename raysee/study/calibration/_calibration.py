"""A Calibration: the fitted wall, and the account of its fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from raysee._core.types import PathLike
from raysee.emission._table import EmissionTable
from raysee.study.calibration._coupon import CouponFit
from raysee.study.calibration._findings import Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration:
    """What `calibrate` returns. Give it as a `material`, like any wall.

    Attributes:
        start: the starting wall.
        wall: the calibrated one, with its posterior.
        coupons: each coupon's points and residuals.
        quantities: properties of the flat wall before and after, and whether the coupons settled them.
        advice: which further measurement would narrow the band most.
    """

    start: EmissionTable
    wall: EmissionTable
    coupons: list[CouponFit]
    quantities: list[Quantity]
    advice: str

    def __repr__(self) -> str:
        return f"<Calibration of {self.start.name} on {', '.join(each.name for each in self.coupons)}>"

    def table(self) -> EmissionTable:
        """The calibrated wall."""
        return self.wall

    def save(self, path: PathLike) -> None:
        """Write the wall as a netCDF file that `load_wall` and `--material` read."""
        self.wall.save(path)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw each coupon and the flat wall, before and after. `path` ends in .png, .pdf or .svg."""
        from raysee.study.calibration._plot import plot_fit

        return plot_fit(self.coupons, self.start, self.wall, path)

    def as_dict(self) -> dict[str, Any]:
        """The account, as `--json` prints it."""
        return {
            "material": self.start.name,
            "coupons": [each._asdict() for each in self.coupons],
            "quantities": [each._asdict() for each in self.quantities],
            "advice": self.advice,
        }
