"""Which coupons no plausible wall explains, and why that may be."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raysee.study.calibration._changed_wall import ChangedWall
from raysee.study.calibration._coupon import Coupon
from raysee.study.calibration._fit import Fit
from raysee.study.calibration._model import Model

_DEPTHS = {0.5: "half as deep", 2.0: "twice as deep"}
_LEAST_ODDS = 8.0  # on another depth
_LEAST_CHANCE = 1e-4  # of a χ² so large
_DEVIATIONS = 2.5  # below the top's own yield
_OTHER_CAUSES = (
    "a mesh that is not the sample's shape, roughness finer than the mesh, a surface in another state than "
    "the flat sample's, charging, a wrong angle or field, or errors larger than stated"
)


def unexplained(fit: Fit, without: Mapping[Coupon, Fit], threads: int) -> dict[Coupon, str]:
    """A sentence for each such coupon. `without` holds the fit of the others, for each coupon.

    A wrong coupon also spoils the fit of the right ones, so only the most definite kind of finding is kept.
    """
    found = {
        coupon: _below_its_top(coupon, fit.anchor.changed(other.change)) for coupon, other in without.items()
    }
    if not any(found.values()):
        found = _another_depth(fit, threads)
    if not found:
        found = {coupon: _misfit(coupon, fit, other) for coupon, other in without.items()}
    return {coupon: finding for coupon, finding in found.items() if finding}


def _below_its_top(coupon: Coupon, wall: ChangedWall) -> str:
    """Whatever the pores do, the level top emits as a flat sample does, unless a field brings that back."""
    if coupon.is_flat or coupon.cases[0].settings.field.has_curved_paths:
        return ""
    top = coupon.top_share * wall.table.total_yield(coupon.energy, coupon.angle)
    excess = coupon.residuals(top) * (coupon.energy >= wall.evidence.lowest_energy)
    is_below = excess > 0
    weights = coupon.whitening @ is_below
    if not is_below.any() or weights @ (coupon.whitening @ excess.clip(0)) < _DEVIATIONS * np.linalg.norm(
        weights
    ):
        return ""
    worst = excess.argmax()
    return (
        f"At {coupon.energy[worst]:g} eV it yields {coupon.measured[worst]:.2f}, but its untouched top "
        f"({coupon.top_share[worst]:.0%} of the area) alone would give {top[worst]:.2f}. Likely causes: "
        "making the structure changed the top (debris, roughness or a film), the sample charged, its "
        "openings are wider than the mesh's, or the wall's flat yield is too high."
    )


def _another_depth(fit: Fit, threads: int) -> dict[Coupon, str]:
    """The coupons that another depth makes far likelier: one, or several that would do nearly as well."""
    gains = {}
    for model in (model for model in fit.models if not model.coupon.is_flat):
        for factor, words in _DEPTHS.items():
            other = Model(model.coupon.deepened(factor), fit.anchor, threads)
            models = [other if each is model else each for each in fit.models]
            rival = replace(fit, models=models).solved(width=1.0)
            gains[model.coupon, words] = rival.log_evidence - fit.log_evidence
    least = max(np.log(_LEAST_ODDS), max(gains.values(), default=0.0) - np.log(_LEAST_ODDS))
    depths = {
        coupon: words
        for coupon, words in sorted(gains, key=gains.__getitem__)
        if gains[coupon, words] > least
    }
    doubt = " Another coupon's depth would do so too, so this one may be right." * (len(depths) > 1)
    return {
        coupon: f"A structure {words} as its mesh explains the data far better.{doubt} Check the depth and "
        f"the unit of heights. Other causes: {_OTHER_CAUSES}."
        for coupon, words in depths.items()
    }


def _misfit(coupon: Coupon, fit: Fit, without: Fit) -> str:
    from scipy.special import chdtrc

    points = len(coupon.energy)
    added = fit.chi_squared(fit.width) - without.chi_squared(fit.width)
    if chdtrc(points, max(added, 0.0)) > _LEAST_CHANCE:
        return ""
    causes = (
        "the wall is not this sample's, so start from the flat curve" if coupon.is_flat else _OTHER_CAUSES
    )
    return (
        f"Its {points} points add {added:.0f} to χ², where about {points} is usual. Likely causes: {causes}."
    )
