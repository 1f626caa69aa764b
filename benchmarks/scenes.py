"""The fixed scenes of the benchmarks, from ten thousand to ten million triangles."""

from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter

import raysee
from raysee.run._case import make_case
from raysee.run._plan import make_plan
from raysee.run._run import run


def wires():
    """Slanted wires as CAD programs export them: every triangle runs from foot to tip."""
    return raysee.make_surface(
        "nanowires",
        radius="50nm",
        height="4um",
        pitch="400nm",
        tilt=20,
        placement="random",
        count=10,
        sides=24,
    )


def foam():
    return raysee.make_surface("foam", pore_size="250um", solid_fraction=0.05, thickness="1.5mm", count=6)


def fuzz():
    return raysee.make_surface("fuzz", radius="20nm", thickness="2um", width="4um", solid_fraction=0.1)


def scan(voxels=150):
    """Marching cubes of a random porous solid, as from a CT scan."""
    noise = np.random.default_rng(1).standard_normal((voxels * 2 // 3, voxels, voxels), np.float32)
    density = gaussian_filter(noise, 2.5)
    return raysee.load_surface(density, threshold=float(0.8 * density.std()))


def large_scan():
    return scan(338)


SCENES = {scene.__name__: scene for scene in (wires, foam, fuzz, scan, large_scan)}


def traced(scene, material, threads=1, **options):
    """The result of a case in a scene that is built already, without the checks."""
    case = make_case(scene.surface, material, **options)
    return run(case, threads, planner=partial(make_plan, scene=scene))
