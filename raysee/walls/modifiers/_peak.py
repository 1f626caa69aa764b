"""`max=`: more or fewer true secondaries, so that the flat wall's peak has a given height."""

import math
from dataclasses import replace

import numpy as np

from raysee._core.errors import RayseeError
from raysee.emission._lookup import SLOW, SPLIT_EV
from raysee.emission._table import EmissionTable
from raysee.walls._daughters import most_daughters
from raysee.walls._options import WallOptions
from raysee.walls._wall import level_error
from raysee.walls.laws._constant import HIGHEST_YIELD

_SHAPE_ERROR = 0.1  # of a simulated curve, once the user has fixed its level


def with_peak(table: EmissionTable, options: WallOptions) -> EmissionTable:
    """The table with its slow channel scaled. Reflected and backscattered electrons are kept.

    The peak is the highest yield at normal incidence from 50 eV up, since a wall may reflect nearly all of
    the slowest electrons.
    """
    peak = options.number("max", math.nan, 0, HIGHEST_YIELD)
    normal = table.yields[table.energy >= min(SPLIT_EV, table.energy[-1]), 0]
    secondary = normal[:, SLOW]
    returned = normal.sum(axis=-1) - secondary
    if not secondary.any():
        raise RayseeError(f"{options.wall}: this wall only reflects, so max= has no secondaries to scale.")
    if peak < returned.max():
        raise RayseeError(
            f"{options.wall}: reflected and backscattered electrons alone give {returned.max():.3g}. "
            "Give a higher max."
        )
    factor = ((peak - returned)[secondary > 0] / secondary[secondary > 0]).min()

    yields = table.yields.copy()
    room = np.maximum(most_daughters(table.energy)[:, None] - yields.sum(axis=-1), 0.0)
    yields[..., SLOW] += np.minimum((factor - 1) * yields[..., SLOW], room)
    reached = yields[-len(normal) :, 0].sum(axis=-1).max()
    if reached < 0.999 * peak:
        raise RayseeError(
            f"{options.wall}: a primary at this wall's peak has the energy for only {reached:.3g} electrons. "
            "Give a lower max."
        )
    provenance = {**table.provenance, "max": peak}
    if level_error(provenance) > _SHAPE_ERROR:
        provenance["measured_within"] = _SHAPE_ERROR
    return replace(table, yields=yields, provenance=provenance)
