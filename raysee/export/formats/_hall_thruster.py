"""The two constants of HallThruster.jl's `WallMaterial`, whose yield is σ₀ + (1 − σ₀) 1.5 Te / ϵ*."""

import re
from pathlib import Path

import numpy as np

from raysee._core.errors import warn
from raysee._core.files import write_file
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.analysis import _flux as flux
from raysee.export.fits._languages import comment
from raysee.export.fits._misfit import rounded_up
from raysee.export.formats._text import curve_from_zero, gap_notes
from raysee.export.source._grid import YieldGrid

_TEMPERATURES = np.linspace(2.0, 60.0, 59)  # eV: from a thruster's anode to its exit
_FLAT_CROSSOVER = 1e30  # ϵ* of a yield that does not depend on Te
_MOST_MISS = 0.05
_MOST_IN_GAP = 0.2  # of the flux


def write_hall_thruster(source: YieldGrid, path: Path) -> list[str]:
    """The line is fitted against Te to the yield under a Maxwellian flux, whose mean energy is 2 Te.

    HallThruster.jl caps the yield just under 1, for space charge, so hotter plasmas than that do not count.
    """
    temperature, yields = _maxwellian_yields(source)
    uncapped = max(int(np.argmax(np.append(yields, 1.0) >= 1)), 2)
    temperature, yields = temperature[:uncapped], yields[:uncapped]
    slope, intercept = np.polyfit(temperature, yields, 1)
    if intercept < 0:  # a cold plasma would get a negative yield
        slope, intercept = temperature @ yields / (temperature @ temperature), 0.0
    crossover = 1.5 * (1 - intercept) / slope if abs(slope) > 1e-9 else _FLAT_CROSSOVER
    miss = float(np.abs(np.minimum(intercept + slope * temperature, 1) - np.minimum(yields, 1)).max())
    span = f"Te from {temperature[0]:g} to {temperature[-1]:g} eV"
    if miss > _MOST_MISS:
        warn(f"A straight line cannot follow this wall's yield: it misses by {miss:.2g} for {span}.")
    _warn_of_gaps(source, float(temperature[-1]))
    remarks = [
        f"The line misses the yield under a Maxwellian flux by {rounded_up(miss):g} at worst, for {span}.",
        "It allows for HallThruster.jl taking 1.5 Te where the flux has 2 Te, and has not been tried in it.",
        "HallThruster.jl's write_to_json throws on a material that is not built in. Save runs another way.",
    ]
    name = re.sub(r"[^\w .,:=+-]", " ", source.table.name, flags=re.ASCII)  # nothing that Julia interprets
    line = f'HallThruster.WallMaterial(name = "{name}", ϵ_star = {crossover:.6g}, σ₀ = {intercept:.6g})'
    write_file(path, "\n".join([*comment("#", [f"raysee: {name}.", *remarks]), line, ""]))
    return [
        *gap_notes(source),
        *remarks,
        "Use it as HallThruster.WallSheath(material = include(FILE)).",
        "",
        f"    {line}",
    ]


def _maxwellian_yields(source: YieldGrid) -> tuple[Array, Array]:
    """At the temperatures whose flux lies under the highest energy. Above it the last yield holds."""
    highest = source.energy[-1]
    flux.require_covered(0, highest, _TEMPERATURES[:2], "the known energies", "Give higher ones.")
    temperature = _TEMPERATURES[flux.covered(0, highest, _TEMPERATURES)]
    energy = np.append(0.0, np.geomspace(0.01, highest, 400))
    total, _ = curve_from_zero(source, energy, DIFFUSE)
    _, share_above = flux.flux_outside(0, highest, temperature)
    return temperature, flux.integral(energy, total, temperature) + share_above * total[-1]


def _warn_of_gaps(source: YieldGrid, hottest: float) -> None:
    lowest = source.lowest_known_energy
    share_below, _ = flux.flux_outside(lowest, np.inf, np.array(hottest / 2))
    if share_below > _MOST_IN_GAP:
        warn(
            f"At Te = {hottest / 2:g} eV, {share_below:.0%} of the flux lies under {lowest:g} eV, "
            "where the yield is only filled in. Trace or measure lower energies."
        )
    if source.lacks_angles:
        first, last = source.degrees[[0, -1]]
        warn(
            f"A plasma strikes from all sides, but this was traced for {first:g}–{last:g}°, and the "
            "nearest angle stands for the rest. Trace with --angle diffuse."
        )
