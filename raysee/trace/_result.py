"""From a Job and a Scene to a labelled result."""

import json
import time
from itertools import product

import numpy as np
import xarray as xr

from raysee._core.errors import warn
from raysee._core.types import Array, Progress, no_progress
from raysee._core.values import DIFFUSE
from raysee.emission._table import EmissionTable
from raysee.emission._tally import REPLICATES, labelled, result_from_sums
from raysee.trace import _columns as columns
from raysee.trace._bank import MOST_FLIGHTS
from raysee.trace._cascade import Cascade
from raysee.trace._job import Job
from raysee.trace._loop import Method
from raysee.trace._parts import part_walls, reference_wall
from raysee.trace._rounds import BeamSums, Tracer
from raysee.trace._sources import GRAZING, Beam
from raysee.trace.scene._scene import Scene
from raysee.trace.walk._tally import match_spectra_to_yields
from raysee.trace.walk._walk import Walk

_ROUNDING = 1e-6  # of single precision, relative: no error is reported as less


def trace_job(scene: Scene, job: Job, threads: int, progress: Progress = no_progress) -> xr.Dataset:
    """Over energy, angle and azimuth. No point depends on which other directions are traced."""
    parts = part_walls(scene, job.table, job.parts)
    method: Method = (Walk if job.method == "walk" else Cascade)(scene, parts, job.energy)
    runs = _runs(job)
    tracer = Tracer(method, threads, progress)
    tracer.compile(runs[0].beam)
    start = time.perf_counter()
    if job.precision is not None:
        tracer.trace_to_precision(runs, job.precision)
    elif job.primaries is not None:
        tracer.trace_primaries(runs, job.primaries)
    seconds = time.perf_counter() - start

    result = _gather(job, runs)
    result["stderr"].values = np.maximum(result["stderr"].values, _ROUNDING * result["total_yield"].values)
    flat = reference_wall(scene, parts)
    result["flat_yield"] = (
        result["stderr"].dims,
        _flat_yield(flat, job)[..., None].repeat(len(job.azimuth), -1),
    )
    lost, primaries = sum(run.lost for run in runs), sum(int(run.primaries.sum()) for run in runs)
    result.attrs |= _provenance(scene, job) | {"flat_material": flat.name}
    result.attrs |= {"rays": sum(run.rays for run in runs), "lost": lost, "trace_seconds": seconds}
    if lost:
        warn(
            f"{lost:,} of {primaries:,} primaries were lost: their electrons had not left after "
            f"{MOST_FLIGHTS:,} flights, and are missing from the yield. Look for cracks in the mesh, or "
            "sides that do not match."
        )
    return labelled(result)


def _runs(job: Job) -> list[BeamSums]:
    """By angle, then azimuth, then energy."""
    emits = np.any(
        [table.total_yield(job.energy[:, None], table.angle).any(axis=1) for table in job.tables], axis=0
    )
    together = [slice(None)] if job.method == "walk" else [slice(i, i + 1) for i in range(len(job.energy))]
    runs = []
    for angle, azimuth, some in product(job.angle.tolist(), job.azimuth.tolist(), together):
        beam = Beam(tuple(job.energy[some].tolist()), angle, azimuth)
        key = (job.seed, angle, azimuth, *(() if job.method == "walk" else beam.energy))
        runs.append(BeamSums(beam, key, emits[some]))
    return runs


def _gather(job: Job, runs: list[BeamSums]) -> xr.Dataset:
    if job.method == "walk":
        for run in runs:
            match_spectra_to_yields(run.sums)
    grid = (REPLICATES, -1, len(job.angle), len(job.azimuth), len(job.energy))
    sums = np.concatenate([run.sums for run in runs], axis=-1).reshape(grid).transpose(0, 4, 2, 3, 1)
    counts = np.column_stack([run.primaries for run in runs for _ in run.beam.energy])
    primaries = counts.reshape(grid)[:, 0].transpose(0, 3, 1, 2)
    return result_from_sums(
        columns.named(sums), primaries, {"energy": job.energy, "angle": job.angle, "azimuth": job.azimuth}
    )


def _flat_yield(table: EmissionTable, job: Job) -> Array:
    angle = job.angle if job.angle[0] == DIFFUSE else np.minimum(job.angle, GRAZING)
    return table.total_yield(job.energy[:, None], angle)


def _provenance(scene: Scene, job: Job) -> dict[str, str | float]:
    surface = scene.surface
    effort = {"primaries": job.primaries, "precision": job.precision}
    return {
        "surface": surface.name,
        "surface_sha256": surface.fingerprint,
        "surface_provenance": json.dumps(surface.provenance, default=str),
        "triangles": len(surface.faces),
        "unit": surface.unit or "unknown",
        "cell": ",".join(f"{side:.15g}" for side in surface.box[:, :2].T.ravel()),
        "material": job.table.name,
        "material_sha256": job.table.fingerprint,
        **{f"material_{key}": value for key, value in job.table.provenance.items()},
        "parts": json.dumps({name: {"material": t.name, **t.provenance} for name, t in job.parts.items()}),
        "boundary": scene.boundary,
        "floor": scene.floor,
        "method": job.method,
        "seed": job.seed if job.seed < 2**63 else str(job.seed),
        **{key: value for key, value in effort.items() if value is not None},
    }
