"""The cost of a primary in a magnetic field, over that of the cascade without one: one thread's CPU time.

python benchmarks/fields.py
"""

import time

import numpy as np
from scenes import traced

import raysee
from raysee.trace._field import Field
from raysee.trace.scene._scene import build_scene

ENERGY, PRIMARIES, PAIRS = 100, 200_000, 3
SCENES = {  # each with a pitch of 1 µm
    "grooves": {"kind": "grooves", "profile": "triangular", "width": 1, "depth": 2},
    "foam": {"kind": "foam", "pore_size": 1, "thickness": 3, "count": 3},
}


def seconds(scene, field, primaries=PRIMARIES):
    start = time.process_time()
    traced(scene, "constant:0.7", energy=ENERGY, primaries=primaries, method="cascade", **field._asdict())
    return (time.process_time() - start) / primaries


def main():
    for name, shape in SCENES.items():
        scene = build_scene(raysee.make_surface(**shape, unit="um"), widen=False)
        cell = np.ptp(scene.surface.bounds[:, 0])
        for label, radius in (("100 cells", 100 * cell), ("1 pitch", 1), ("0.02 pitches", 0.02)):
            for tilt in (0, 45):
                field = Field(Field(1.0).gyroradius(ENERGY) / (radius * 1e-6), tilt)
                seconds(scene, field, 2)
                pairs = np.array(
                    [(seconds(scene, field, PRIMARIES // 3), seconds(scene, Field())) for _ in range(PAIRS)]
                )
                print(
                    f"{name}, r = {label}, field at {tilt}°: {np.median(pairs[:, 0] / pairs[:, 1]):.1f} "
                    f"times {np.median(pairs[:, 1]) * 1e6:.2f} µs",
                    flush=True,
                )


if __name__ == "__main__":
    main()
