"""Settings: how a case is traced.

Each is declared here once. Its flag, its study key, its place in a result, in `--json` and in the recipe,
and its share in a case's hash all come from that declaration.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, NamedTuple

from raysee._core import values
from raysee._core.errors import RayseeError, require_choice
from raysee._core.quantities import AUTO, plasma_density, tesla, tilt, volts_a_metre_or_auto
from raysee.materials._ions import ion_name
from raysee.trace._field import Field

_DEFAULT_PRECISION = 0.005
_FINEST_PRECISION = 1e-5
_LARGEST_STORED_INTEGER = 2**63 - 1


class Setting(NamedTuple):
    """One declaration. A setting is a number that `parse` reads, one of `choices`, or else true or false."""

    name: str
    default: Any
    help: str
    parse: Callable[[Any], Any] | None = None
    choices: tuple[str, ...] = ()
    unit: str | None = None
    group: str | None = None  # the heading under which --help lists it
    is_traced: bool = True  # or it bears only on what is read off the yields afterwards

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    def checked(self, value: Any) -> Any:
        """The value in its proper type and unit, from any form in which a user may give it."""
        if value is None and self.default is None:
            return None
        if self.parse:
            return self.parse(value)
        if self.choices:
            require_choice(self.name, value, self.choices)
            return value
        if value not in (True, False):
            raise RayseeError(f"{self.name} is true or false, not {value!r}.")
        return bool(value)


def _setting(default: Any, help: str, **more: Any) -> Any:
    return field(default=default, metadata={"help": help, **more})


def _precision(given: Any) -> float:
    precision = values.number("precision", given)
    if not _FINEST_PRECISION <= precision < 1:
        raise RayseeError(
            f"The precision is a relative error from {_FINEST_PRECISION:g} to below 1, such as 0.01 for 1%, "
            f"not {precision:g}."
        )
    return precision


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Takes each value as a user may give it, and holds it checked. One of the first two is None."""

    primaries: int | None = _setting(
        None, "How many to trace at each point, such as 1e6.", parse=partial(values.primaries, least=2)
    )
    precision: float | None = _setting(
        None,
        f"Or the relative standard error to reach at each point; {_DEFAULT_PRECISION} if neither is given.",
        parse=_precision,
    )
    method: str = _setting(
        "auto",
        "cascade follows each electron; walk scores all energies with one path; transport follows electrons "
        "through the solid too; auto takes the walk, and corrects it by transport where features are thin.",
        choices=("auto", "cascade", "walk", "transport"),
    )
    emission: str = _setting(
        "auto",
        "auto for the wall's own exit directions, or cosine for the paper's cosine law.",
        choices=("auto", "cosine"),
    )
    boundary: str = _setting(
        "auto",
        "The cell's sides: periodic, mirror, open, or auto for periodic if they match.",
        choices=("auto", "periodic", "mirror", "open"),
    )
    floor: str = _setting(
        "solid", "solid for a flat substrate at the lowest z, or open.", choices=("solid", "open")
    )
    magnetic_field: float = _setting(
        0.0, "A uniform field, in T, mT or G.", parse=tesla, unit="T", group="Fields"
    )
    field_angle: float = _setting(
        0.0, "Its direction, in degrees from +z: 0 to 180.", parse=tilt, unit="degree", group="Fields"
    )
    field_azimuth: float = _setting(
        0.0,
        "And in degrees from +x towards +y.",
        parse=partial(values.number, "field's azimuth in degrees"),
        unit="degree",
        group="Fields",
    )
    sheath_field: float | str = _setting(
        0.0,
        "An electric field that pushes electrons away from the wall, such as 2e6V/m far above it; or auto "
        "for the sheath's own, from --ion, --density and one --temperature.",
        parse=volts_a_metre_or_auto,
        unit="V/m",
        group="Fields",
    )
    field_penetration: bool = _setting(
        True,
        "That field reaches into the structure. With --no-field-penetration it stops at the cell's top.",
        group="Fields",
    )
    recapture: bool = _setting(
        True,
        "Electrons that the magnetic field brings back strike again. With --no-recapture all that cross the "
        "cell's top are counted, for codes that follow gyration themselves.",
        group="Fields",
    )
    ion: str | None = _setting(
        None,
        "The plasma's ion: an element such as Xe or D, or a mass in u. With a temperature it gives the "
        "sheath's drop, the energy loss and the critical temperature.",
        parse=ion_name,
        group="Plasma",
        is_traced=False,
    )
    density: float | None = _setting(
        None,
        "The plasma's density at the sheath's edge, in m⁻³, such as 1e18. It adds the heat flux.",
        parse=plasma_density,
        unit="m-3",
        group="Plasma",
        is_traced=False,
    )
    seed: int = _setting(
        0,
        "The same seed gives the same numbers on any number of threads.",
        parse=partial(values.whole_number, "seed", least=0),
    )

    def __post_init__(self) -> None:
        if self.primaries is not None and self.precision is not None:
            raise RayseeError("Give either a number of primaries or a precision, not both.")
        if self.primaries is None and self.precision is None:
            object.__setattr__(self, "precision", _DEFAULT_PRECISION)
        for name, setting in SETTINGS.items():
            object.__setattr__(self, name, setting.checked(getattr(self, name)))
        self._refuse_conflicts()

    def _refuse_conflicts(self) -> None:
        if self.density is not None and self.ion is None:
            raise RayseeError("A density needs the plasma's ion too, as in --ion Xe.")
        if self.method == "transport" and self.emission == "cosine":
            raise RayseeError(
                "Transport follows electrons out of the solid, so it has no law of emission to choose."
            )
        if self.field.has_curved_paths and self.recapture and self.field_angle == 90:
            raise RayseeError(
                "A magnetic field parallel to the wall returns every electron, so the yield is zero, and no "
                "beam could arrive. Tilt it a little, as in --field-angle 89, or give --no-recapture."
            )
        if self.field.has_curved_paths and self.method == "walk":
            raise RayseeError(
                "In a magnetic field, paths depend on energy. Give --method cascade or transport."
            )

    def require_plasma(self, temperatures: int) -> None:
        """Refuse settings that cannot do with so many temperatures."""
        if self.sheath_field == AUTO and (self.density is None or not temperatures):
            raise RayseeError(
                "The sheath's own field needs the plasma, as in --ion Xe --density 1e18 --temperature 20."
            )
        if self.sheath_field == AUTO and temperatures > 1:
            raise RayseeError(
                "The sheath's own field differs with the temperature, and a run has one field. "
                "Give one --temperature, or a number for --sheath-field."
            )
        if self.ion is not None and not temperatures:
            raise RayseeError("An ion needs the electrons' temperature too, as in --temperature 20.")

    @property
    def traced(self) -> dict[str, Any]:
        """The settings that bear on the tracing, and so tell saved cases apart."""
        is_own = self.sheath_field == AUTO  # the plasma then sets the field
        return {name: value for name, value in vars(self).items() if is_own or SETTINGS[name].is_traced}

    @property
    def field(self) -> Field:
        """The settings that a flight needs. A sheath's own field counts as none until it is known."""
        given = Field(*(getattr(self, name) for name in Field._fields))
        return given._replace(sheath_field=0.0) if self.sheath_field == AUTO else given

    def attributes(self) -> dict[str, str | float]:
        """As a result stores them: netCDF has no booleans, no None and no integers beyond 64 bits."""
        stored = {name: value for name, value in vars(self).items() if value is not None}
        for name, value in stored.items():
            if isinstance(value, int):
                stored[name] = int(value) if value <= _LARGEST_STORED_INTEGER else str(value)
        return stored


SETTINGS = {each.name: Setting(each.name, each.default, **each.metadata) for each in fields(Settings)}


def stored_settings(attributes: dict[Any, Any]) -> dict[str, Any]:
    """The settings among a result's attributes. A study has those that all its cases share."""
    stored = {name: attributes[name] for name in SETTINGS if name in attributes}
    return {name: bool(value) if SETTINGS[name].is_switch else value for name, value in stored.items()}
