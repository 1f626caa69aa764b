"""The tracer's speed and the honesty of its errors, as ratios measured in one run.

    python benchmarks/run.py                  everything, in about ten minutes
    python benchmarks/run.py scenes:wires     some of: scenes[:NAME], curve, coverage, scaling

The figure of merit is 1 / (stderr² × seconds). Times are the best of a few runs; use a quiet machine.
"""

import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import plain_tracer
from scenes import SCENES, traced

import raysee
from raysee.trace.scene import _scene
from raysee.trace.scene._embree import embree_caster

MESHES = Path(__file__).parents[1] / "meshes"
THREADS, REPEATS, PRIMARIES = 2, 3, 500_000
PAIRS = 7  # of runs on one thread and on two, in turn, since a shared machine's speed drifts


def timed(scene, material="constant:0.8", threads=THREADS, **options):
    """Results for several seeds, their least time and their mean variance."""
    options = {"energy": 300, "primaries": PRIMARIES} | options
    results = [traced(scene, material, threads, seed=seed, **options) for seed in range(REPEATS)]
    variance = np.mean([result.stderr.values**2 for result in results], axis=0).squeeze()
    return results[0], min(result.trace_seconds for result in results), variance


def best_time(work):
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


class Recorder:
    """Embree, able to note the rays that it is given and cast them again with nothing in between."""

    def __init__(self):
        self.waves = None

    def build(self, vertices, faces):
        self.embree = embree_caster(vertices, faces)
        return self.cast

    def cast(self, *rays):
        if self.waves is not None:
            self.waves.append([np.array(part) for part in rays])
        return self.embree(*rays)

    def bare_seconds(self, trace):
        self.waves = []
        trace()
        waves, self.waves = self.waves, None

        def recast(share):
            for origins, directions, reach in share:
                self.embree(origins, directions, reach.copy())

        pieces = [waves[len(waves) * k // 32 : len(waves) * (k + 1) // 32] for k in range(32)]
        with ThreadPoolExecutor(THREADS) as pool:
            return best_time(lambda: list(pool.map(recast, pieces)))


def scenes(*names):
    print(
        "| scene | triangles | merit: auto / plain | cascade / plain | rate / bare Embree | 2 threads / 1 |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for name in names or SCENES:
        _scene_row(name, SCENES[name]())


def _scene_row(name, surface):
    plain = [plain_tracer.trace(surface, 0.8, PRIMARIES // 2, seed) for seed in range(REPEATS)]
    yardstick = max(1 / (error**2 * seconds) for _, error, seconds in plain)
    recorder = Recorder()
    with patch.object(_scene, "best_caster", recorder.build):
        scene = _scene.build_scene(surface, "mirror")
    result, seconds, variance = timed(scene)
    assert abs(result.total_yield - plain[0][0]) < 5 * plain[0][1], "the two tracers disagree"
    _, cascade, cascade_variance = timed(scene, method="cascade")
    trace = partial(traced, scene, "constant:0.8", energy=300, primaries=PRIMARIES, method="cascade")
    bare = recorder.bare_seconds(trace)
    pairs = [[trace(threads).trace_seconds for threads in (1, THREADS)] for _ in range(PAIRS)]
    print(
        f"| {name} | {len(surface.faces):,} | {1 / (variance * seconds * yardstick):.1f} "
        f"| {1 / (cascade_variance * cascade * yardstick):.1f} | {bare / cascade:.0%} "
        f"| {np.median([one / two for one, two in pairs]):.2f} |",
        flush=True,
    )


def curve():
    for name in ("nanowires.stl", "foam.obj"):
        scene, options = _scene.build_scene(raysee.load_surface(MESHES / name)), {"energy": "50:1000:50"}
        walk, walk_seconds, walk_variance = timed(scene, "W", method="walk", primaries=200_000, **options)
        cascade, seconds, variance = timed(scene, "W", method="cascade", primaries=50_000, **options)
        gain = variance * seconds / (walk_variance * walk_seconds)
        z = (walk.total_yield - cascade.total_yield) / np.hypot(walk.stderr, cascade.stderr)
        print(
            f"{name}, 50 energies of W: walk has {gain[25]:.0f} times the merit of cascade at the "
            f"median energy; they differ by {float((z**2).mean() ** 0.5):.2f} standard errors rms, "
            f"{float((walk.total_yield / cascade.total_yield - 1).mean()):+.2%} on average"
        )


def coverage():
    """A trench as deep as it is wide, whose yield is known from radiosity."""
    surface = raysee.make_surface("grooves", profile="rectangular", width=1, depth=1, pitch=2)
    scene, exact = _scene.build_scene(surface), (0.7 + 0.4562040) / 2
    for method in ("cascade", "walk"):
        for effort in ({"primaries": 20_000}, {"precision": 0.002}):
            results = (
                traced(scene, "constant:0.7", THREADS, energy=100, method=method, seed=seed, **effort)
                for seed in range(1000)
            )
            z = np.array([((r.total_yield - exact) / r.stderr).item() for r in results])
            held = abs(z) < 1.96
            print(
                f"{method}, {effort}: {held[:200].mean():.1%} of 200 and {held.mean():.1%} of 1,000 "
                f"95% intervals hold the exact yield; the mean miss is {z.mean():+.2f} standard errors"
            )


def scaling():
    scene = _scene.build_scene(raysee.load_surface(MESHES / "nanowires.stl"))
    for method in ("cascade", "walk"):
        seconds, memory = [], []
        for primaries in (600_000, 6_000_000):
            seconds.append(timed(scene, "W", method=method, primaries=primaries)[1])
            tracemalloc.start()
            traced(scene, "W", THREADS, energy=300, method=method, primaries=primaries)
            memory.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        print(
            f"{method}, ten times the primaries: time × {seconds[1] / seconds[0]:.1f}, "
            f"memory × {memory[1] / memory[0]:.2f}"
        )


if __name__ == "__main__":
    sections = {section.__name__: section for section in (scenes, curve, coverage, scaling)}
    for request in sys.argv[1:] or sections:
        section, *arguments = request.split(":")
        sections[section](*arguments)
