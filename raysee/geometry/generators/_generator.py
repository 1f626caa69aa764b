"""What every kind of generated wall is: checked parameters that build a layer."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

from raysee._core.errors import RayseeError
from raysee.geometry.generators._layer import Layer

MOST_TRIANGLES = 10_000_000
LENGTH_FIGURES = ("strut_radius", "rms_height", "correlation_length", "rounded_depth")
"""The achieved figures that are lengths, in the surface's unit."""
_LENGTH: dict[str, Any] = {"length": True}


def length(default: str | None, description: str) -> Any:
    """A positive length. It may be given with a unit; the model holds it as a number of `Generator.unit`."""
    return Field(default, gt=0, description=description, json_schema_extra=_LENGTH)


def is_length(field: FieldInfo) -> bool:
    """Whether the parameter was declared with `length`."""
    return field.json_schema_extra == _LENGTH


def sides(default: int) -> Any:
    """The parameter that says how many sides a round body has."""
    return Field(default, ge=3, le=1024, description="Of the polygon that stands for a circle of equal area.")


def substrate() -> Any:
    """The parameter that adds a sheet below an open structure."""
    return Field(False, description="Add a sheet below, as a part of its own. Without it --floor decides.")


class Generator(BaseModel):
    """The parameters of one kind of wall. The first line of a subclass's docstring is its help."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    ASPECT_RATIO: ClassVar[str]  # what the figure of that name means for this kind

    seed: int = Field(0, ge=0, description="The same seed gives the same surface.")
    unit: str | None = Field(
        None, description="Of the coordinates, and of lengths without one. By default the finest one given."
    )

    @classmethod
    def completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The user's parameters, with any that follow from them and would else take a default."""
        return given

    @abstractmethod
    def triangles(self) -> float:
        """About how many triangles `build` will handle, without building anything."""

    @abstractmethod
    def build(self, rng: np.random.Generator) -> Layer: ...

    def check(self) -> None:
        """Refuse dimensions that are each valid but do not go together."""

    def require(self, holds: bool, message: str, **lengths: float) -> None:
        """Raise `message`, with `lengths` written into it in their unit, unless the condition `holds`."""
        if not holds:
            written = {name: f"{value:.6g}{self.unit or ''}" for name, value in lengths.items()}
            raise RayseeError(message.format(**written))
