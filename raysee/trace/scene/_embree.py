"""The ray caster wherever Embree has a wheel."""

from functools import cache

import numpy as np

from raysee._core.types import Array
from raysee.trace.scene._caster import Caster, Hits


@cache
def _embree_device() -> object:
    """Starting one takes longer than building a small scene."""
    from embreex.rtcore import EmbreeDevice

    return EmbreeDevice()


def embree_caster(vertices: Array, faces: Array) -> Caster:
    """A caster that uses Embree."""
    from embreex import mesh_construction, rtcore_scene

    scene = rtcore_scene.EmbreeScene(_embree_device(), robust=True)  # or rays slip between triangles
    mesh_construction.TriangleMesh(scene, vertices.astype(np.float32), faces.astype(np.int32, copy=False))

    def cast(origins: Array, directions: Array, reach: Array) -> Hits:
        found = scene.run(origins, directions, dists=reach, output=True)
        return Hits(found["primID"], found["tfar"], found["Ng"])

    # The first cast builds the hierarchy, which threads must not race to do.
    cast(np.zeros((1, 3), np.float32), np.ones((1, 3), np.float32), np.ones(1, np.float32))
    return cast
