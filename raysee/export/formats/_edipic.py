"""A whole init_material_XXXXXX.dat for the particle-in-cell code EDIPIC-2D.

The layout is that of PREPARE_WALL_MATERIALS in its pic2d_Materials.f90, and the laws are those of
pic2d_SEEmission.f90. Each kind of emission uses model 2: a share of one Vaughan law, with a peak of elastic
reflection at low energy beside it.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from raysee._core.errors import warn
from raysee._core.files import write_file
from raysee.emission._lookup import ELASTIC
from raysee.export.fits._forms import FORMS, Continuous, CurveFeatures, Form
from raysee.export.fits._misfit import rms, rounded_up, tolerance
from raysee.export.fits._parametric import fit_form, with_reflection_limit
from raysee.export.source._grid import YieldGrid

_DECIMALS = 3  # of every number in the file
_STEP = 1e-3
_HIGHEST = 999_999.0  # the largest energy that its columns hold
_PLASMA_EV = 1000.0
_PLASMA_YIELD = 3.0
_FEWEST_ENERGIES = 10

_LAWS = FORMS["edipic"].formula.followed_by(
    "classic = total",
    "rise = max(E - E_elast_0, 0) / max(E_elast_max - E_elast_0, 1e-9)",
    "fall = (E - E_elast_max) / dE_elast",
    "peak = maxD_elast * (rise * exp(1 - rise) if E < E_elast_max else (1 + fall) * exp(-fall))",
    "elastic = peak + Frac_elast_highenergy * classic",
    "inelastic = Frac_inelastic * classic",
    "total = elastic + inelastic + max(1 - Frac_elast_highenergy - Frac_inelastic, 0) * classic",
)


def plasma_energies(source: YieldGrid) -> YieldGrid:
    """A wall's points up to 1 keV, or up to a yield of 3 if it never peaks, as a ceramic's line does not.

    This Vaughan law has no tail, so faster electrons would spoil its fit to those that a plasma has.
    """
    curve = source.total[:, 0]
    ceiling = _PLASMA_YIELD if curve[-1] > curve[:-1].max() else np.inf
    slow = source.energy[(source.energy <= _PLASMA_EV * (1 + 1e-9)) & (curve <= ceiling)]
    return replace(source, energy=slow) if source.case is None and len(slow) >= _FEWEST_ENERGIES else source


def write_edipic(source: YieldGrid, path: Path) -> list[str]:
    """Fit EDIPIC-2D's three kinds of emission together, and write them as its material file."""
    source = replace(source, energy=source.energy[source.energy > 0])  # its laws all start above 0 eV
    form = _form(source)
    fitted = fit_form(form, source, {"E_elast_0": _threshold_energy(source)}).parameters
    law = with_reflection_limit(form, {name: round(value, _DECIMALS) for name, value in fitted.items()})
    # Rounded down, so that the reflection stays under its limit.
    law |= {name: math.floor(law[name] / _STEP + 1e-6) * _STEP for name in form.reflection_amplitudes}
    temperature = max(source.secondary_temperature, _STEP)
    entries = _material_file(law, temperature, specular=source.mirror_share > 0.5)
    write_file(path, "".join(_entry(label, value) for label, value in entries))
    return [
        *_error_notes(law, source.refined()),
        f"True secondaries have a temperature of {temperature:.2g} eV, half of the wall's mean energy.",
        "The dielectric constant is 1 and ions are absorbed: edit the second and the last line as you need.",
        "Name the file init_material_XXXXXX.dat, after the six-letter material.",
        "It is for EDIPIC-2D of August 2021 or later.",
    ]


def _threshold_energy(source: YieldGrid) -> float:
    """The highest energy up to which nothing is emitted."""
    return float(source.energy[: np.argmax(source.total.any(axis=1))].max(initial=0.0))


