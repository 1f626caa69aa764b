"""From a plan's tallies to the labelled result that users get."""

import json
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from raysee._core.errors import warn
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.emission._mean_energy import mean_emitted_energy
from raysee.emission._tally import REPLICATES, labelled, ratio, result_from_sums
from raysee.run._band import Band
from raysee.run._beams import BEAM_AXES, Beams
from raysee.run._plan import Plan
from raysee.run._trace import Tallies
from raysee.trace._bank import MOST_FLIGHTS
from raysee.trace._rounds import BeamRun
from raysee.trace._sources import GRAZING, Beam
from raysee.trace.tallies import _columns as columns

_ROUNDING = 1e-6  # of single precision, relative: no error is reported as less


def to_dataset(plan: Plan, tallies: Tallies) -> xr.Dataset:
    """Yields, errors, spectra and the band over energy, angle and azimuth, with how they were made."""
    beams = plan.case.beams
    result = _means(beams, tallies.runs).assign(_collection(beams, tallies.runs))
    result["stderr"].values = np.maximum(result["stderr"].values, _ROUNDING * result["total_yield"].values)
    result["flat_yield"] = BEAM_AXES, _flat(plan, plan.flat_wall.table.total_yield)
    result["flat_mean_energy"] = BEAM_AXES, _flat(plan, partial(mean_emitted_energy, plan.flat_wall.table))
    band = Band(result["total_yield"])
    for run in tallies.runs + tallies.band_runs:
        band.put(indices_of(beams, run.beam), run.tally.variant_yields(), run.method.variants_by_source)
    result = result.assign(band.variables())
    result.attrs |= _provenance(plan) | _effort(tallies)
    if plan.potential is not None:
        result.attrs["field_grid_error"] = plan.potential.error
    if lost := result.attrs["lost"]:
        warn(
            f"{lost:,} of {sum(run.primaries for run in tallies.counted):,} primaries were lost: an electron "
            f"of theirs slipped through the surface, or had not left after {MOST_FLIGHTS:,} flights, and is "
            "missing from the yield. " + _likely_cause(plan)
        )
    if missed := int((result["collection"] == 0).sum()):
        warn(f"At {missed} of {beams.size} points no primary struck the wall, so they have no yield.")
    return labelled(result)


def _likely_cause(plan: Plan) -> str:
    cracks = "for cracks in the mesh, or sides that do not match."
    if plan.case.settings.magnetic_field:
        return f"Tight orbits can hold an electron that long, if the wall hardly absorbs. Or look {cracks}"
    return f"Look {cracks}"


def indices_of(beams: Beams, beam: Beam) -> tuple[Array, int, int]:
    """Of a beam's points in the result."""
    rows = {energy: row for row, energy in enumerate(beams.energy.tolist())}
    return (
        np.array([rows[energy] for energy in beam.energy]),
        beams.angle.tolist().index(beam.angle),
        beams.azimuth.tolist().index(beam.azimuth),
    )


def _means(beams: Beams, runs: list[BeamRun]) -> xr.Dataset:
    sums = np.zeros((REPLICATES, *beams.shape, columns.count(beams.energy.max())))
    struck = np.zeros((REPLICATES, *beams.shape), np.int64)
    methods = np.full(beams.shape, "", object)
    for run in runs:
        points = indices_of(beams, run.beam)
        sums[:, *points, : run.tally.columns.shape[1]] = run.tally.columns.transpose(0, 2, 1)
        struck[:, *points] = run.tally.struck[:, None]
        methods[points] = run.method.name
    result = result_from_sums(columns.named(sums), struck, beams.axes)
    result["traced_by"] = BEAM_AXES, methods.astype(str), {"long_name": "method that gave the point"}
    return result


def _collection(beams: Beams, runs: list[BeamRun]) -> dict[str, tuple[tuple[str, ...], Array]]:
    """How many primaries were launched, and the flux that strikes."""
    launched, struck, on_flat = np.zeros((3, REPLICATES, *beams.shape))
    for run in runs:
        points = indices_of(beams, run.beam)
        launched[:, *points] = run.tally.primaries[:, None]
        struck[:, *points] = run.tally.struck[:, None]
        on_flat[:, *points] = run.tally.on_flat[:, None]
    collection, error = ratio(struck, on_flat)
    return {
        "primaries": (BEAM_AXES, launched.sum(axis=0).astype(np.int64)),
        "collection": (BEAM_AXES, collection),
        "collection_stderr": (BEAM_AXES, error),
        "replicate_collection": (("replicate", *BEAM_AXES), struck / np.where(on_flat > 0, on_flat, np.nan)),
    }


def _flat(plan: Plan, figure: Callable[[Array, Array], Array]) -> Array:
    """A figure of the flat wall, which depends on energy and angle, at every point."""
    beams = plan.case.beams
    angle = beams.angle if beams.angle[0] == DIFFUSE else np.minimum(beams.angle, GRAZING)
    flat = figure(beams.energy[:, None], angle)
    return flat[..., None].repeat(len(beams.azimuth), axis=-1)


def _provenance(plan: Plan) -> dict[str, str | float]:
    case = plan.case
    surface = case.surface
    parts = {name: {"material": wall.name, **wall.table.provenance} for name, wall in case.parts.items()}
    return {
        "surface": surface.name,
        "surface_sha256": surface.fingerprint,
        "surface_provenance": json.dumps(surface.provenance, default=str),
        "triangles": len(surface.faces),
        "unit": surface.unit or "unknown",
        "cell": ",".join(f"{side:.15g}" for side in surface.box[:, :2].T.ravel()),
        "material": case.wall.name,
        "material_sha256": case.wall.table.fingerprint,
        **{f"material_{key}": value for key, value in case.wall.table.provenance.items()},
        "parts": json.dumps(parts),
        "flat_material": plan.flat_wall.name,
        **case.settings.attributes(),
        "boundary": plan.scene.boundary,  # what `auto` came to
    }


def _effort(tallies: Tallies) -> dict[str, str | float]:
    return {
        "method": "+".join(sorted({run.method.name for run in tallies.runs}, reverse=True)),
        "rays": sum(run.tally.rays for run in tallies.counted),
        "lost": sum(run.tally.lost for run in tallies.counted),
        "trace_seconds": tallies.seconds,
    }
