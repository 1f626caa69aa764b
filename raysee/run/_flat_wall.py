"""The flat wall that a structure is compared with, in the same magnetic field."""

from dataclasses import replace

import numpy as np
import xarray as xr

from raysee._core.types import Progress
from raysee.emission._tally import labelled
from raysee.geometry._load import FLAT
from raysee.run._dataset import to_dataset
from raysee.run._plan import Plan, make_plan
from raysee.run._trace import trace

_IN_FIELD = {
    "total_yield": "flat_yield_in_field",
    "stderr": "flat_yield_in_field_stderr",
    "mean_energy": "flat_mean_energy_in_field",
    "replicate_yield": "replicate_flat_yield",
}


def with_flat_in_field(result: xr.Dataset, plan: Plan, threads: int, progress: Progress) -> xr.Dataset:
    """`result`, with the flat wall's yield in its magnetic field, if it has one."""
    field = plan.case.settings.field
    if not field.magnetic_field:
        return result
    if not (field.is_tilted and (field.recapture or plan.case.beams.is_diffuse)):
        flat = xr.Dataset({"total_yield": result["flat_yield"], "stderr": 0 * result["flat_yield"]})
    elif _is_that_wall(plan):
        flat = result
    else:
        flat_plan = _flat_plan(plan)
        flat = to_dataset(flat_plan, trace(flat_plan, threads, progress))
    if field.is_tilted and field.sheath_field and not field.is_parallel and plan.case.beams.is_diffuse:
        result = result.assign(arrival=_arrival(plan, result))
    return labelled(result.assign({name: flat[own] for own, name in _IN_FIELD.items() if own in flat}))


def _arrival(plan: Plan, result: xr.Dataset) -> xr.DataArray:
    """The share of the cosine law that comes from afar. Only a sheath makes it depend on energy."""
    from raysee.trace.flight.helix._arrivals import share_from_afar
    from raysee.trace.flight.helix._gyration import SLOWEST_EV
    from raysee.trace.flight.helix._orbits import gyration

    orbits = gyration(plan.scene, plan.case.settings.field)
    shares = [
        share_from_afar(orbits, speed) for speed in np.maximum(plan.case.beams.energy, SLOWEST_EV) ** 0.5
    ]
    return xr.DataArray(shares, dims="energy") * xr.ones_like(result["total_yield"])


def _is_that_wall(plan: Plan) -> bool:
    case = plan.case
    return bool(np.ptp(case.surface.vertices[:, 2]) == 0 and not case.parts and plan.scene.floor == "solid")


def _flat_plan(plan: Plan) -> Plan:
    from raysee.geometry._make import make_surface

    settings = replace(plan.case.settings, method="cascade", boundary="periodic", floor="solid")
    case = replace(plan.case, surface=make_surface(FLAT), wall=plan.flat_wall, parts={}, settings=settings)
    return make_plan(case)
