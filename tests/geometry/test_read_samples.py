"""Files that other people's tools wrote."""

import numpy as np
import pytest
import trimesh

from raysee import RayseeWarning, effective_yield, load_surface
from raysee._core.lengths import METRES

KNOWN_AREAS = {
    "ascii_cube.ply": 6,
    "negative_indices.obj": 24,
    "gmsh22_box.msh": 6,
    "gmsh41_interface.msh": 10,
}
PLAIN = ["solid_header_angle_block.STL", "multisolid_crlf.stl", "utf8_name.stl", "groups.obj"]
POLYGONAL = ["concave_polygon.obj", "rhino_continuations.obj", "cornell_box.obj"]


def area_of_polygons(path):
    """By the shoelace formula, which needs no triangles."""
    vertices, area = [], 0
    for keyword, *words in filter(None, map(str.split, path.read_text().replace("\\\n", "").splitlines())):
        if keyword == "v":
            vertices.append(np.array(words, float))
        elif keyword == "f":
            indices = [int(word.split("/")[0]) for word in words]
            ring = np.array([vertices[index - (index > 0)] for index in indices])
            area += np.linalg.norm(np.cross(ring, np.roll(ring, 1, axis=0)).sum(axis=0)) / 2
    return area


@pytest.mark.parametrize("name", [*KNOWN_AREAS, *PLAIN, *POLYGONAL])
def test_areas(samples, name):
    path = samples / "geometry" / name
    reference = area_of_polygons if name in POLYGONAL else lambda path: trimesh.load_mesh(path).area
    assert load_surface(path).area == pytest.approx(KNOWN_AREAS.get(name) or reference(path), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "triangles", "unit"),
    [
        ("solid_header_trailing_byte.stl", 288, None),
        ("inch_units.3MF", 2208, "in"),
        ("legacy_binary_mixed.vtk", 724, None),
    ],
)
def test_counts_and_units(samples, name, triangles, unit):
    surface = load_surface(samples / "geometry" / name)
    assert (len(surface.faces), surface.unit) == (triangles, unit)


def test_german_gwyddion_header(samples):
    with pytest.warns(RayseeWarning, match="unit is probably wrong"):  # a toy, with heights of metres
        surface = load_surface(samples / "geometry" / "gwyddion_german.txt")
    assert surface.provenance["pixel_size"] == pytest.approx([12.34 / 3, 5.6789 / 4])


@pytest.mark.filterwarnings("error::raysee.RayseeWarning")
def test_real_scans_trace_without_repair(samples):
    afm = load_surface(samples / "geometry" / "afm_gwyddion_256.txt")
    assert afm.bounds[1] - afm.bounds[0] == pytest.approx([9.96, 9.96, 0.409], abs=0.001)
    felt = load_surface(samples / "geometry" / "fiberform_microct_100.tif", voxel_size="1.3um", threshold=90)
    assert felt.provenance["solid_fraction"] == pytest.approx(0.167, abs=0.0005)
    for surface in (afm, felt):
        result = effective_yield(surface, "constant:1", energy=100, angle=30, primaries=5000)
        assert (result.total_yield.item(), result.attrs["lost"]) == (pytest.approx(1), 0)


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@pytest.mark.parametrize(
    ("names", "library", "micrometres"),
    [
        ("hole_mm.igs", "cascadio", [1200, 1200, 3000]),
        ("frames_thickness.dcm frames_capture.dcm series_unnumbered", "SimpleITK", [48, 40, 40.5]),
        ("z_negative.nrrd axes_permuted.nrrd", "SimpleITK", [48, 40, 40.5]),
        ("text_list.x3p in_folder.x3p revision.x3p", "numpy", [1.1, 1.4, 0.05]),
        ("bump.gsf", "gsffile", [1.1, 1.4, 0.05]),
        ("bump.sxm", "nanonispy2", [1.1, 1.4, 0.05]),
    ],
)
def test_stated_sizes(samples, names, library, micrometres):
    pytest.importorskip(library)
    for name in names.split():
        surface = load_surface(samples / "misread-0.2" / name)
        size = np.ptp(surface.bounds, axis=0) * METRES[surface.unit] * 1e6
        assert size == pytest.approx(micrometres, rel=0.004)
