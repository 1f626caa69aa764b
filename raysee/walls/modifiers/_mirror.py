"""`mirror=`: the share of elastic daughters that reflect specularly."""

import math
from dataclasses import replace

from raysee.emission._directions import COSINE, MIRROR, cosine_shares
from raysee.emission._lookup import ELASTIC
from raysee.emission._table import EmissionTable
from raysee.walls._options import WallOptions


def with_mirror(table: EmissionTable, options: WallOptions) -> EmissionTable:
    """The table with that share. The other elastic daughters keep their directions."""
    share = options.number("mirror", math.nan, 0, 1)
    if share == 0 and table.directions is None:
        return table
    shares = cosine_shares(table.yields.shape[:2]) if table.directions is None else table.directions.copy()
    elastic = shares[:, :, ELASTIC]
    elastic[..., MIRROR] = 0.0
    elastic[..., COSINE] += ~elastic.any(axis=-1)
    elastic *= (1 - share) / elastic.sum(axis=-1, keepdims=True)
    elastic[..., MIRROR] = share
    return replace(table, directions=shares, provenance={**table.provenance, "mirror": share})
