"""Where electrons land and leave: a run for one beam that notes down every flight."""

from typing import Any

import numpy as np
import xarray as xr

from raysee._core.jit import kernel
from raysee._core.threads import ordered_map
from raysee._core.types import Array, Progress, no_progress
from raysee._core.vectors import load, moved, store
from raysee.run._penetration import potential_map
from raysee.run._plan import Plan
from raysee.run._trace import make_method
from raysee.trace._loop import Method, Wave, trace_batch
from raysee.trace._sources import Batch, Beam, batches
from raysee.trace.flight._straight import CROSSED, ESCAPED, FLOOR, STRUCK, land
from raysee.trace.methods._cascade import CascadeState, advance
from raysee.trace.scene._caster import Hits
from raysee.trace.scene._scene import Scene, build_scene
from raysee.trace.tallies._maps import (
    DEPOSITED,
    EMITTED,
    FLIGHT,
    HITS,
    IN_SOLID,
    LAYERS,
    MapTally,
    add_at,
    map_tally,
)
from raysee.trace.tallies._tally import Scores

_TRACKED_PRIMARIES = 24
_MOST_SEGMENTS = 3000
_FEWEST_PRIMARIES = 50_000
_MOST_PRIMARIES = 500_000
_PRIMARIES_A_TRIANGLE = 5
_LEAVING = 0.15  # how far a track is drawn past the top or the floor, as a fraction of the scene
_QUANTITIES = {
    "hits": ("electrons that arrive, per primary", "1"),
    "emitted": ("electrons that are emitted, per primary", "1"),
    "deposited": ("energy that stays in the wall, per primary", "eV"),
}


