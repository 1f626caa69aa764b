"""Seeded results, pinned so that code can move without changing a number.

After a change that is meant to move them, write them anew with `make pins`.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import raysee

PINS = Path(__file__).with_name("pins.json")
ROOT = Path(__file__).parents[2]
LAW = "vaughan:max=2.1,energy=300"
FIGURES = (
    "total_yield",
    "stderr",
    "backscatter_yield",
    "transmitted",
    "mean_energy",
    "flat_yield",
    "yield_low",
    "yield_high",
    "maxwellian_yield",
    "depth_hits",
    "depth_deposited",
)


def grooves(width="1mm"):
    return raysee.make_surface("grooves", width=width, opening_angle=40, count=1)


def pillars():
    return raysee.make_surface("nanowires", radius="5nm", height="40nm", pitch="25nm", count=1, sides=8)


def traced(surface, material, **options):
    return raysee.effective_yield(surface, material, **{"primaries": 2000, "energy": [50, 300]} | options)


CASES = {
    "walk": lambda: traced(grooves(), "W", angle=[0, 60], method="walk"),
    "walk to a precision": lambda: traced(grooves(), LAW, angle="diffuse", primaries=None, precision=0.02),
    "cascade": lambda: traced(grooves(), "Cu", angle=30, azimuth=[0, 90], method="cascade"),
    "cosine emission": lambda: traced(grooves(), "W", angle=45, emission="cosine", floor="open"),
    "transport": lambda: traced(pillars(), "W", method="transport", primaries=500),
    "auto on thin features": lambda: traced(pillars(), "W", energy=[20, 500], primaries=500),
    "wide orbits": lambda: traced(grooves(), LAW, magnetic_field="10mT", field_angle=20, recapture=False),
    "tight orbits": lambda: traced(grooves(), LAW, magnetic_field="1T", field_angle=10, primaries=500),
    "sheath": lambda: traced("flat", "W", magnetic_field=2, field_angle=30, sheath_field="1kV/mm"),
    "parts": lambda: traced(pillars(), "C", parts={"substrate": "furman-pivi:copper"}, method="walk"),
    "band of a curve": lambda: traced(grooves(), ROOT / "examples" / "copper.csv", energy=[100, 300]),
    "mirrored law": lambda: traced(grooves(), "linear:BN,mirror=0.5", energy=30, angle=70),
    "maps": lambda: traced(grooves(), "W", maps=True),
    "maps by transport": lambda: traced(pillars(), "W", method="transport", primaries=300, maps=True),
    "sweep": lambda: raysee.sweep(
        {
            "material": ["W", LAW],
            "temperature": 30,
            "primaries": 500,
            "surface": {"kind": "grooves", "width": "1mm", "depth": ["1mm", "2mm"]},
        }
    ).isel(energy=slice(None, None, 8)),
}


def figures(name):
    with warnings.catch_warnings(action="ignore", category=raysee.RayseeWarning):
        result = CASES[name]()
    return {key: [float(f"{x:.9g}") for x in np.ravel(result[key])] for key in FIGURES if key in result}


@pytest.mark.parametrize("name", CASES)
def test_a_seeded_result_is_unchanged(name):
    pinned = json.loads(PINS.read_text())[name]
    found = figures(name)
    assert list(found) == list(pinned)
    for key, values in pinned.items():
        assert found[key] == pytest.approx(values, rel=1e-5, abs=1e-9, nan_ok=True), key


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(figures(name))}" for name in CASES]
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
