"""The main job, which `yield`, `sweep` and `optimize` share."""

from collections.abc import Callable

import xarray as xr

from raysee._core.errors import warn
from raysee._core.quantities import AUTO
from raysee._core.types import Progress, no_progress
from raysee.run._case import Case
from raysee.run._dataset import to_dataset
from raysee.run._flat_wall import with_flat_in_field
from raysee.run._plan import Plan
from raysee.run._trace import trace
from raysee.run.checks._setup import checked_plan


def run(
    case: Case,
    threads: int,
    progress: Progress = no_progress,
    *,
    maps: bool = False,
    planner: Callable[[Case], Plan] = checked_plan,
) -> xr.Dataset:
    """Compute the yield of one case at each of its energies, angles and azimuths.

    A study gives a `planner` of its own, which shares scenes and plans among its tasks.
    """
    plan = planner(case)
    for message in plan.warnings:
        warn(message)
    if plan.correction is None:
        result = to_dataset(plan, trace(plan, threads, progress))
    else:
        from raysee.run.correction._corrected import corrected_result

        result = corrected_result(plan, plan.correction, threads, progress)
    result = with_flat_in_field(result, plan, threads, progress)
    if case.settings.sheath_field == AUTO:  # a variable, since it differs between the cases of a study
        field = xr.full_like(result["total_yield"], plan.case.settings.sheath_field)
        result["wall_field"] = field.assign_attrs(long_name="sheath's own field at the wall", units="V/m")
    if maps:
        from raysee.run.maps._mapper import trace_maps

        where = trace_maps(plan, threads, progress)
        result = result.assign(where.data_vars).assign_attrs(where.attrs)
    if case.beams.temperature is not None:
        from raysee.analysis._maxwellian import with_averages

        result = with_averages(result, case.beams.temperature)
    return result
