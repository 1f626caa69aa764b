"""What the flat models know about a solid. The fields are the keys of a material's TOML file."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from raysee.materials._elements import composition

ModelName = Literal["dielectric", "chang2018"]
State = Literal["air", "conditioned"]
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
Binding = Annotated[Number, Field(ge=10)]

FERMI_EV = (0.5, 40.0)
THINNEST_NM = 0.1
_HIGHEST_WORK_FUNCTION = 10
_AVOGADRO = 6.02214076e23


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Shell(_Section):
    """An inner shell, with its binding energy in eV."""

    binding: Binding
    electrons: Annotated[Positive, Field(le=32)]


class Screening(_Section):
    """The atom's potential is -Z/r Σ amplitude exp(-exponent r), with r in bohr."""

    amplitudes: tuple[Number, ...]
    exponents: tuple[Positive, ...]

    @model_validator(mode="after")
    def _is_whole_at_the_nucleus(self) -> Self:
        if len(self.amplitudes) != len(self.exponents) or abs(sum(self.amplitudes) - 1) > 0.01:
            raise ValueError("give one exponent for each amplitude, and amplitudes that add up to 1")
        return self


class Chang2018(_Section):
    """What only the model of Chang, Alvarado and Marian needs."""

    conduction_electrons: Annotated[Number, Field(ge=0.5, le=20)]
    drouin_alpha: tuple[Number, Number, Number, Number]
    drouin_beta: tuple[Number, Number, Number, Number]
    shells: tuple[Shell, ...] = ()


class Film(_Section):
    """A coating, `thickness` nm thick."""

    material: "Material"
    thickness: Annotated[Number, Field(ge=THINNEST_NM)]


class Material(_Section):
    """A solid, under any `layers`. Energies are in eV, the density in g/cm³ and lengths in nm.

    With a `formula`, the atomic number and mass are means over its atoms. With a `band_gap`, the top of the
    valence band stands for the Fermi level, so the work function is the gap plus the electron affinity.
    """

    name: Annotated[str, Field(min_length=1)]
    model: ModelName = "dielectric"
    source: str = ""
    formula: str | None = None
    atomic_number: Annotated[Number, Field(ge=1, le=103)]
    atomic_mass: Annotated[Number, Field(ge=1, le=300)]
    density: Annotated[Number, Field(ge=0.1, le=30)]
    band_gap: Annotated[Number, Field(ge=0, le=15)] = 0.0
    electron_affinity: Annotated[Number, Field(ge=0.1, le=10)] | None = None
    work_function: Annotated[Number, Field(ge=1, le=25)]
    fermi_energy: Annotated[Number, Field(ge=FERMI_EV[0], le=FERMI_EV[1])] | None = None
    empty_d_states: Annotated[Number, Field(ge=0, le=10)] = 0.0
    neighbour_distance: Annotated[Number, Field(ge=0.1, le=0.7)] | None = None
    screening: Screening | None = None
    binding_energies: tuple[Binding, ...] = ()
    loss_function: tuple[tuple[float, float], ...] | None = Field(default=None, repr=False)
    optical_permittivity: Annotated[Number, Field(gt=1)] | None = None
    static_permittivity: Annotated[Number, Field(gt=1)] | None = None
    phonon_energy: Annotated[Number, Field(ge=0.01, le=0.5)] | None = None
    trapping: Annotated[Number, Field(ge=0, le=100)] = 0.0
    molecular_wavelengths: Annotated[Number, Field(gt=0, le=30)] | None = None
    chang2018: Chang2018 | None = None
    state: State | None = None  # of the surface, whose films are among the layers; None is clean
    layers: tuple[Film, ...] = Field(default=(), max_length=8)  # the outermost first

    @model_validator(mode="before")
    @classmethod
    def _with_what_follows(cls, keys: Any) -> Any:
        """Fill in what follows from a formula, and from a band gap."""
        if not isinstance(keys, dict):
            return keys
        implied: dict[str, Any] = {}
        if isinstance(keys.get("formula"), str):
            shares = composition(keys["formula"])
            implied["atomic_number"] = sum(element.number * share for element, share in shares.items())
            implied["atomic_mass"] = sum(element.mass * share for element, share in shares.items())
            implied["binding_energies"] = sorted({edge for element in shares for edge in element.edges})
        gap = keys.get("band_gap", 0)
        affinity = keys.get("electron_affinity")
        if bool(gap) != (affinity is not None):
            raise ValueError("give both 'band_gap' and 'electron_affinity' in eV, or neither")
        if isinstance(gap, int | float) and isinstance(affinity, int | float):
            implied["work_function"] = gap + affinity
        for key, source in (("atomic_number", "formula"), ("work_function", "electron_affinity")):
            if key in implied and keys.get(key, implied[key]) != implied[key]:
                raise ValueError(f"{key!r} follows from {source!r}. Leave it out")
        return implied | keys

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        needed = "chang2018" if self.model == "chang2018" else "loss_function"
        if getattr(self, needed) is None:
            raise ValueError(f"the {self.model} model needs {needed!r}")
        if self.model == "dielectric" and not (self.fermi_energy or self.screening or self.formula):
            raise ValueError("give 'fermi_energy' in eV, or a 'formula' from which it is found")
        if self.screening and self.formula and len(composition(self.formula)) > 1:
            raise ValueError("'screening' is that of one element. Leave it out of a compound")
        models = {self.model, *(layer.material.model for layer in self.layers)}
        if "chang2018" in models and (self.layers or self.band_gap):
            raise ValueError("the chang2018 model has neither layers nor a band gap")
        return self

    @model_validator(mode="after")
    def _suits_its_gap(self) -> Self:
        if not self.band_gap:
            for key in ("optical_permittivity", "static_permittivity", "phonon_energy", "trapping"):
                if getattr(self, key):
                    raise ValueError(f"{key!r} is for a solid with a 'band_gap'")
            if self.work_function > _HIGHEST_WORK_FUNCTION:
                raise ValueError(f"a conductor's 'work_function' must be at most {_HIGHEST_WORK_FUNCTION} eV")
        elif not self.optical_permittivity:
            raise ValueError("a solid with a 'band_gap' needs 'optical_permittivity', its index squared")
        elif bool(self.phonon_energy) != bool(self.static_permittivity):
            raise ValueError("give both 'phonon_energy' and 'static_permittivity', or neither")
        elif (self.static_permittivity or math.inf) <= self.optical_permittivity:
            raise ValueError("'static_permittivity' must exceed 'optical_permittivity'")
        elif self.has_wide_gap and not (self.phonon_energy or self.trapping):
            raise ValueError(
                "nothing stops slow electrons in so wide a gap. Give 'phonon_energy' or 'trapping'"
            )
        return self

    @property
    def atoms_per_nm3(self) -> float:
        return self.density * _AVOGADRO / self.atomic_mass * 1e-21

    @property
    def has_wide_gap(self) -> bool:
        """Whether an electron at the vacuum level is too slow to lift another across the gap."""
        return self.work_function <= 2 * self.band_gap
