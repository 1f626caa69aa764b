"""Partial waves of Dirac's equation in a potential that vanishes beyond a radius. Atomic units.

The equations are those of Salvat, Jablonski and Powell, Comput. Phys. Commun. 165, 157 (2005).
"""

import math

import numpy as np
from scipy.special import lambertw, spherical_jn, spherical_yn

from raysee._core.jit import inlined_kernel, kernel
from raysee._core.types import Array
from raysee.materials._units import LIGHT_SPEED

_STEPS = 1200
_INNERMOST = 1e-5
_SPARE_WAVES = 8
_START_DECADES = 4.0  # a wave starts where it is this many powers of ten below its size at the turning point


def radial_grid(radius: float) -> tuple[Array, Array]:
    """Radii at half steps, and the length of a whole step at each. Steps are even in ln r + r/bend."""
    bend = radius / 10
    ends = (math.log(_INNERMOST / bend) + _INNERMOST / bend, math.log(radius / bend) + radius / bend)
    radii = bend * lambertw(np.exp(np.linspace(*ends, 2 * _STEPS + 1))).real
    return radii, (ends[1] - ends[0]) / _STEPS * radii * bend / (radii + bend)


def wave_number(energy: float) -> float:
    return math.sqrt(energy * (2 + energy / LIGHT_SPEED**2))


def phase_shifts(radii: Array, steps: Array, potential: Array, energy: float) -> tuple[Array, Array]:
    """By orbital momentum l, for spin along the orbit (κ = -l-1) and against it (κ = l)."""
    k = wave_number(energy)
    edge = k * radii[-1]
    orbits = np.arange(int(edge) + _SPARE_WAVES)
    shifts = []
    for kappas in (-orbits - 1.0, orbits + 0.0):
        turning_points = np.minimum((orbits + 1) / (k + 10), radii[-1])
        starts = np.searchsorted(radii[::2], turning_points * 10 ** (-_START_DECADES / (orbits / 2 + 0.5)))
        slopes = np.empty(len(orbits))
        _integrate(radii, steps, potential, energy, kappas, starts, slopes)
        slopes = (slopes - 1 / radii[-1]) / k  # of P/r, which is a sum of Bessel functions outside
        regular, irregular = (
            bessel(orbits, edge, derivative=True) - slopes * bessel(orbits, edge)
            for bessel in (spherical_jn, spherical_yn)
        )
        shifts.append(np.arctan(regular / irregular))
    shifts[1][0] = shifts[0][0]  # there is no κ = 0
    return shifts[0], shifts[1]


def differential_cross_section(along: Array, against: Array, energy: float, cosines: Array) -> Array:
    """|f|² + |g|², the direct and the spin-flip amplitudes, per steradian."""
    orbits = np.arange(len(along))
    up = np.expm1(2j * along)
    down = np.expm1(2j * against)
    direct = np.polynomial.legendre.legval(cosines, (orbits + 1) * up + orbits * down)
    flip = np.polynomial.legendre.legval(cosines, np.polynomial.legendre.legder(down - up))
    return np.asarray((abs(direct) ** 2 + (1 - cosines**2) * abs(flip) ** 2) / (2 * wave_number(energy)) ** 2)


@inlined_kernel
def _change(large: float, small: float, spin: float, kinetic: float, step: float) -> tuple[float, float]:
    """The radial equations, times a step. `spin` is κ/r, and `small` is 2c times the small component."""
    mass = 1 + kinetic / (2 * LIGHT_SPEED**2)
    return step * (mass * small - spin * large), step * (spin * small - 2 * kinetic * large)


@kernel
def _integrate(
    radii: Array, steps: Array, potential: Array, energy: float, kappas: Array, starts: Array, slopes: Array
) -> None:
    """Fill `slopes` with P'/P just outside the last radius, by Runge-Kutta steps outward.

    The start is arbitrary, since the solution that is regular at the nucleus outgrows the other.
    """
    for wave, kappa in enumerate(kappas):
        p, q = (1.0, 0.0) if kappa < 0 else (0.0, 1.0)
        for i in range(2 * starts[wave], len(radii) - 1, 2):
            spin = kappa / radii[i + 1]
            kinetic = energy - potential[i + 1]
            p1, q1 = _change(p, q, kappa / radii[i], energy - potential[i], steps[i])
            p2, q2 = _change(p + p1 / 2, q + q1 / 2, spin, kinetic, steps[i + 1])
            p3, q3 = _change(p + p2 / 2, q + q2 / 2, spin, kinetic, steps[i + 1])
            p4, q4 = _change(p + p3, q + q3, kappa / radii[i + 2], energy - potential[i + 2], steps[i + 2])
            p = p + (p1 + 2 * p2 + 2 * p3 + p4) / 6
            q = q + (q1 + 2 * q2 + 2 * q3 + q4) / 6
        slopes[wave] = _change(p, q, kappa / radii[-1], energy, 1.0)[0] / p
