"""glTF through trimesh, and STEP and IGES through cascadio, which has Open CASCADE turn them into glTF."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import trimesh

from raysee._core.errors import RayseeError, warn
from raysee._core.extras import extra_library
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._quiet import captured_prints
from raysee.geometry.readers.meshes._trimesh import from_trimesh

_SAG, _TURN = 0.01, 0.2  # a facet's distance from its curve, as a share of the edge; and its angle in radians
_COMPRESSED = re.compile(rb'"extensionsRequired"\s*:\s*\[[^\]]*(draco|meshopt|instancing)')


def read(path: Path) -> Mesh:
    data, suffix = path.read_bytes(), path.suffix.lower()
    if data.startswith(b"glTF") or suffix in (".glb", ".gltf"):
        if extension := _COMPRESSED.search(data):
            raise RayseeError(f"it needs glTF's {extension[1].decode()} extension. Export it without that.")
        kind = "gltf" if suffix == ".gltf" and not data.startswith(b"glTF") else "glb"
        return replace(_from_gltf(data, kind, trimesh.resolvers.FilePathResolver(str(path))), unit="m")
    kind = "iges" if suffix in (".iges", ".igs") else "step"
    if kind == "step" and b"END-ISO-10303-21" not in data:
        raise RayseeError(
            "it does not end as STEP does, with END-ISO-10303-21. Export the part as STL, or again as STEP."
        )
    cascadio = extra_library("cascadio", "cad", "a STEP or IGES file")
    with captured_prints():
        glb = cascadio.load(data, kind, tol_linear=_SAG, tol_angular=_TURN, tol_relative=True)
    if not glb:
        raise RayseeError("Open CASCADE finds no surface in it. Export the part as STL or 3MF.")
    mesh = _from_gltf(glb, "glb", None)
    note = f"{kind.upper()}, with curves in facets of at most {_TURN} rad"
    return replace(mesh, vertices=1000 * mesh.vertices, unit="mm", notes=(note,))


def _from_gltf(data: bytes, kind: str, resolver: Any) -> Mesh:
    try:
        scene = trimesh.load(io.BytesIO(data), kind, resolver, "scene", process=False, skip_materials=True)
    except MemoryError:
        raise
    except Exception as error:
        raise RayseeError(
            f"trimesh cannot read it ({str(error)[:200]}). Check that it is whole, with any .bin beside it."
        ) from error
    assert isinstance(scene, trimesh.Scene)
    if bare := [name for name, body in scene.geometry.items() if not isinstance(body, trimesh.Trimesh)]:
        warn(f"{len(bare):,} sets of lines or points have no area, and were left out.")
        scene.delete_geometry(bare)
    return from_trimesh(scene)
