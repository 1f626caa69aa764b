"""Whatever befalls a file, its reader gives a surface or raises raysee's own error."""

import io
import re
import warnings
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import tifffile
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from raysee import RayseeError, RayseeWarning, load_surface

TETRAHEDRON = trimesh.Trimesh(
    np.vstack([np.zeros(3), np.eye(3)]), [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
)
POINTS = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n"
VTK = "# vtk DataFile Version 3.0\nwall\nASCII\nDATASET "


def written(write, values):
    write(buffer := io.BytesIO(), values)
    return buffer.getvalue()


FILES = {
    "ascii.stl": TETRAHEDRON.export(file_type="stl_ascii"),
    "binary.stl": TETRAHEDRON.export(file_type="stl"),
    "ascii.ply": TETRAHEDRON.export(file_type="ply", encoding="ascii"),
    "binary.ply": TETRAHEDRON.export(file_type="ply"),
    "a.off": TETRAHEDRON.export(file_type="off"),
    "a.obj": "o a\nv 0 0 0\nv 2 1 0\nv 0 2 0\nv 1 1 0\ng b\nf 1/1 2/2 \\\n3/3 -1\nf 1 2 3\n",
    "polydata.vtk": f"{VTK}POLYDATA\nPOINTS 4 float\n{POINTS}POLYGONS 2 8\n3 0 1 2\n3 0 1 3\n",
    "cells.vtk": f"{VTK}UNSTRUCTURED_GRID\nPOINTS 4 float\n{POINTS}CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n",
    "a.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
    "$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n",
    "a.inp": "*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n*Element,type=S3,elset=a\n1,1,2,3\n"
    "*Elset,elset=b,generate\n1,1\n",
    "a.txt": "# Channel: z\n# Width: 3 nm\n# Height: 2 nm\n# Value units: nm\n1\t2\t3\n4\t5,5\t6\n",
    "a.xyz": "0 0 1\n1 0 2\n0 1 3\n1 1 5\n",
    "a.npy": written(np.save, np.arange(27.0).reshape(3, 3, 3)),
    "a.tif": written(tifffile.imwrite, np.arange(50, dtype=np.uint8).reshape(2, 5, 5)),
    "a.3mf": '<model unit="inch"><object id="1"><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/>'
    '<vertex x="0" y="1" z="0"/><triangle v1="0" v2="1" v3="2"/><beamlattice radius="1"><beam v1="0" v2="1"/>'
    '</beamlattice></object><item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 0"/></model>',
}
WORDS = st.sampled_from(
    [
        b"",
        b" ",
        b"\n",
        b"0",
        b"-1",
        b"2",
        b"0.5",
        b"nan",
        b"inf",
        b"1e308",
        b"99999999999999999999",
        b"#",
        b"\\",
        b",",
    ]
) | st.binary(max_size=4)
EDITS = st.lists(st.tuples(st.floats(0, 1, exclude_max=True), WORDS), max_size=3)


def save(path, data):
    if path.suffix != ".3mf":
        return path.write_bytes(data)
    with zipfile.ZipFile(path, "w") as archive:
        return archive.writestr("3D/3dmodel.model", data)


@pytest.mark.parametrize("name", FILES)
def test_damage_raises_only_our_error(tmp_path, name):
    path, clean = tmp_path / name, FILES[name].encode() if isinstance(FILES[name], str) else FILES[name]

    def area(data):
        save(path, data)
        with warnings.catch_warnings(action="ignore", category=RayseeWarning):
            return load_surface(path).area

    @settings(max_examples=60)
    @given(EDITS, st.none() | st.integers(0, len(clean)))
    def check(edits, cut):
        words = re.findall(rb"[\w.]+|.", clean, re.DOTALL)
        for place, word in edits:
            words[int(place * len(words))] = word
        with suppress(RayseeError):
            assert np.isfinite(area(b"".join(words)[:cut]))

    assert area(clean) > 0
    check()
