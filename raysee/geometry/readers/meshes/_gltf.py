"""glTF, through trimesh, which passes over what it does not know. So the JSON is first searched for that."""

import io
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import trimesh

from raysee._core.errors import RayseeError, warn
from raysee.geometry.readers._guards import refusing_damage
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers.meshes._trimesh import from_trimesh

_TRIANGLES, _TRIANGLE_FAN = 4, 6  # a primitive's mode. Lower ones are points and lines.
_MOVES_NO_VERTEX = re.compile("material|texture|light|quantization")  # in the name of an extension
_INSTANCING = "EXT_mesh_gpu_instancing"
_JSON_LENGTH = slice(12, 16)  # in a binary file
_JSON_START = 20


def read(path: Path) -> Mesh:
    """The meshes of the file's scene, in their places."""
    mesh = from_gltf(path.read_bytes(), trimesh.resolvers.FilePathResolver(str(path)))
    return replace(mesh, unit="m", notes=("glTF",))


def from_gltf(data: bytes, resolver: Any = None) -> Mesh:
    """The same from the bytes of a .gltf or a .glb. `resolver` fetches the files that they name."""
    is_binary = data.startswith(b"glTF")
    with refusing_damage("Check that it is whole, with any .bin beside it."):
        length = int.from_bytes(data[_JSON_LENGTH], "little")
        _check(json.loads(data[_JSON_START : _JSON_START + length] if is_binary else data))
        kind = "glb" if is_binary else "gltf"
        scene = trimesh.load(io.BytesIO(data), kind, resolver, "scene", process=False, skip_materials=True)
    assert isinstance(scene, trimesh.Scene)
    scene.delete_geometry([name for name, body in scene.geometry.items() if not hasattr(body, "faces")])
    return from_trimesh(scene)


def _check(header: dict[str, Any]) -> None:
    """Refuse what would change the surface if it were read, and warn of what has no area."""
    meshes = header.get("meshes", [])
    nodes = header.get("nodes", [])
    primitives = [primitive for mesh in meshes for primitive in mesh["primitives"]]
    modes = [primitive.get("mode", _TRIANGLES) for primitive in primitives]
    used = [
        index for each in primitives for index in (each["attributes"].get("POSITION"), each.get("indices"))
    ]
    accessors = [header["accessors"][index] for index in used if index is not None]
    required = header.get("extensionsRequired", [])
    features = {f"the extension {name}": not _MOVES_NO_VERTEX.search(name) for name in required} | {
        f"the extension {_INSTANCING}": _INSTANCING in header.get("extensionsUsed", []),
        "triangle fans": _TRIANGLE_FAN in modes,
        "sparse accessors": any("sparse" in accessor for accessor in accessors),
        "quantized, normalized positions": any(accessor.get("normalized") for accessor in accessors),
        "morph targets": any(any(each.get("weights", [])) for each in meshes + nodes),
        "skins": any("skin" in node for node in nodes),
    }
    for feature, is_used in features.items():
        if is_used:
            raise RayseeError(f"it uses {feature}, which raysee does not read. Export it as STL or PLY.")
    if bare := sum(mode < _TRIANGLES for mode in modes):
        warn(f"{bare:,} sets of lines or points have no area, and were left out.")
