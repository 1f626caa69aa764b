"""From a Job and a Scene to a labelled result."""

import json
import time
from functools import cache
from itertools import product

import numpy as np
import xarray as xr

from raysee._core.errors import warn
from raysee._core.types import Array, Progress, no_progress
from raysee._core.values import DIFFUSE
from raysee.emission._table import EmissionTable
from raysee.emission._tally import REPLICATES, labelled, result_from_sums
from raysee.run._band import Band, Scores
from raysee.run._case import Job
from raysee.run._thin_features import methods_for
from raysee.trace._bank import MOST_FLIGHTS
from raysee.trace._loop import Method
from raysee.trace._parts import PartWalls, part_walls, reference_wall
from raysee.trace._rounds import BeamSums, Tracer
from raysee.trace._sources import GRAZING, Beam
from raysee.trace.methods.walk._tally import match_spectra_to_yields
from raysee.trace.scene._scene import Scene
from raysee.trace.tallies import _columns as columns
from raysee.walls._uncertainty import extrapolation_warning, has_uncertainty, uncertainty_sources

_ROUNDING = 1e-6  # of single precision, relative: no error is reported as less
# The slowest electrons are mirrored down a steep wall, and hardly any return. Their yield to a relative
# precision would take a thousand times the primaries of the rest of a curve.
_SLOWEST_EV = 5.0
_LEAST_SLOW_YIELD = 1.0
_BAND_PRIMARIES = 8192  # of the walk that gives the band of points traced in other ways


def trace_job(scene: Scene, job: Job, threads: int, progress: Progress = no_progress) -> xr.Dataset:
    """Over energy, angle and azimuth. No point depends on which other directions are traced."""
    parts = part_walls(scene, job.table, job.parts)
    runs, extra = _runs(scene, job, parts)
    tracer = Tracer(threads, progress)
    tracer.compile(runs + extra)
    start = time.perf_counter()
    if job.precision is not None:
        tracer.trace_to_precision(runs, job.precision)
    elif job.primaries is not None:
        tracer.trace_primaries(runs, job.primaries)
    seconds = time.perf_counter() - start
    tracer.trace_primaries(extra, _BAND_PRIMARIES)

    scores = [(run.beam, _take_scores(run)) for run in runs + extra if hasattr(run.method, "remedies")]
    result = _gather(job, runs)
    result["stderr"].values = np.maximum(result["stderr"].values, _ROUNDING * result["total_yield"].values)
    flat = reference_wall(scene, parts)
    result["flat_yield"] = (
        result["stderr"].dims,
        _flat_yield(flat, job)[..., None].repeat(len(job.azimuth), -1),
    )
    band = Band(result["total_yield"])
    for beam, each in scores:
        band.put(_places(job, beam), each)
    result = result.assign(band.variables())
    for warning in filter(None, (extrapolation_warning(table, job.energy.max()) for table in parts.tables)):
        warn(warning)
    lost = sum(run.lost for run in runs)
    primaries = sum(int(run.primaries.sum()) for run in runs)
    result.attrs |= _provenance(scene, job) | {"flat_material": flat.name}
    result.attrs |= {"rays": sum(run.rays for run in runs), "lost": lost, "trace_seconds": seconds}
    if lost:
        warn(
            f"{lost:,} of {primaries:,} primaries were lost: an electron of theirs slipped through the "
            f"surface, or had not left after {MOST_FLIGHTS:,} flights, and is missing from the yield. "
            "Look for cracks in the mesh, or sides that do not match."
        )
    return labelled(result)


def method_named(name: str, scene: Scene, parts: PartWalls, energy: Array) -> Method:
    """Each is imported when it is needed, since that alone takes a while."""
    if name == "walk":
        from raysee.trace.methods.walk._walk import Walk

        return Walk(scene, parts, energy, uncertainty_sources)
    if name == "cascade":
        from raysee.trace.methods._cascade import Cascade

        return Cascade(scene, parts, energy)
    from raysee.trace.methods.transport._transport import Transport

    return Transport(scene, parts, energy)


