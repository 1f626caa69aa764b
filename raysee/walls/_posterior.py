"""What a calibration leaves open: the covariance of a `Change`, as a table's provenance stores it."""

import json
from dataclasses import replace

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.emission._table import EmissionTable
from raysee.walls._change import Change
from raysee.walls._wall import Wall


def posterior_text(covariance: Array) -> str:
    """JSON: a row for each parameter that is open, by its name."""
    is_open = np.diag(covariance) > 0
    names = np.array(Change._fields)[is_open].tolist()
    rows = [[float(f"{value:.5g}") for value in row] for row in covariance[np.ix_(is_open, is_open)]]
    return json.dumps(dict(zip(names, rows, strict=True)), separators=(",", ":"))


def covariance_of(wall: Wall) -> Array:
    """That of a calibrated wall, over all the fields of `Change`."""
    assert wall.evidence is not None
    covariance = np.zeros((len(Change._fields),) * 2)
    try:
        rows = json.loads(wall.evidence.posterior)
        places = [Change._fields.index(name) for name in rows]
        covariance[np.ix_(places, places)] = np.asarray_chkfinite(list(rows.values()), float)
    except (ValueError, TypeError, AttributeError):
        raise RayseeError(
            f"{wall.name}: its posterior is damaged, or from a later raysee. Calibrate it again, or upgrade."
        ) from None
    return covariance


def uncalibrated(table: EmissionTable) -> EmissionTable:
    """With the wide band again: a wall that is modified is no longer the one that the coupons had."""
    if "posterior" not in table.provenance:
        return table
    return replace(
        table, provenance={key: fact for key, fact in table.provenance.items() if key != "posterior"}
    )


def square_root(covariance: Array) -> Array:
    """A matrix R with R Rᵀ equal to it, even where it is singular."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(variances.clip(0)))
