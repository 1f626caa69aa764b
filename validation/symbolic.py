"""Symbolic fits to W:chang2018 beside the paper's, on points that neither was fitted to.

    python validation/symbolic.py [SEED ...]

It needs the `fit` extra, and about a minute a seed.
"""

import sys

import numpy as np

import raysee
from raysee.export.fits._misfit import rms
from raysee.export.fits.symbolic._search import PAPER_SIZE
from raysee.export.source._load import load_source
from raysee.walls.laws import _chang2018_fit

WALL, SIDE = "W:chang2018", 40


def row(name, size, formula, source, exact):
    miss = formula(source.energy[:, None], source.degrees) - exact
    print(f"| {name} | {size} | {rms(miss):.3g} | {abs(miss).max():.3g} |", flush=True)


def main(seeds):
    rng = np.random.default_rng(2018)
    energy, angle = (
        low + (high - low) * (np.arange(SIDE) + rng.random(SIDE)) / SIDE
        for low, high in ((50, 1000), (0, 89))
    )
    unseen = load_source(WALL, energy=energy, angle=angle)
    print("| formula | size | RMS error | worst error |\n|---|--:|--:|--:|")
    row("γ, the paper", PAPER_SIZE, _chang2018_fit.total_yield, unseen, unseen.total)
    row("E_SE in eV, the paper", "", _chang2018_fit.mean_energy, unseen, unseen.mean_energy)
    for seed in seeds:
        fit = raysee.fit_yield(WALL, "symbolic", energy="50:1000", angle="0:89", seed=seed)
        row(f"γ, seed {seed}", fit.size, fit, unseen, unseen.total)
        row(f"E_SE in eV, seed {seed}", fit.mean_energy.size, fit.mean_energy, unseen, unseen.mean_energy)


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [0])
