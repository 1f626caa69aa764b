"""The cost of transport through a mesh, against that of a flat wall, as ratios measured in one run.

    python benchmarks/transport.py [cost threads memory]

Costs are in CPU time on one thread: the median of a few pairs of runs.
"""

import sys
import time
import tracemalloc

import numpy as np
from scenes import traced

import raysee
from raysee.trace.scene._scene import build_scene

PRIMARIES, PAIRS = 16_384, 3


def pillars():
    return raysee.make_surface("nanowires", radius="10nm", height="200nm", pitch="60nm")


def fuzz():
    return raysee.make_surface("fuzz", radius="20nm", thickness="2um", width="4um", solid_fraction=0.1)


def cpu_seconds(work, *arguments, **options):
    start = time.process_time()
    work(*arguments, **options)
    return time.process_time() - start


def transport(scene, primaries, threads=1, **beam):
    return traced(scene, "W", threads, method="transport", primaries=primaries, **beam)


def cost():
    for build in (pillars, fuzz):
        scene = build_scene(build())
        preparing = cpu_seconds(transport, scene, 2, energy=100)
        print(f"{build.__name__}: {len(scene.surface.faces):,} triangles, ready in {preparing:.1f} s")
        for energy, angle in ((100, 0), (300, 0), (1000, 0), (1000, 45), (3000, 0)):
            beam = {"energy": energy, "angle": angle}
            raysee.simulate_flat("W", primaries=1, **beam)
            count = PRIMARIES * (3 if energy < 300 else 1)
            mesh, flat = np.array(
                [
                    (
                        cpu_seconds(transport, scene, count, **beam),
                        cpu_seconds(raysee.simulate_flat, "W", primaries=count, threads=1, **beam),
                    )
                    for _ in range(PAIRS)
                ]
            ).T
            print(
                f"  {energy} eV, {angle}°: {np.median(mesh) / count * 1e6:.1f} µs a primary, "
                f"{np.median(mesh / flat):.2f} times a flat one",
                flush=True,
            )


def threads():
    scene = build_scene(pillars())
    pairs = [
        [transport(scene, 8 * PRIMARIES, count, energy=300).trace_seconds for count in (1, 2)]
        for _ in range(5)
    ]
    print(f"two threads are {np.median([one / two for one, two in pairs]):.2f} times as fast as one")


def memory():
    scene, peaks = build_scene(pillars()), []
    transport(scene, 2, energy=30)
    for primaries in (600_000, 3_000_000):
        tracemalloc.start()
        transport(scene, primaries, energy=30)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    print(f"five times the primaries take {peaks[1] / peaks[0]:.2f} times the memory")


if __name__ == "__main__":
    for section in sys.argv[1:] or ("cost", "threads", "memory"):
        globals()[section]()
