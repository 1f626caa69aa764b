"""The walk on a wall's table against transport through the solid, where features are coarse.

python validation/directions.py [PRECISION]

prints the comparison alone. Its cost goes as 1 / PRECISION², which is that of each transport run.
"""

import sys
import warnings
from itertools import product

import numpy as np
import xarray as xr

import raysee

MATERIALS, ENERGIES, ANGLES, AZIMUTH = ("W", "Cu", "C"), (10, 30, 300, 3000), (0, 45, 80), 20
PRECISION = 0.008
SURFACES = {  # in µm, far beyond the range of 3 keV in carbon
    "grooves": ("grooves", {"profile": "triangular", "width": 200, "pitch": 200, "depth": 400}),
    "wires": ("nanowires", {"radius": 50, "height": 1000, "pitch": 300, "placement": "square"}),
    "cones": ("cones", {"radius": 50, "height": 500, "pitch": 100, "placement": "square"}),
    "holes": ("holes", {"radius": 50, "depth": 300, "pitch": 110, "placement": "hexagonal"}),
    "foam": (
        "foam",
        {"structure": "kelvin", "pore_size": 1000, "solid_fraction": 0.1, "thickness": 2000, "count": 1},
    ),
}


def differences(precision=PRECISION):
    """By surface, material, energy and angle: each walk's yield over transport's, less 1, and the error."""
    cases = []
    for (name, (kind, parameters)), material in product(SURFACES.items(), MATERIALS):
        surface = raysee.make_surface(kind, unit="um", **parameters)
        beams = {"energy": ENERGIES, "angle": ANGLES, "azimuth": AZIMUTH}
        truth = raysee.effective_yield(surface, material, method="transport", precision=precision, **beams)
        own, cosine = (
            raysee.effective_yield(surface, material, emission=emission, precision=precision / 2, **beams)
            for emission in ("auto", "cosine")
        )
        case = {
            "own": own.total_yield / truth.total_yield - 1,
            "cosine": cosine.total_yield / truth.total_yield - 1,
            "error": np.hypot(own.stderr, truth.stderr) / truth.total_yield,
        }
        cases.append(xr.Dataset(case).squeeze(drop=True).expand_dims(surface=[name], material=[material]))
    return xr.merge(cases, join="outer", compat="no_conflicts")


def worst(apart):
    point = apart.isel(abs(apart).argmax(...))
    return (
        f"{point.item():+.1%} ({point.material.item()}, {point.energy.item():g} eV, {point.angle.item():g}°)"
    )


def section(found):
    """The paragraphs of the validation page."""
    yield (
        "## Exit directions\n\nThe walk's yield against that of `--method transport`, on features of 100 µm "
        f"and more, for {', '.join(MATERIALS)} at {', '.join(map(str, ENERGIES))} eV and "
        f"{', '.join(map(str, ANGLES))}°. Both use the same cross sections, so the difference is that of the "
        "table and its [direction laws](theory/directions.md). Means are of the absolute difference.\n"
    )
    lines = ["| surface | own directions: mean | worst | cosine law: mean | worst |", "|---|--:|--:|--:|--:|"]
    for name, part in [*((name, found.sel(surface=name)) for name in SURFACES), ("all", found)]:
        cells = (f"{abs(part[law]).mean().item():.1%} | {worst(part[law])}" for law in ("own", "cosine"))
        lines.append(f"| {name} | {' | '.join(cells)} |")
    yield "\n".join(lines) + "\n"
    beyond = (abs(found.own) > np.maximum(0.03, 4 * found.error)).sum().item()
    yield (
        f"A difference has a standard error of {found.error.mean().item():.1%}, apart from a table's noise "
        f"of up to 0.3% a node. With own directions, the walk is off by more than both 3% and four standard "
        f"errors at {beyond} of the {found.own.size} points.\n"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", raysee.RayseeWarning)
    print("\n".join(section(differences(*map(float, sys.argv[1:])))))
