"""Input for the particle-in-cell codes PICLas and EDIPIC-2D, which take parameters and no tables."""

from pathlib import Path

from raysee._core.files import write_file
from raysee.emission._lookup import ELASTIC, FAST
from raysee.export._fit import parametric_fit
from raysee.export._forms import PICLAS_MODELS
from raysee.export._languages import comment
from raysee.export._misfit import warn_of_lost_angles, warn_of_misfit
from raysee.export._parametric import outline
from raysee.export._source import YieldGrid
from raysee.walls._daughters import WORK_FUNCTION


def write_piclas(source: YieldGrid, path: Path) -> list[str]:
    """The best of PICLas's four laws. Its W is both a threshold and the scale of the spectrum."""
    lowest = source.at_lowest_angle()
    threshold = {"W": max(WORK_FUNCTION, outline(lowest).silent_to)}
    fit = min((parametric_fit(form, lowest, threshold) for form in PICLAS_MODELS), key=lambda f: f.rms_error)
    warn_of_lost_angles("PICLas", source)
    warn_of_misfit(fit.form, lowest, fit._misses)
    coefficients = ",".join(f"{fit.parameters.get(name, 0.0):.7g}" for name in ("a", "b", "c", "W"))
    lines = [
        f"Part-Boundary1-SurfaceModel = {PICLAS_MODELS[fit.form]}",
        f"Part-Boundary1-SurfModSEEFitCoeff = (/{coefficients}/)",
        "Part-Boundary1-SurfModEnergyDistribution = Chung-Everhart-cosine",
        "Part-Species1-PartBound1-ResultSpec = 1",
    ]
    write_file(path, "\n".join([*comment("!", fit._remarks[:2] + fit._remarks[3:]), *lines, ""]))
    return [
        f"The best of PICLas's laws is {fit.form}, which misses by {fit.worst_error:.3g} at worst.",
        "The lines have not been tried in PICLas. Put in your boundary's and electrons' numbers.",
        "",
        *(f"    {line}" for line in lines),
    ]


def write_edipic(source: YieldGrid, path: Path) -> list[str]:
    """A whole init_material_XXXXXX.dat. The three kinds of emission are fixed shares of one Vaughan law."""
    fit = parametric_fit("edipic", source)
    warn_of_misfit(fit.form, source, fit._misses)
    sums = source.channels.sum(axis=(0, 1))
    shares, temperature = sums / sums.sum(), float(source.secondary_quantiles().mean() / 2)
    entries = _material_file(dict(fit.parameters), shares[ELASTIC], shares[FAST], temperature)
    write_file(path, "".join(_entry(label, value) for label, value in entries))
    return [
        f"EDIPIC-2D's Vaughan law misses by {fit.worst_error:.3g} at worst, from {fit.energy_range[0]:g} to "
        f"{fit.energy_range[1]:g} eV: "
        + ", ".join(f"{k} = {v:.3f}" for k, v in fit.parameters.items())
        + ".",
        f"Of the emission, {shares[ELASTIC]:.1%} is elastic and {shares[FAST]:.1%} backscattered.",
        f"The rest has a temperature of {temperature:.2g} eV, half of the secondaries' mean energy.",
        "Name the file init_material_XXXXXX.dat, after the six-letter material.",
        "It has not been tried in EDIPIC-2D.",
    ]


def _material_file(
    law: dict[str, float], elastic: float, inelastic: float, temperature: float
) -> list[tuple[str, int | float | None]]:
    """The entries in the order of PREPARE_WALL_MATERIALS. None marks a heading; an int is a switch."""
    unused = [("coefficient", 0.0), ("lowest energy [eV]", 0.0), ("highest energy [eV]", 0.0)]
    return [
        ("elastic reflection: model", 2),
        ("elastic reflection: 1 is in a random direction", 1),
        ("elastic reflection, model 1 (unused)", None),
        *unused,
        ("elastic reflection, model 2", None),
        ("threshold of the low-energy peak [eV]", 0.0),
        ("energy of that peak [eV]", 10.0),
        ("height of that peak (none)", 0.0),
        ("width of that peak [eV]", 10.0),
        ("share of the Vaughan law", float(elastic)),
        ("inelastic reflection: model", 2),
        ("inelastic reflection, model 1 (unused)", None),
        *unused,
        ("inelastic reflection, model 2", None),
        ("share of the Vaughan law", float(inelastic)),
        ("true secondaries: model", 2),
        ("true secondaries: temperature [eV]", temperature),
        ("true secondaries, model 1 (unused)", None),
        *unused,
        ("true secondaries, model 2: the Vaughan law, fitted by raysee", None),
        ("threshold [eV]", law["E_see_0"]),
        ("energy of the peak [eV]", law["E_see_max"]),
        ("height of the peak", law["maxD_see_classic"]),
        ("smoothness, from 0 to 2", law["k_smooth"]),
    ]


def _entry(label: str, value: int | float | None) -> str:
    """EDIPIC-2D reads fixed columns: a switch stands in the 8th, and a number ends in the 12th."""
    if value is None:
        return f"============= {label}\n"
    return f"------------- {label}\n{value:{'8d' if isinstance(value, int) else '12.3f'}}\n"
