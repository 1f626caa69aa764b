"""Magnetic and sheath fields, against exact answers and helices solved in a separate program."""

import numpy as np
from page import misses_in_sigma, table
from scipy import constants

import raysee

ENERGY = 100
SPEED = (2 * ENERGY * constants.e / constants.m_e) ** 0.5
ONE_MICROMETRE = constants.m_e * SPEED / constants.e / 1e-6  # the field that gives this gyroradius
SHEATH = [(60, 0, 0.5001), (60, 0.5, 0.8911), (85, 0, 0.0867), (85, 1, 0.3425), (85, 5, 1.0)]
GROOVES = [  # profile, gyroradius, the field's tilt and azimuth, the beam's angle, the yield
    ("triangular", 0.02, 0, 0, 0, 0.3598), ("triangular", 0.1, 0, 0, 0, 0.3536),
    ("triangular", 0.5, 0, 0, 0, 0.3300), ("triangular", 5, 0, 0, 0, 0.3321),
    ("triangular", 0.3, 0, 0, 40, 0.3871), ("triangular", 0.2, 60, 0, 0, 0.5682),
    ("triangular", 0.2, 60, 90, 0, 0.2361), ("rectangular", 0.02, 0, 0, 0, 0.6836),
    ("rectangular", 0.2, 0, 0, 0, 0.5501), ("rectangular", 2, 0, 0, 0, 0.4996),
    ("rectangular", 0.2, 45, 30, 30, 0.5508), ("triangular", 0.8, 50, 90, 50, 0.3242),
    ("triangular", 0.8, 130, 270, 50, 0.3019), ("triangular", 0.2, 60, 0, "diffuse", 0.5988),
    ("triangular", 0.2, 60, 90, "diffuse", 0.2375), ("rectangular", 1, 80, 30, "diffuse", 0.2033),
]  # fmt: skip


def traced(surface, delta, gyroradius, tilt, azimuth=0, primaries=400_000, **options):
    field = {"magnetic_field": ONE_MICROMETRE / gyroradius, "field_angle": tilt, "field_azimuth": azimuth}
    wall = f"constant:{delta}"
    return raysee.effective_yield(
        surface, wall, energy=ENERGY, primaries=primaries, **field, **options
    ).squeeze()


def grooves(profile):
    sizes = {"width": 1, "depth": 2} if profile == "triangular" else {"width": 0.5, "depth": 1}
    return raysee.make_surface("grooves", profile=profile, pitch=1, unit="um", **sizes)


def compared(result, exact, error):
    miss = (result.total_yield - exact) / np.hypot(result.stderr, error)
    return f"{exact:.4f}", f"{result.total_yield:.4f} ± {result.stderr:.4f}", f"{miss:+.1f}"


def _source(angle):
    return angle if angle == "diffuse" else f"beam at {angle}°"


def _error(angle):
    """Of the separate program, which traced fewer diffuse primaries."""
    return 0.0008 if angle == "diffuse" else 0.0005


def section():
    yield (
        "## Fields\n\nA flat wall with δ = 0.6, of whose electrons the share f escapes, yields δ f / (1 − δ "
        "(1 − f)). Without a sheath f is the cosine of the field's tilt. With one it is from 300,000 exact "
        "orbits in a separate program. σ is the miss in standard errors.\n"
    )
    cases = [(tilt, 0, np.cos(np.radians(tilt)), 0) for tilt in (0, 30, 60, 75, 85, 89)]
    cases += [(*case, 0.0006) for case in SHEATH if case[1]]
    rows = []
    for tilt, push, share, error in cases:
        result = traced("flat", 0.6, 100, tilt, sheath_field=push * SPEED * ONE_MICROMETRE / 100)
        rows.append([f"{tilt}°", push, *compared(result, 0.6 * share / (1 - 0.6 * (1 - share)), error)])
    yield misses_in_sigma("tilted_field", ["tilt", "E / B v", "exact", "raysee", "σ"], rows)
    yield (
        "Grooves along y with δ = 0.7, against exact helices in a separate program. Triangular ones are 2 "
        "pitches deep; rectangular ones are 1 deep and half as wide. The two rows at 50° differ only in the "
        "field's sign. A diffuse flux holds only the orbits that come from far away.\n"
    )
    rows = [
        [f"{profile}, {_source(angle)}", radius, f"{tilt}°, {azimuth}°",
         *compared(traced(grooves(profile), 0.7, radius, tilt, azimuth, angle=angle), exact, _error(angle))]
        for profile, radius, tilt, azimuth, angle, exact in GROOVES
    ]  # fmt: skip
    yield misses_in_sigma(
        "grooves_in_a_field", ["case", "gyroradius / pitch", "tilt, azimuth", "exact", "raysee", "σ"], rows
    )
    yield "With δ = 1 and a field at 40°, every primary must come out again.\n"
    foam, radii, rows = (
        raysee.make_surface("foam", pore_size=1, thickness=2, count=2, unit="um"),
        (0.01, 0.1, 1, 10, 100),
        [],
    )
    for name, surface in (("foam", foam), ("triangular groove", grooves("triangular"))):
        results = [traced(surface, 1, radius, 40, 25, primaries=250_000) for radius in radii]
        mean = np.mean([result.total_yield for result in results])
        rows.append(
            [name, f"{250_000 * len(radii):,}", f"{mean:.7f}", sum(result.lost for result in results)]
        )
    yield table(["surface, gyroradii of 0.01 to 100 pitches", "primaries", "yield", "lost"], rows)
