"""The EmissionTable, and what it answers between its nodes."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from raysee._core.errors import RayseeError
from raysee._core.types import Array, PathLike
from raysee.emission import _lookup
from raysee.emission._directions import LAWS, MIRROR
from raysee.emission._lookup import ELASTIC, FAST, QUANTILES, SPLIT_EV
from raysee.emission._storage import read_fields, write_fields

if TYPE_CHECKING:
    from raysee.materials._material import Material

_DIFFUSE_NODES = 4096


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EmissionTable:
    """How a flat wall answers an electron, over a grid of energies (eV) and angles (degrees, 0 to 90).

    Get one from `load_wall`. Daughters come in three channels: slow (below 50 eV), fast (from 50 eV up to
    the parent's energy) and elastic (exactly the parent's energy). A spectrum is kept as quantiles of the
    daughter's place in its channel's span, from 0 to 1. So between nodes no daughter outruns its parent.

    Attributes:
        yields: mean number of daughters, by energy, angle and channel.
        quantiles: by energy, angle, channel (slow, fast) and 65 evenly spaced probabilities.
        directions: by energy, angle, channel and law, the share of daughters that leave by each direction
            law. None is a cosine wall.
        below: what meets a daughter slower than `energy[0]`: it is absorbed, or the first row holds.
        provenance: how the table was made. It is stored with the table and copied into results.
        solid: the simulated material, or its name, where the table came from one. It is not stored.

    Example:
        >>> table = raysee.load_wall("constant:0.7")
        >>> print(table.total_yield([100, 300], angle=45).round(2))
        [0.7 0.7]
    """

    name: str
    energy: Array
    angle: Array
    yields: Array
    quantiles: Array
    directions: Array | None = None
    below: Literal["absorb", "hold"] = "absorb"
    provenance: Mapping[str, str | float] = field(default_factory=dict)
    solid: Material | str | None = None
    _simulated_as: str | None = None  # the fingerprint when `solid` was set; `dataclasses.replace` keeps it

    def __post_init__(self) -> None:
        for name, dtype in (
            ("energy", float),
            ("angle", float),
            ("yields", float),
            ("quantiles", np.float32),
            *([] if self.directions is None else [("directions", np.float32)]),
        ):
            array = np.array(getattr(self, name), dtype, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "provenance", dict(self.provenance))
        if fault := self._fault():
            raise RayseeError(f"The table {self.name} is not valid: {fault}.")
        if self.solid is not None and self._simulated_as is None:
            object.__setattr__(self, "_simulated_as", self.fingerprint)

    def __repr__(self) -> str:
        return f"<EmissionTable {self.name}: {self.energy[0]:g}–{self.energy[-1]:g} eV>"

    def total_yield(self, energy: ArrayLike, angle: ArrayLike = 0.0) -> Array:
        """Electrons emitted per primary. The arguments broadcast; `angle` may be "diffuse"."""
        return np.asarray(self.channel_yields(energy, angle).sum(axis=-1))

    def backscatter_yield(self, energy: ArrayLike, angle: ArrayLike = 0.0) -> Array:
        """The part of the total yield with 50 eV or more."""
        channels = self.channel_yields(energy, angle)
        return np.where(np.asarray(energy) >= SPLIT_EV, channels[..., FAST] + channels[..., ELASTIC], 0.0)

    def secondary_yield(self, energy: ArrayLike, angle: ArrayLike = 0.0) -> Array:
        """The part of the total yield below 50 eV."""
        return np.asarray(
            np.maximum(self.total_yield(energy, angle) - self.backscatter_yield(energy, angle), 0)
        )

    def save(self, path: PathLike) -> None:
        """Write a netCDF file that `load_wall` and `--material` read."""
        write_fields(vars(self), path)

    def channel_yields(self, energy: ArrayLike, angle: ArrayLike) -> Array:
        """The yields of the slow, fast and elastic channels, along a last axis."""
        if np.asarray(angle).dtype.kind in "UO" and np.all(np.asarray(angle) == "diffuse"):
            sine_squared = (np.arange(_DIFFUSE_NODES) + 0.5) / _DIFFUSE_NODES
            energy = np.broadcast_arrays(energy, angle)[0][..., None]
            return np.asarray(
                self.channel_yields(energy, np.degrees(np.arcsin(sine_squared**0.5))).mean(axis=-2)
            )
        energy, angle = np.broadcast_arrays(np.asarray(energy, float), np.asarray(angle, float))
        self._require_inside("energy", energy, self.energy, " eV")
        self._require_inside("angle", angle, self.angle, "°")
        return _lookup.channel_yields(self._packed, 0, energy, np.cos(np.radians(angle)))

    def _require_inside(self, what: str, values: Array, nodes: Array, unit: str) -> None:
        for value in values[~((values >= nodes[0]) & (values <= nodes[-1]))]:
            ends = what == "energy" and value > nodes[-1] and self.provenance.get("above") == "refuse"
            fix = "give the curve above=like or above=decay" if ends else "choose another wall"
            raise RayseeError(
                f"An {what} of {value:g}{unit} is outside the range of {self.name}, "
                f"{nodes[0]:g}–{nodes[-1]:g}{unit}. Stay within it, or {fix}."
            )

    @cached_property
    def _packed(self) -> _lookup.PackedTables:
        return _lookup.pack([self])

    @cached_property
    def fingerprint(self) -> str:
        """Equal for tables that emit alike, and for no others."""
        arrays = (self.energy, self.angle, self.yields, self.quantiles, self.directions)
        content = [array.tobytes() for array in arrays if array is not None]
        return hashlib.sha256(b"|".join([self.below.encode(), *content])).hexdigest()

    @property
    def is_modified(self) -> bool:
        """Whether the table was changed after it was simulated, so that `solid` would emit otherwise."""
        return self.solid is not None and self._simulated_as != self.fingerprint

    def _fault(self) -> str | None:
        for what, nodes in (("energies", self.energy), ("angles", self.angle)):
            if (
                nodes.ndim != 1
                or len(nodes) < 2
                or not (np.isfinite(nodes).all() and (np.diff(nodes) > 0).all())
            ):
                return f"it needs two or more {what}, in rising order"
        grid = (len(self.energy), len(self.angle))
        if self.energy[0] < 0 or self.angle[0] != 0 or self.angle[-1] != 90:
            return "energies must not be negative, and angles must run from 0 to 90°"
        if self.yields.shape != (*grid, 3) or self.quantiles.shape != (*grid, 2, QUANTILES):
            return "the yields or quantiles do not have the shape of the grid"
        if not (np.isfinite(self.yields).all() and (self.yields >= 0).all()):
            return "a yield is negative or not a number"
        if not (
            ((self.quantiles >= 0) & (self.quantiles <= 1)).all() and (np.diff(self.quantiles) >= 0).all()
        ):
            return "the quantiles do not rise within 0 to 1"
        if (shares := self.directions) is not None:
            if shares.shape != (*grid, 3, len(LAWS)):
                return f"the directions do not run over the grid, three channels and {len(LAWS)} laws"
            if not ((shares >= 0).all() and (np.abs(shares.sum(axis=-1) - 1) < 1e-5).all()):
                return "the shares of the direction laws are negative, or do not add up to 1"
            if shares[..., :ELASTIC, MIRROR].any():
                return "only elastic daughters can be mirrored"
        if self.below not in ("absorb", "hold"):
            return f"the rule for slower daughters is {self.below!r}, not 'absorb' or 'hold'"
        return None


def load_table(path: PathLike) -> EmissionTable:
    """Read a table that `EmissionTable.save` wrote."""
    return EmissionTable(**read_fields(path))
