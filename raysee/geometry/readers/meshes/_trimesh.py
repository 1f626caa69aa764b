"""Meshes and scenes that are in memory already, as trimesh objects."""

from dataclasses import replace
from typing import Any

import numpy as np

from raysee._core.errors import RayseeError
from raysee._core.lengths import unit_name
from raysee._core.types import Array
from raysee.geometry._limits import require_triangles
from raysee.geometry.readers._mesh import Mesh, joined


def from_trimesh(source: object) -> Mesh:
    """A trimesh mesh, or a scene's bodies in their places and each as a part."""
    import trimesh

    if isinstance(source, trimesh.Trimesh):
        return Mesh(np.asarray(source.vertices), np.asarray(source.faces), _unit(source))
    if not isinstance(source, trimesh.Scene):
        raise RayseeError("this is no surface. Give a path, a Surface, a trimesh.Trimesh or a numpy array.")
    placed = (source.geometry[source.graph[node][1]] for node in source.graph.nodes_geometry)
    require_triangles(sum(len(getattr(body, "faces", ())) for body in placed))
    pieces = []
    for node in source.graph.nodes_geometry:
        name = source.graph[node][1]
        transform = np.linalg.solve(_placement(source, source.graph.base_frame), _placement(source, node))
        body = source.geometry[name]
        if not isinstance(body, trimesh.Trimesh):
            raise RayseeError(f"{name!r} is a {type(body).__name__}, which has no triangles. Remove it.")
        pieces.append((str(name), body.vertices @ transform[:3, :3].T + transform[:3, 3], body.faces))
    return replace(joined(pieces), unit=_unit(source))


def _placement(scene: Any, node: object) -> Array:
    """The product of the transforms above a node. trimesh's own drops shifts below 1e-8, which is 10 nm."""
    forest = scene.graph.transforms
    transform = np.eye(4)
    for _ in range(len(forest.parents)):  # a damaged file may hold a cycle
        if (parent := forest.parents.get(node)) is None:
            break
        transform = forest.edge_data[parent, node].get("matrix", np.eye(4)) @ transform
        node = parent
    return transform


def _unit(source: Any) -> str | None:
    """trimesh allows any word."""
    try:
        return unit_name(str(source.units))
    except RayseeError:
        return None
