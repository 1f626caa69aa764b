"""Lines for the parameter.ini of the particle-in-cell code PICLas, which takes a law and no table."""

from pathlib import Path

import numpy as np

from raysee._core.files import write_file
from raysee.emission._lookup import SLOW
from raysee.export._fit import ARGUMENTS_REMARK, parametric_fit
from raysee.export.fits._forms import PICLAS_MODELS
from raysee.export.fits._languages import comment
from raysee.export.fits._misfit import warn_of_ignored_angles, warn_of_misfit
from raysee.export.fits._parametric import curve_features
from raysee.export.source._grid import YieldGrid
from raysee.walls._daughters import WORK_FUNCTION


def write_piclas(source: YieldGrid, path: Path) -> list[str]:
    """The best of PICLas's four laws. Its W is both a threshold and the scale of the spectrum."""
    lowest = source.at_lowest_angle()
    threshold = {"W": max(WORK_FUNCTION, curve_features(lowest).threshold_energy)}
    fit = min((parametric_fit(form, lowest, threshold) for form in PICLAS_MODELS), key=lambda f: f.rms_error)
    warn_of_ignored_angles("PICLas", source)
    warn_of_misfit(fit.form, lowest, fit)
    coefficients = ",".join(f"{fit.parameters.get(name, 0.0):.7g}" for name in ("a", "b", "c", "W"))
    lines = [
        "Part-Boundary1-Condition = reflective",  # an open boundary, the default, emits nothing
        f"Part-Boundary1-SurfaceModel = {PICLAS_MODELS[fit.form]}",
        f"Part-Boundary1-SurfModSEEFitCoeff = (/{coefficients}/)",
        "Part-Boundary1-SurfModEnergyDistribution = Chung-Everhart-cosine",
        "Part-Species1-PartBound1-ResultSpec = 1",
    ]
    caveats = [
        _spectrum_note(lowest, threshold["W"]),
        "With this model PICLas deletes every ion and neutral that hits the boundary, so it returns no gas.",
        "The lines need PICLas 4.0 or later, and have not been tried in it.",
        "Put in your boundary's and electrons' numbers.",
    ]
    remarks = [remark for remark in fit.remarks if remark != ARGUMENTS_REMARK]
    write_file(path, "\n".join([*comment("!", [*remarks, *caveats]), *lines, ""]))
    return [
        f"The best of PICLas's laws is {fit.form}, which misses by {fit.worst_error:.3g} at worst, from "
        f"{lowest.energy[0]:g} to {lowest.energy[-1]:g} eV. PICLas goes on with it outside that range.",
        *caveats,
        "",
        *(f"    {line}" for line in lines),
    ]


def _spectrum_note(source: YieldGrid, work_function: float) -> str:
    """The mean of Chung and Everhart's E/(E + W)⁴ is 2W."""
    peak = np.argsort(source.channels[:, 0, SLOW], kind="stable")[-1]
    return (
        f"PICLas emits backscattered electrons as slow ones: its mean energy is {2 * work_function:.3g} eV "
        f"at most, where this wall's is {source.mean_energy[peak, 0]:.3g} eV "
        f"for primaries of {source.energy[peak]:.4g} eV."
    )
