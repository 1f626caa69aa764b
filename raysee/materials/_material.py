"""What the flat models know about a solid. The fields are the keys of a material's TOML file."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

ModelName = Literal["dielectric", "chang2018"]
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
Binding = Annotated[Number, Field(ge=10)]

FERMI_EV = (0.5, 40.0)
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


class Material(_Section):
    """A conducting solid of one element. Energies are in eV, the density in g/cm³ and lengths in nm."""

    name: Annotated[str, Field(min_length=1)]
    model: ModelName = "dielectric"
    source: str = ""
    atomic_number: Annotated[int, Field(strict=True, ge=1, le=103)]
    atomic_mass: Annotated[Number, Field(ge=1, le=300)]
    density: Annotated[Number, Field(ge=0.1, le=30)]
    work_function: Annotated[Number, Field(ge=1, le=10)]
    fermi_energy: Annotated[Number, Field(ge=FERMI_EV[0], le=FERMI_EV[1])] | None = None
    empty_d_states: Annotated[Number, Field(ge=0, le=10)] = 0.0
    neighbour_distance: Annotated[Number, Field(ge=0.1, le=0.7)] | None = None
    screening: Screening | None = None
    binding_energies: tuple[Binding, ...] = ()
    loss_function: tuple[tuple[float, float], ...] | None = Field(default=None, repr=False)
    chang2018: Chang2018 | None = None

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        needed = "chang2018" if self.model == "chang2018" else "loss_function"
        if getattr(self, needed) is None:
            raise ValueError(f"the {self.model} model needs {needed!r}")
        if self.model == "dielectric" and not (self.fermi_energy or self.screening):
            raise ValueError("give 'fermi_energy' in eV, or the atom's 'screening' from which it is found")
        return self

    @property
    def atoms_per_nm3(self) -> float:
        return self.density * _AVOGADRO / self.atomic_mass * 1e-21
