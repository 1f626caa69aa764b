"""Rebuild the shipped tables in raysee/walls/tables, and store how far each lies from measurement.

python tools/build_tables.py                         all of them, in about an hour
python tools/build_tables.py W:chang2018 Cu:state=air   those named
python tools/build_tables.py --compare-only          after a change to validation/measurements.py
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from raysee.emission._table import load_table
from raysee.flat._build import build_table
from raysee.materials._names import shipped_names
from raysee.walls._shipped import TABLES
from raysee.walls._uncertainty import uncertainty_sources
from raysee.walls._wall import Wall, level_error

sys.path.append(str(Path(__file__).parents[1] / "validation"))
from measurements import BRONSTEIN, total_yields

WITH_STATES = ("Cu", "Al", "Ag", "steel")
MOST_NOISE = 0.003  # the relative standard error of any node's total yield
PRECISIONS = {"W:dielectric": 0.006, "Cu:dielectric": 0.006}  # before smoothing: these two are used most
HELD = 0.9  # of a wall's measured yields
# The constants that docs/credits.md marks as not checked against their source.
UNCHECKED_OF_ALL = "the density, the work function and Oswald's constant"
UNCHECKED = {
    "Al2O3": "the gap and the affinity (cstool has 7.0 and 3.71 eV), and the valence band's width",
    "BN": "the gap and the affinity (other codes have 5.2 and 4.5 eV)",
    "MgO": "the gap, affinity, permittivities, phonon and valence band's width",
    "SiC": "the gap, affinity, permittivities and phonon",
    "Be": "the plasmon",
}


def all_names():
    states = [f"{symbol}:state={state}" for symbol in WITH_STATES for state in ("air", "conditioned")]
    return ["W:chang2018", *(f"{symbol}:dielectric" for symbol in shipped_names()), *states, "W:state=air"]


def path_of(name):
    return TABLES / f"{name.replace('state=', '').replace(':', '-')}.nc"


def level_needed(table, point):
    """The least error of the level with which the band holds a point, beside that of slow yields."""
    ours = point.simulated(table)
    low = high = ours
    if point.energy:
        energy, angle = np.array([[point.energy], [point.angle]], float)
        yields = table.channel_yields(energy[:, None], angle)
        slow = uncertainty_sources(Wall.of(table), energy, angle, yields)["slow"]
        low, high = (variant.yields.sum() for variant in slow.variants)
    if point.value > ours:
        return np.sqrt(max((point.value - ours) ** 2 - (high - ours) ** 2, 0)) / ours
    return np.expm1(np.sqrt(max(np.log(ours / point.value) ** 2 - np.log(ours / low) ** 2, 0)))


def comparison(table):
    """`measured_within` makes the band hold a wall's measurements. It is no less than with none."""
    wall = table.name.removesuffix(":dielectric")
    points = [each for each in total_yields() if each.wall == wall]
    needed = [level_needed(table, point) for point in points] or [0.0]
    unmeasured = level_error(
        {key: value for key, value in table.provenance.items() if key != "measured_within"}
    )
    within = max(np.quantile(needed, HELD, method="higher"), unmeasured)
    text = "not compared with a measured yield"
    if table.provenance.get("insulator"):
        text = "an insulator with a fitted or borrowed trapping strength; charging is not modelled"
    elif "state" in table.provenance:
        text = "its films are fitted to copper; " + ("compared with measured yields" if points else text)
    elif wall in BRONSTEIN:
        text = "calibrated to measured yields, together with nine other elements"
    elif points:
        text = "only its peak has been compared, with a handbook's"
    symbol = wall.partition(":")[0]
    return {
        "validation": text,
        "measured_within": float(np.ceil(100 * within) / 100),
        "unchecked_constants": "; ".join(filter(None, [UNCHECKED.get(symbol), UNCHECKED_OF_ALL])),
    }


def save_compared(table):
    if table.name == "W:chang2018":
        found = {
            "validation": "within 7% of the paper's fit on average, 100–1000 eV; nothing leaves below 23.6 eV"
        }
    else:
        found = comparison(table)
    replace(table, provenance={**table.provenance, **found}).save(path_of(table.name))


def main(names):
    if names == ["--compare-only"]:
        for name in all_names():
            save_compared(load_table(path_of(name)))
        return
    for name in names or all_names():
        start = time.process_time()
        table = build_table(name, threads=1, precision=PRECISIONS.get(name), most_noise=MOST_NOISE)
        save_compared(table)
        noise = table.provenance["largest_relative_stderr"]
        print(
            f"{table.name}: noise up to {noise:.2%}, {time.process_time() - start:.0f} s of CPU", flush=True
        )


if __name__ == "__main__":
    main(sys.argv[1:])
