"""Closed forms for a wall's yield."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysee._core.errors import RayseeError, require_choice, warn
from raysee._core.files import output_path, write_file
from raysee._core.types import Array, PathLike, Progress, no_progress
from raysee._core.values import Values, number, whole_number
from raysee.emission._table import EmissionTable
from raysee.export.fits._forms import FORMS
from raysee.export.fits._formula import Formula
from raysee.export.fits._languages import LANGUAGES, Function
from raysee.export.fits._misfit import rms, warn_of_ignored_angles, warn_of_misfit
from raysee.export.fits._parametric import fit_form
from raysee.export.fits.symbolic import _search
from raysee.export.fits.symbolic._search import PAPER_SIZE, FormulaSearch
from raysee.export.source._coating import coating
from raysee.export.source._grid import YieldGrid
from raysee.export.source._load import Origin, Selection, load_source
from raysee.export.source._recapture import recapture_notes
from raysee.walls._wall import level_error

SYMBOLIC = "symbolic"
ARGUMENTS_REMARK = "E is in eV, alpha in degrees from the normal. Outside that range the formula is untested."
_QUANTITIES = {
    "total_yield": ("total", attrgetter("total")),
    "mean_energy": ("E_SE", attrgetter("mean_energy")),
}
FIT_SUFFIXES = (*(language.suffix for language in LANGUAGES.values()), ".nc")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A closed form in the energy E (eV) and the angle alpha (degrees). Get one from `fit_yield`.

    Call it with energies and angles to evaluate it. Pass it as a material to use it as a wall.

    Attributes:
        form: the name of the form.
        quantity: "total_yield", or "mean_energy" in eV.
        parameters: by the names that the form's own code gives them. A symbolic form has none.
        held: the parameters that the points do not determine, and that were therefore not fitted.
        energy_range, angle_range: the lowest and highest that were fitted.
        rms_error, worst_error: absolute. For a symbolic form, on points that it was not fitted to.
        trade_off: for a symbolic form, the size, rms_error, worst_error and formula of each rival.
        mean_energy: for a symbolic form, the Fit of the mean emitted energy, where the source has one.

    Example:
        >>> fit = raysee.fit_yield("vaughan:max=2,energy=300", energy="50:1000")
        >>> print(f"{fit(300, 0):.2f}")
        2.00
    """

    form: str
    quantity: str = "total_yield"
    parameters: Mapping[str, float] = field(default_factory=dict)
    held: tuple[str, ...] = ()
    rms_error: float
    worst_error: float
    trade_off: tuple[Mapping[str, Any], ...] = ()
    mean_energy: Fit | None = None
    _formula: Formula
    _source: YieldGrid

    @property
    def formula(self) -> str:
        """The formula as text, one step a line."""
        return str(self._formula)

    @property
    def size(self) -> int:
        """The count of its numbers, variables, operators and functions."""
        return self._formula.size

    @property
    def energy_range(self) -> tuple[float, float]:
        """The lowest and the highest energy that were fitted, in eV."""
        return float(self._source.energy[0]), float(self._source.energy[-1])

    @property
    def angle_range(self) -> tuple[float, float]:
        """The lowest and the highest angle that were fitted, in degrees."""
        return float(self._source.degrees[0]), float(self._source.degrees[-1])

    def __repr__(self) -> str:
        return f"<Fit: {self._summary}>"

    def __call__(self, energy: ArrayLike, angle: ArrayLike | None = None) -> Array:
        """The formula's values, within its range. The arguments broadcast; `angle` defaults to the lowest."""
        energy = np.asarray(energy, float)
        angle = np.asarray(self.angle_range[0] if angle is None else angle, float)
        for values, (low, high), unit in ((energy, self.energy_range, " eV"), (angle, self.angle_range, "°")):
            for value in values[~((values >= low) & (values <= high))]:
                raise RayseeError(f"{value:g}{unit} is outside the range of the fit, {low:g}–{high:g}{unit}.")
        return self._formula(energy, angle, self.parameters)

    def code(self, language: str) -> str:
        """The fit as a "python", "c" or "fortran" function of (E, alpha), or as "latex" for amsmath."""
        require_choice("language", language.lower(), LANGUAGES)
        fits = [self, self.mean_energy] if self.mean_energy else [self]
        functions = [Function(fit.quantity, fit.remarks, fit._formula, fit.parameters) for fit in fits]  # noqa: SLF001
        return LANGUAGES[language.lower()].source_code(functions)

    def table(self) -> EmissionTable:
        """A wall with the fit's yield and the source's spectra.

        Beyond the fitted angles the nearest holds. Below the fitted energies the yield is that of the
        source, scaled to meet the fit.
        """
        if self.quantity != "total_yield":
            raise RayseeError("A mean energy is not a wall. Take the table of the fit that it belongs to.")
        source = self._source
        low, high = self.energy_range
        energy = np.union1d(source.energy, np.geomspace(max(low, high * 1e-6), high, 200)[1:-1])
        angle = np.unique(np.linspace(*self.angle_range, 19))
        points = energy, angle, np.maximum(self(energy[:, None], angle), 0.0)
        provenance = {
            "source": self._summary,
            "validation": f"within {self.worst_error:.3g} of what was fitted",
            "assumed": source.table.provenance.get("assumed", ""),
            "formula": self.formula,
            **self.parameters,
        }
        if within := level_error(source.table.provenance):
            provenance["measured_within"] = within
        below = "absorb" if low == source.table.energy[0] > 0 and source.below == "absorb" else source.table
        return coating(f"{self.form} fit of {source.table.name}", points, source.spectra, below, provenance)

    def save(self, path: PathLike) -> None:
        """Write code (.py, .c, .f90, .tex), or a table (.nc) that `load_wall` and `--material` read."""
        suffix = output_path(path, FIT_SUFFIXES).suffix.lower()
        if suffix == ".nc":
            self.table().save(path)
        else:
            language = next(name for name in LANGUAGES if LANGUAGES[name].suffix == suffix)
            write_file(path, self.code(language))

    @property
    def _summary(self) -> str:
        quantity = self.quantity.replace("_", " ")
        return f"{self.form} fit to the {quantity} of {self._source.table.name}, for {self._source.extent}"

    @property
    def remarks(self) -> list[str]:
        """What was fitted, over what range and how well: the comments that head its code."""
        unseen = " on unseen points" if self.form == SYMBOLIC else ""
        unit = " eV" if self.quantity == "mean_energy" else ""
        return [
            f"raysee: {self._summary}.",
            *([f"The formula is that of {FORMS[self.form].code}."] if self.form in FORMS else []),
            ARGUMENTS_REMARK,
            f"Error{unseen}: {self.rms_error:.3g}{unit} RMS, {self.worst_error:.3g}{unit} at worst.",
            *self._source.notes,
        ]