def _runs(scene: Scene, job: Job, parts: PartWalls) -> tuple[list[BeamSums], list[BeamSums]]:
    """One for each direction's walk and each of its other energies; and the walks for the band of those."""
    emits = np.any(
        [table.total_yield(job.energy[:, None], table.angle).any(axis=1) for table in job.tables], axis=0
    )
    is_directed = any(table.directions is not None for table in job.tables)
    least = np.where(is_directed & (job.energy < _SLOWEST_EV), _LEAST_SLOW_YIELD, 0.0)
    method = cache(lambda name, energy: method_named(name, scene, parts, np.array(energy)))
    runs, extra = [], []
    for angle, azimuth in product(job.angle.tolist(), job.azimuth.tolist()):
        names = methods_for(scene, job, parts, angle, azimuth)
        key = (job.seed, angle, azimuth)
        if (walked := names == "walk").any():
            beam = Beam(tuple(job.energy[walked].tolist()), angle, azimuth)
            runs.append(BeamSums(method("walk", beam.energy), beam, key, emits[walked], least[walked]))
        for index in np.flatnonzero(~walked):
            beam = Beam((float(job.energy[index]),), angle, azimuth, job.field)
            own = method(names[index], (job.energy.max(),))
            runs.append(BeamSums(own, beam, (*key, *beam.energy), emits[[index]], least[[index]]))
        if not walked.all() and any(map(has_uncertainty, parts.tables)):
            beam = Beam(tuple(job.energy[~walked].tolist()), angle, azimuth)
            extra.append(
                BeamSums(method("walk", beam.energy), beam, (*key, "band"), emits[~walked], least[~walked])
            )
    return runs, extra


def _take_scores(run: BeamSums) -> Scores:
    """Cut the variants' columns off a walk's sums."""
    run.sums, variants = np.split(run.sums, [columns.count(max(run.beam.energy))], axis=1)
    return Scores(variants.sum(axis=0) / run.primaries.sum(), getattr(run.method, "remedies", {}))


def _places(job: Job, beam: Beam) -> tuple[Array, int, int]:
    """Of a beam's points in the result."""
    rows = {energy: row for row, energy in enumerate(job.energy.tolist())}
    angle = job.angle.tolist().index(beam.angle)
    azimuth = job.azimuth.tolist().index(beam.azimuth)
    return np.array([rows[energy] for energy in beam.energy]), angle, azimuth


def _gather(job: Job, runs: list[BeamSums]) -> xr.Dataset:
    beams = {"energy": job.energy, "angle": job.angle, "azimuth": job.azimuth}
    shape = tuple(map(len, beams.values()))
    sums = np.zeros((REPLICATES, *shape, columns.count(job.energy.max())))
    primaries = np.zeros((REPLICATES, *shape), np.int64)
    names = np.full(shape, "", "U9")
    for run in runs:
        rows, angle, azimuth = _places(job, run.beam)
        names[rows, angle, azimuth] = name = type(run.method).__name__.lower()
        if name == "walk":
            match_spectra_to_yields(run.sums)
        sums[:, rows, angle, azimuth, : run.sums.shape[1]] = run.sums.transpose(0, 2, 1)
        primaries[:, rows, angle, azimuth] = run.primaries[:, None]
    result = result_from_sums(columns.named(sums), primaries, beams)
    result["traced_by"] = tuple(beams), names, {"long_name": "method that gave the point"}
    return result.assign_attrs(method="+".join(sorted(set(names.flat), reverse=True)))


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
        "emission": job.emission,
        **job.field._replace(recapture=int(job.field.recapture))._asdict(),  # type: ignore[arg-type]
        "seed": job.seed if job.seed < 2**63 else str(job.seed),
        **{key: value for key, value in effort.items() if value is not None},
    }