def _form(source: YieldGrid) -> Form:
    """The Vaughan law starts from the inelastic yield: the total may be highest where all is elastic."""
    threshold = _threshold_energy(source)
    elastic = source.channels[:, 0, ELASTIC]
    inelastic = source.total[:, 0] - elastic
    peak_energy = float(np.clip(source.energy[inelastic.argmax()], 10, _HIGHEST / 2))
    # The threshold must stay under the peak, or EDIPIC-2D takes a root of a negative number.
    highest_threshold = max(threshold, 0.3 * peak_energy)
    # The elastic peak is not put under the first point, where nothing would hold its height.
    first = float(source.energy[source.energy > threshold][0])

    def parameters(_: CurveFeatures) -> dict[str, Continuous]:
        return {
            "maxD_see_classic": Continuous(max(inelastic.max(), 0.01), _STEP, 99),
            "E_see_max": Continuous(peak_energy, highest_threshold + 1, _HIGHEST),
            "E_see_0": Continuous(min(threshold or 5.0, highest_threshold), 0, highest_threshold),
            "k_smooth": Continuous(1, 0, 2, isotropic=0),
            "E_elast_0": Continuous(0, 0, _HIGHEST),
            "E_elast_max": Continuous(max(source.energy[elastic.argmax()], first), first, _HIGHEST),
            "maxD_elast": Continuous(min(elastic.max(), 0.9), 0, 1),
            "dE_elast": Continuous(20, 0.1, _HIGHEST),
            "Frac_elast_highenergy": Continuous(0.03, 0, 1),
            "Frac_inelastic": Continuous(0.1, 0, 1),
        }

    return Form(
        "EDIPIC-2D",
        _LAWS,
        parameters,
        # Its inelastic electrons are spread evenly from 0 eV up to the primary's energy.
        parts={"elastic": "elastic", "backscatter": "inelastic * (1 - 50 / max(E, 50))"},
        weighs_parts_equally=True,
        reflection="elastic + inelastic",
        reflection_amplitudes=("maxD_elast", "Frac_elast_highenergy", "Frac_inelastic"),
    )


def _error_notes(law: Mapping[str, float], source: YieldGrid) -> list[str]:
    """How far the numbers as written miss the wall, between the fitted points too."""
    steps = _LAWS.every_step(source.energy[:, None], source.degrees, law)
    misses = np.abs(steps["total"] - source.total)
    elastic_misses = np.abs(steps["elastic"] - source.channels[..., ELASTIC])
    if misses.max() > tolerance(source):
        row, column = np.unravel_index(misses.argmax(), misses.shape)
        warn(
            f"The edipic form cannot follow the yield, whose peak is {source.total.max():.3g}: it misses by "
            f"{misses.max():.3g} at {source.point_text(row, column)}. "
            "Narrow the range to your plasma's, with --energy FIRST:LAST or --angle."
        )
    return [
        f"EDIPIC-2D's total yield misses by {rounded_up(misses.max()):g} at worst and {rms(misses):.2g} RMS, "
        f"for {source.extent}. It goes on with the same laws outside that range.",
        f"Its elastic yield misses by {rounded_up(elastic_misses.max()):g} at worst.",
        "Its elastic and inelastic yields add up to less than 1 at every energy and angle, as they must.",
    ]


def _material_file(
    law: Mapping[str, float], temperature: float, specular: bool
) -> list[tuple[str, int | float | None]]:
    """The entries in the order of reading. None marks a heading; an int is a switch."""
    unused = [("coefficient", 0.0), ("lowest energy [eV]", 0.0), ("highest energy [eV]", 0.0)]
    return [
        ("dielectric constant (not known to raysee)", 1.0),
        ("elastic reflection: model", 2),
        ("elastic reflection: 0 is specular, 1 in a random direction", int(not specular)),
        ("elastic reflection, model 1 (unused)", None),
        *unused,
        ("elastic reflection, model 2", None),
        ("threshold of the low-energy peak [eV]", law["E_elast_0"]),
        ("energy of that peak [eV]", law["E_elast_max"]),
        ("height of that peak", law["maxD_elast"]),
        ("width of its fall [eV]", law["dE_elast"]),
        ("share of the Vaughan law", law["Frac_elast_highenergy"]),
        ("inelastic reflection: model", 2),
        ("inelastic reflection, model 1 (unused)", None),
        *unused,
        ("inelastic reflection, model 2", None),
        ("share of the Vaughan law", law["Frac_inelastic"]),
        ("true secondaries: model", 2),
        ("true secondaries: temperature [eV]", temperature),
        ("true secondaries, model 1 (unused)", None),
        *unused,
        ("true secondaries, model 2: the Vaughan law, fitted by raysee", None),
        ("threshold [eV]", law["E_see_0"]),
        ("energy of the peak [eV]", law["E_see_max"]),
        ("height of the peak", law["maxD_see_classic"]),
        ("smoothness, from 0 to 2", law["k_smooth"]),
        ("ions: 0 absorbed, 1 reflected, 2 emit electrons (which needs more lines)", 0),
    ]


def _entry(label: str, value: int | float | None) -> str:
    """EDIPIC-2D reads fixed columns: a switch stands in the 8th, and a number ends in the 12th."""
    if value is None:
        return f"============= {label}\n"
    return f"------------- {label}\n{value:{'8d' if isinstance(value, int) else '12.3f'}}\n"