def fit_yield(
    source: Origin,
    form: str = "vaughan",
    *,
    energy: Values | None = None,
    angle: Values | None = None,
    select: Selection = None,
    size: int = PAPER_SIZE,
    seconds: float = 120.0,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Fit:
    """Fit a closed form to the total yield. Warns where the form cannot follow it.

    Args:
        source: a result, the path of one, or a wall in any form that `load_wall` takes.
        form: "vaughan", "edipic", "ecloud", "furman-pivi", "piclas-square", "piclas-power",
            "piclas-seiler", "piclas-vaughan", or "symbolic", which needs the `fit` extra.
        energy: a span such as "50:1000", which takes the source's own points, or the energies themselves.
            By default all that were traced, measured or tabulated.
        angle: likewise, or "diffuse". By default those traced or measured, and for other walls 0 to 80°.
            A form with no law of angle takes the lowest.
        select: one case of a sweep, as {"radius": "40nm"} or "radius=40nm". Azimuths are otherwise averaged.
        size: the largest symbolic formula, in numbers, variables, operators and functions.
            The default is the size of the paper's.
        seconds: the time limit of the symbolic search. It also fixes the amount of work, so that the
            same seed gives the same formula.
        seed: of the symbolic search.
        progress: called with a job's name and the fraction of it that is done.

    Example:
        >>> result = raysee.effective_yield("flat", "vaughan:max=2,energy=300", energy="20:1000:50")
        >>> raysee.fit_yield(result, "vaughan").worst_error < 0.01
        True
    """
    require_choice("form", form, [*FORMS, SYMBOLIC])
    search = FormulaSearch(
        seed=whole_number("seed", seed, least=0),
        seconds=number("seconds", seconds),
        size=whole_number("size", size, least=5),
    )
    if search.seconds < 1:
        raise RayseeError(f"Give the search at least 1 second, not {search.seconds:g}.")
    points = load_source(source, energy, angle, select, progress=progress)
    for note in recapture_notes(points.case, form):
        warn(note)
    if form == SYMBOLIC:
        fit = _symbolic_fits(points, search, progress)
    else:
        if angle is None and "alpha" not in FORMS[form].formula.names:
            warn_of_ignored_angles(f"The {form} form", points)
            points = points.at_lowest_angle()
        fit = parametric_fit(form, points)
    warn_of_misfit(form, points, fit)
    return fit


def parametric_fit(form: str, source: YieldGrid, fixed: Mapping[str, float] | None = None) -> Fit:
    """Fit one of `FORMS`, with the `fixed` parameters held. It gives no warning."""
    formula = FORMS[form].formula
    parameters, held, _ = fit_form(FORMS[form], source, fixed)
    misses = formula(source.energy[:, None], source.degrees, parameters) - source.total
    return Fit(
        form=form, parameters=parameters, held=held, **_errors(misses), _formula=formula, _source=source
    )


def _symbolic_fits(source: YieldGrid, search: FormulaSearch, progress: Progress) -> Fit:
    """A mean energy that is only a default of raysee is not worth a formula."""
    if source.assumes("spectrum"):
        return _symbolic_fit("total_yield", source, search, progress)
    total, mean_energy = (
        _symbolic_fit(quantity, source, replace(search, seconds=share * search.seconds), progress)
        for quantity, share in (("total_yield", 0.75), ("mean_energy", 0.25))
    )
    return replace(total, mean_energy=mean_energy)


def _symbolic_fit(quantity: str, source: YieldGrid, search: FormulaSearch, progress: Progress) -> Fit:
    symbol, values = _QUANTITIES[quantity]
    fitted, unseen = _search.split_points(source, values, search.seed)
    front = _search.trade_off(symbol, fitted, source.energy, source.degrees, search, progress)
    best = _search.best_of(front)
    rivals = tuple(
        {"size": each.size, **_errors(unseen.misses(each)), "formula": str(each)} for each, _ in front
    )
    errors = _errors(unseen.misses(best))
    return Fit(form=SYMBOLIC, quantity=quantity, **errors, trade_off=rivals, _formula=best, _source=source)


def _errors(misses: Array) -> dict[str, Any]:
    return {"rms_error": rms(misses), "worst_error": float(np.abs(misses).max())}
