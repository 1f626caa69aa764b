"""`mirror=`, which every law and curve takes: the share of elastic daughters that reflect specularly."""

import math
import re
from dataclasses import replace

from raysee.emission._directions import COSINE, MIRROR, cosine_shares
from raysee.emission._lookup import ELASTIC
from raysee.emission._table import EmissionTable
from raysee.walls._options import WallOptions

_SETTING = re.compile(r"\s*mirror\s*(=|$)", re.IGNORECASE)


def take_mirror(name: str, text: str) -> tuple[str, float]:
    """A wall's other settings, and its mirror share, which is NaN if none is given."""
    items = text.split(",")
    options = WallOptions(name, ",".join(filter(_SETTING.match, items)))
    share = options.number("mirror", math.nan, 0, 1)
    options.finish()
    return ",".join(item for item in items if not _SETTING.match(item)), share


def with_mirror(table: EmissionTable, share: float) -> EmissionTable:
    """The other elastic daughters keep their directions."""
    if math.isnan(share) or (share == 0 and table.directions is None):
        return table
    shares = cosine_shares(table.yields.shape[:2]) if table.directions is None else table.directions.copy()
    elastic = shares[:, :, ELASTIC]
    elastic[..., MIRROR] = 0.0
    elastic[..., COSINE] += ~elastic.any(axis=-1)
    elastic *= (1 - share) / elastic.sum(axis=-1, keepdims=True)
    elastic[..., MIRROR] = share
    return replace(table, directions=shares, provenance={**table.provenance, "mirror": share})
