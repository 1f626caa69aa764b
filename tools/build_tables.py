"""Rebuild the shipped tables in raysee/walls/tables: all of them, or those named.

python tools/build_tables.py [W:chang2018 Cu:dielectric ...]
"""

import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean

from raysee.flat._build import build_table
from raysee.materials._names import shipped_names

TABLES = Path(__file__).parents[1] / "raysee" / "walls" / "tables"
# The mean distance from Bronstein and Fraiman's total yields, with that element left out of the calibration.
LEFT_OUT = {"Be": 10, "C": 10, "Al": 10, "Si": 9, "Ti": 11, "Ni": 8, "Cu": 10, "Ag": 4, "W": 7, "Au": 6}
# Half the spread of an insulator's measured peaks or crossovers, in percent; guessed for BN and SiC.
SPREAD = {"Al2O3": 20, "BN": 30, "MgO": 85, "SiO2": 45, "SiC": 40}
INSULATOR_PRECISION = 0.0065  # their yields are several times a metal's
RMS_OVER_MEAN = 1.25  # of a normal error
WITH_A_PEAK = ("Fe", "Mo", "Nb", "Pb", "Pt", "Ta", "Zr", "graphite")


def validation(name):
    symbol, _, model = name.partition(":")
    if model == "chang2018":
        return {
            "validation": "within 7% of the paper's fit on average, 100–1000 eV; nothing leaves below 23.6 eV"
        }
    if symbol in LEFT_OUT:
        text = "calibrated: within 11% of one measured curve on average, 0.1–4 keV; low at 10–50 eV"
        within = max(LEFT_OUT[symbol], mean(LEFT_OUT.values()))  # to be nearer to one curve is luck
        return {"validation": text, "measured_within": round(RMS_OVER_MEAN * within / 100, 2)}
    if symbol in SPREAD:
        text = "an insulator with a fitted or borrowed trapping strength; charging is not modelled"
        return {"validation": text, "measured_within": SPREAD[symbol] / 100}
    compared = "only its peak has been compared, with a handbook's"
    return {"validation": compared if symbol in WITH_A_PEAK else "not compared with a clean surface's yield"}


def main(names):
    for name in names or ["W:chang2018", *(f"{symbol}:dielectric" for symbol in shipped_names())]:
        start = time.process_time()
        table = build_table(
            name, threads=1, precision=INSULATOR_PRECISION if name.partition(":")[0] in SPREAD else None
        )
        table = replace(table, provenance={**table.provenance, **validation(table.name)})
        table.save(TABLES / f"{table.name.replace(':', '-')}.nc")
        noise = table.provenance["largest_relative_stderr"]
        print(
            f"{table.name}: noise up to {noise:.2%}, {time.process_time() - start:.0f} s of CPU", flush=True
        )


if __name__ == "__main__":
    main(sys.argv[1:])
