"""Uniform magnetic and sheath fields."""

import math
from typing import NamedTuple

_MOMENTUM_OF_1_EV = 3.372107e-6  # √(2 m · 1 eV) / e in T m, from CODATA 2018
_SAME_ANGLE = 0.005  # degrees


class Field(NamedTuple):
    """In T, degrees and V/m. Each is the setting of that name."""

    magnetic_field: float = 0.0
    field_angle: float = 0.0
    field_azimuth: float = 0.0
    sheath_field: float = 0.0
    recapture: bool = True

    @property
    def has_curved_paths(self) -> bool:
        """A sheath alone only speeds up what has left already."""
        return self.magnetic_field > 0

    @property
    def is_tilted(self) -> bool:
        """Whether there is a magnetic field that can bring an electron back to a flat wall."""
        return self.magnetic_field > 0 and self.field_angle not in (0, 180)

    @property
    def is_parallel(self) -> bool:
        """Whether the magnetic field lies along the wall, so that no electron can arrive from far away."""
        return self.magnetic_field > 0 and abs(self.field_angle - 90) < _SAME_ANGLE

    @property
    def axis(self) -> tuple[float, float, float]:
        polar = math.radians(self.field_angle)
        azimuth = math.radians(self.field_azimuth)
        return math.sin(polar) * math.cos(azimuth), math.sin(polar) * math.sin(azimuth), math.cos(polar)

    def gyroradius(self, energy: float) -> float:
        """In metres, of an electron's whole speed."""
        return _MOMENTUM_OF_1_EV * math.sqrt(energy) / self.magnetic_field
