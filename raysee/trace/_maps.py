"""Where electrons land and leave: a cascade for one beam that notes down every flight."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from raysee._core.jit import kernel
from raysee._core.threads import ordered_map
from raysee._core.types import Array, Progress, no_progress
from raysee._core.vectors import load, moved, store
from raysee.trace._cascade import Cascade, CascadeScorer, CascadeState, advance
from raysee.trace._flight import CROSSED, ESCAPED, FLOOR, STRUCK, land
from raysee.trace._job import Job
from raysee.trace._loop import Wave, trace_batch
from raysee.trace._parts import part_walls
from raysee.trace._sources import Batch, Beam, batches
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._scene import Scene, build_scene

MOST_TRIANGLES_MAPPED_UNASKED = 2_000_000
_LAYERS = 40
_TRACKED_PRIMARIES, _MOST_SEGMENTS = 24, 3000
_FEWEST_PRIMARIES, _MOST_PRIMARIES, _PRIMARIES_A_TRIANGLE = 50_000, 500_000, 5
_LEAVING = 0.15  # how far a track is drawn past the top or the floor, as a fraction of the scene
_QUANTITIES = {
    "hits": ("electrons that arrive, per primary", "1"),
    "emitted": ("electrons that are emitted, per primary", "1"),
    "deposited": ("energy that arrives less energy that is emitted, per primary", "eV"),
}
_FLIGHT = np.dtype(
    [
        ("start", np.float32, 3),
        ("end", np.float32, 3),
        *((name, np.int32) for name in ("family", "generation", "fate", "triangle")),
        *((name, float) for name in ("energy", *_QUANTITIES)),
    ]
)


def trace_maps(scene: Scene, job: Job, threads: int, progress: Progress = no_progress) -> xr.Dataset:
    """Per-triangle tallies, depth profiles and a few tracks, at the middle energy and the first direction."""
    if scene.is_widened:
        scene = build_scene(scene.surface, scene.boundary, scene.floor, widen=False)
    energy = np.sort(job.energy)[[len(job.energy) // 2]]
    beam = Beam((float(energy[0]),), job.angle[0].item(), job.azimuth[0].item())
    cascade = Cascade(scene, part_walls(scene, job.table, job.parts), energy)
    triangles = len(scene.surface.faces)
    primaries = int(np.clip(_PRIMARIES_A_TRIANGLE * triangles, _FEWEST_PRIMARIES, _MOST_PRIMARIES))
    primaries = min(primaries, job.primaries or primaries)

    def trace(batch: Batch) -> _Log:
        log = _Log(scene, cascade, cascade.most_daughters, tracked=batch.start == 0)
        trace_batch(log, batch)
        return log

    by_triangle, by_layer, tracks, done = np.zeros((3, triangles + 1)), np.zeros((3, _LAYERS)), [], 0
    for log in ordered_map(trace, batches(beam, (job.seed, "maps"), primaries), threads):
        by_triangle, by_layer, done = (
            by_triangle + log.by_triangle,
            by_layer + log.by_layer,
            done + log.primaries,
        )
        tracks += log.tracks
        progress("Mapping", done / primaries)
    maps = _dataset(scene, by_triangle / primaries, by_layer / primaries, np.concatenate(tracks))
    return maps.assign_attrs(
        map_energy=beam.energy[0], map_angle=beam.angle, map_azimuth=beam.azimuth, map_primaries=primaries
    )


@dataclass
class _Log:
    """The method and the scorer of one batch. The last row of `by_triangle` is the floor."""

    scene: Scene
    cascade: Cascade
    most_daughters: int
    tracked: bool
    tracks: list[Array] = field(default_factory=list)

    def scorer(self, batch: Batch, replicates: int) -> "_Log":
        self.inner: CascadeScorer = self.cascade.scorer(batch, replicates)
        self.primaries = batch.stop - batch.start
        self.by_triangle = np.zeros((3, len(self.scene.surface.faces) + 1))
        self.by_layer = np.zeros((3, _LAYERS))
        self.followed = (
            np.random.default_rng(0).permutation(self.primaries) < _TRACKED_PRIMARIES * self.tracked
        )
        return self

    def advance(self, wave: Wave) -> int:
        flights = np.zeros(len(wave.rays), _FLIGHT)
        born = _advance_and_note(self.inner.state, wave, flights)
        if (
            sum(map(len, self.tracks)) < _MOST_SEGMENTS
            and (followed := self.followed[flights["family"]]).any()
        ):
            self.tracks.append(flights[followed])
        struck, half = flights[flights["fate"] == STRUCK], self.scene.cell.half[2]
        triangle = np.where(struck["triangle"] == FLOOR, FLOOR, self.scene.source[struck["triangle"]])
        layer = np.clip((half - struck["end"][:, 2]) / (2 * half + 1e-5) * _LAYERS, 0, _LAYERS - 1).astype(
            int
        )
        for row, name in enumerate(_QUANTITIES):
            np.add.at(self.by_triangle[row], triangle, struck[name])
            np.add.at(self.by_layer[row], layer, struck[name])
        return born

    def sums(self) -> Array:
        return self.inner.sums()


@kernel
def _advance_and_note(state: CascadeState, wave: Wave, flights: Array) -> int:
    """Hand the cascade one ray at a time, to see what each brings forth."""
    born = 0
    for index in range(len(wave.rays)):
        ray, flight, one = wave.rays[index], flights[index], slice(index, index + 1)
        hits = Hits(wave.hits.triangle[one], wave.hits.distance[one], wave.hits.normal[one])
        new = advance(
            state, Wave(wave.cell, wave.rays[one], hits, wave.born[born:], wave.families, wave.random)
        )
        landing = land(wave.cell, ray, wave.hits, index)
        length = (
            landing.distance if landing.fate in (STRUCK, CROSSED) else min(landing.distance, 1.0) + _LEAVING
        )
        store(flight["start"], load(ray["origin"]))
        store(flight["end"], moved(load(ray["origin"]), load(ray["direction"]), length))
        flight["family"], flight["generation"], flight["energy"] = (
            ray["family"],
            ray["generation"],
            ray["energy"],
        )
        flight["fate"], flight["triangle"] = landing.fate, landing.triangle
        flight["hits"], flight["emitted"], flight["deposited"] = 1, new, ray["energy"]
        for daughter in range(born, born + new):
            flight["deposited"] -= wave.born[daughter]["energy"]
        born += new
    return born


def _dataset(scene: Scene, by_triangle: Array, by_layer: Array, tracks: Array) -> xr.Dataset:
    surface, unit = scene.surface, {"units": scene.surface.unit or "1"}
    ends = scene.centre + scene.scale * np.stack([tracks["start"], tracks["end"]], axis=1)
    maps = xr.Dataset(
        {
            "vertices": (("vertex", "xyz"), surface.vertices, unit),
            "faces": (("triangle", "corner"), surface.faces),
            "track": (("segment", "end", "xyz"), ends, unit),
            "track_primary": ("segment", np.unique(tracks["family"], return_inverse=True)[1]),
            "track_generation": ("segment", tracks["generation"]),
            "track_energy": ("segment", tracks["energy"], {"units": "eV"}),
            "track_escapes": ("segment", (tracks["fate"] == ESCAPED).astype(np.int8)),
        }
    )
    depth = (np.arange(_LAYERS) + 0.5) / _LAYERS * 2 * scene.cell.half[2] * scene.scale
    maps.coords["depth"] = ("depth", depth, {"long_name": "depth below the top", **unit})
    if surface.parts is not None:
        maps["triangle_part"], maps["part_name"] = (
            ("triangle", surface.parts),
            ("part", list(surface.part_names)),
        )
    for row, (name, (long_name, units)) in enumerate(_QUANTITIES.items()):
        labels = {"long_name": long_name, "units": units}
        maps[f"triangle_{name}"] = ("triangle", by_triangle[row, :FLOOR].astype(np.float32), labels)
        maps[f"depth_{name}"] = ("depth", by_layer[row], labels)
        maps.attrs[f"floor_{name}"] = by_triangle[row, FLOOR]
    return maps