def trace_maps(plan: Plan, threads: int, progress: Progress = no_progress) -> xr.Dataset:
    """Per-triangle tallies, depth profiles and a few tracks, at the middle energy and the first direction."""
    beams = plan.case.beams
    settings = plan.case.settings
    energy = float(np.sort(beams.energy)[len(beams.energy) // 2])
    direction = beams.directions[0]
    beam = Beam((energy,), *direction, settings.field, plan.potential)
    scene = plan.scene
    if scene.is_widened:
        scene = build_scene(scene.surface, scene.boundary, scene.floor, widen=False)
    choice = plan.choices[direction][energy]
    is_own_solid = plan.correction is not None and not plan.correction.borrowed
    by_transport = choice.method == "transport" or (choice.is_thin and is_own_solid)
    mapper = _TransportMapper if by_transport else _CascadeMapper
    method = make_method(mapper.name, scene, plan.walls.on(scene), np.array(beam.energy))
    enough = int(
        np.clip(_PRIMARIES_A_TRIANGLE * len(scene.surface.faces), _FEWEST_PRIMARIES, _MOST_PRIMARIES)
    )
    primaries = min(enough, settings.primaries or enough)

    def trace(batch: Batch) -> tuple[_Mapper, int]:
        noted = mapper(method, batch)
        _, tally = trace_batch(noted, batch, noted if batch.start == 0 else None)
        return noted, int(tally.struck.sum())

    total = map_tally(method.scene)
    tracks = list[Array]()
    done = 0
    all_struck = 0
    for noted, struck in ordered_map(trace, batches(beam, (settings.seed, "maps"), primaries), threads):
        total.by_triangle[:] += noted.tally.by_triangle
        total.by_layer[:] += noted.tally.by_layer
        all_struck += struck
        tracks = tracks + noted.tracks()
        done = done + len(noted.followed)
        progress("Mapping", done / primaries)
    total.by_triangle[:] /= max(all_struck, 1)
    total.by_layer[:] /= max(all_struck, 1)
    maps = _dataset(method.scene, total, np.concatenate(tracks))
    if plan.potential is not None:
        maps["potential"] = potential_map(plan.scene, plan.potential, settings.field.sheath_field)
    return maps.assign_attrs(
        map_energy=beam.energy[0], map_angle=beam.angle, map_azimuth=beam.azimuth, map_primaries=primaries
    )


class _Mapper(Method):
    """A method, and its scorer for one batch, that passes the work on and notes the flights."""

    def __init__(self, method: Any, batch: Batch) -> None:
        self.method = method
        self.scene = method.scene
        self.most_daughters = method.most_daughters
        self.tally = map_tally(self.scene)
        self._tracks = [np.zeros(0, FLIGHT)]
        order = np.random.default_rng(0).permutation(batch.stop - batch.start)
        self.followed = order < _TRACKED_PRIMARIES * (batch.start == 0)

    def note_flights(self, wave: Wave) -> None:
        flights = np.zeros(len(wave.rays), FLIGHT)
        _note_flights(wave, self.tally, flights)
        if sum(map(len, self._tracks)) < _MOST_SEGMENTS:
            self._tracks.append(flights[self.followed[flights["history"]]])

    def note_arcs(self, field: Any, rays: Array, phases: Array) -> None:
        from raysee.run.maps._arcs import arc_tracks

        if sum(map(len, self._tracks)) < _MOST_SEGMENTS:
            self._tracks.append(arc_tracks(field, rays, phases * self.followed[rays["history"]]))

    def note_legs(self, rays: Array, starts: Array, ends: Array) -> None:
        if sum(map(len, self._tracks)) < _MOST_SEGMENTS:
            followed = self.followed[rays["history"]]
            legs = np.zeros(followed.sum(), FLIGHT)
            legs["start"] = starts[followed]
            legs["end"] = ends[followed]
            legs["fate"] = CROSSED
            for name in ("history", "generation", "energy"):
                legs[name] = rays[name][followed]
            self._tracks.append(legs)

    def tracks(self) -> list[Array]:
        return self._tracks

    def scores(self) -> Scores:
        return Scores(np.zeros(0), np.zeros(0))


class _CascadeMapper(_Mapper):
    name = "cascade"

    def scorer(self, batch: Batch, replicates: int) -> "_CascadeMapper":
        self._state = self.method.scorer(batch, replicates).state
        return self

    def advance(self, wave: Wave) -> int:
        self.note_flights(wave)
        return _advance_one_by_one(self._state, wave, self.tally)


class _TransportMapper(_Mapper):
    name = "transport"

    def scorer(self, batch: Batch, replicates: int) -> "_TransportMapper":
        from raysee.trace.methods.transport._log import solid_log

        self._log = solid_log(self.tally, self.followed, _MOST_SEGMENTS)
        self._scorer = self.method.scorer(batch, replicates, self._log)
        return self

    def advance(self, wave: Wave) -> int:
        self.note_flights(wave)
        return int(self._scorer.advance(wave))

    def tracks(self) -> list[Array]:
        return [*super().tracks(), self._log.tracks[: self._log.used[0]].copy()]


@kernel
def _note_flights(wave: Wave, tally: MapTally, flights: Array) -> None:
    for index in range(len(wave.rays)):
        ray = wave.rays[index]
        flight = flights[index]
        landing = land(wave.cell, wave.rays[index], wave.hits, index)
        length = (
            landing.distance if landing.fate in (STRUCK, CROSSED) else min(landing.distance, 1.0) + _LEAVING
        )
        store(flight["start"], load(ray["origin"]))
        store(flight["end"], moved(load(ray["origin"]), load(ray["direction"]), length))
        flight["history"] = ray["history"]
        flight["generation"] = ray["generation"]
        flight["energy"] = ray["energy"]
        flight["fate"] = landing.fate
        if landing.fate == STRUCK:
            add_at(tally, HITS, landing.triangle, flight["end"][2], ray["weight"])


@kernel
def _advance_one_by_one(state: CascadeState, wave: Wave, tally: MapTally) -> int:
    """Hand the cascade one ray at a time, to see what each brings forth."""
    born = 0
    for index in range(len(wave.rays)):
        ray = wave.rays[index]
        one = slice(index, index + 1)
        landing = land(wave.cell, wave.rays[index], wave.hits, index)
        hits = Hits(wave.hits.triangle[one], wave.hits.distance[one], wave.hits.normal[one])
        new = advance(
            state, Wave(wave.cell, wave.rays[one], hits, wave.born[born:], wave.histories, wave.random)
        )
        if landing.fate == STRUCK:
            height = ray["origin"][2] + landing.distance * ray["direction"][2]
            deposited = ray["energy"]
            for daughter in range(born, born + new):
                deposited -= wave.born[daughter]["energy"]
            add_at(tally, EMITTED, landing.triangle, height, new)
            add_at(tally, DEPOSITED, landing.triangle, height, deposited)
        born += new
    return born


def _dataset(scene: Scene, tally: MapTally, tracks: Array) -> xr.Dataset:
    surface = scene.surface
    unit = {"units": scene.surface.unit or "1"}
    ends = scene.centre + scene.scale * np.stack([tracks["start"], tracks["end"]], axis=1)
    maps = xr.Dataset(
        {
            "vertices": (("vertex", "xyz"), surface.vertices, unit),
            "faces": (("triangle", "corner"), surface.faces),
            "track": (("segment", "end", "xyz"), ends, unit),
            "track_primary": ("segment", np.unique(tracks["history"], return_inverse=True)[1]),
            "track_generation": ("segment", tracks["generation"]),
            "track_energy": ("segment", tracks["energy"], {"units": "eV"}),
            "track_escapes": ("segment", (tracks["fate"] == ESCAPED).astype(np.int8)),
            "track_in_solid": ("segment", (tracks["fate"] == IN_SOLID).astype(np.int8)),
        }
    )
    depth = (np.arange(LAYERS) + 0.5) / LAYERS * 2 * scene.cell.half[2] * scene.scale
    maps.coords["depth"] = ("depth", depth, {"long_name": "depth below the top", **unit})
    if surface.parts is not None:
        maps["triangle_part"] = ("triangle", surface.parts)
        maps["part_name"] = ("part", list(surface.part_names))
    for row, (name, (long_name, units)) in enumerate(_QUANTITIES.items()):
        labels = {"long_name": long_name, "units": units}
        maps[f"triangle_{name}"] = ("triangle", tally.by_triangle[row, :FLOOR].astype(np.float32), labels)
        maps[f"depth_{name}"] = ("depth", tally.by_layer[row], labels)
        maps.attrs[f"floor_{name}"] = tally.by_triangle[row, FLOOR]
    return maps
