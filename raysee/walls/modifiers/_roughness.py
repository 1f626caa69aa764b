"""`roughness=`: relief that is finer than the mesh, folded into the wall's table."""

import math
from dataclasses import replace

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.jit import source_digest
from raysee._core.random import stream
from raysee.emission._cache import cached_table
from raysee.emission._exits import CHANNELS, SECTORS, ZONES, fitted_shares
from raysee.emission._lookup import ELASTIC, pack
from raysee.emission._spectra import node_from_histogram
from raysee.emission._table import EmissionTable
from raysee.emission._tally import spectrum_edges
from raysee.walls._options import WallOptions

_STEEPEST = 2.0  # beyond this, hits on neighbouring facets are far from independent
_PRIMARIES = 16_384
_GRAZING = 89.99


def with_roughness(table: EmissionTable, options: WallOptions) -> EmissionTable:
    """The table of the same material on a Gaussian surface of that RMS slope. It is traced once, and kept."""
    slope = options.number("roughness", math.nan, 0, _STEEPEST)
    if table.solid is None and "constants" not in table.provenance:
        raise RayseeError(
            f"{options.wall}: roughness= is for simulated walls. A measured curve, or a law that was fitted "
            "to one, holds its sample's roughness already."
        )
    if slope == 0:
        return table
    rough = cached_table(
        f"{table.fingerprint} {slope} {source_digest(__name__)}", lambda: _traced(table, slope)
    )
    return replace(
        table,
        yields=rough.yields,
        quantiles=rough.quantiles,
        directions=rough.directions,
        provenance={**table.provenance, "roughness": slope},
    )


def _traced(table: EmissionTable, slope: float) -> EmissionTable:
    from raysee.walls.modifiers._microfacets import FacetTally, trace_facets

    wall = pack([table])
    edges = spectrum_edges(table.energy[-1])
    yields = np.empty_like(table.yields)
    quantiles = np.empty_like(table.quantiles)
    directions = np.zeros((*yields.shape[:2], len(CHANNELS), ZONES, SECTORS))
    for row, column in np.ndindex(yields.shape[:2]):
        energy = float(table.energy[row])
        angle = math.radians(min(float(table.angle[column]), _GRAZING))
        beam = (math.sin(angle), 0.0, -math.cos(angle))
        tally = FacetTally(edges, np.zeros(len(edges) - 1), directions[row, column])
        trace_facets(wall, slope, energy, beam, _PRIMARIES, tally, stream("roughness", row, column))
        elastic = tally.directions[ELASTIC:].sum() / _PRIMARIES
        node = node_from_histogram(energy, edges, tally.spectrum / _PRIMARIES, elastic)
        yields[row, column], quantiles[row, column] = node
    shares = fitted_shares(table.angle, directions)
    return replace(table, yields=yields, quantiles=quantiles, directions=shares)
