"""The results of one run on several surfaces, as one result with the axis `file`."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

_TOTALS = ("rays", "lost", "trace_seconds")
_LISTED = ("surface", "boundary", "method", "surface_sha256")


def stacked(results: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """`results` share their beams and have no maps. As in a study, `file` comes just before `energy`."""
    each = [result.assign(triangles=result.attrs["triangles"]) for result in results.values()]
    joined = xr.concat(each, "file", data_vars="all", coords="minimal", compat="override", join="exact")
    joined = joined.assign_coords(file=list(results)).transpose("replicate", "file", ...)
    joined.attrs = _shared([result.attrs for result in each])
    return joined


def _shared(attrs: list[dict[str, Any]]) -> dict[str, Any]:
    shared = {}
    for key, first in attrs[0].items():
        distinct = list(dict.fromkeys(str(each.get(key)) for each in attrs))
        if key in _TOTALS:
            shared[key] = sum(each[key] for each in attrs)
        elif len(distinct) == 1:
            shared[key] = first
        elif key in _LISTED:
            shared[key] = "; ".join(distinct)
    return shared
