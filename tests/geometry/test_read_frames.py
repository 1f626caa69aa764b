"""One lopsided surface, in every format that states coordinates and at three scales, is the same surface."""

import itertools
import struct
import zipfile
from functools import partial
from typing import NamedTuple

import meshio
import numpy as np
import pytest
import surface_files as write
import tifffile
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from surface_files import listed

from raysee import RayseeError, RayseeWarning, load_surface
from raysee._core.lengths import METRES

ROWS, COLUMNS = 3, 4
PROPORTIONS = np.array([2.0, 3.0, 0.5])  # of the steps along x, y and z
SCALES = [1e-5, 1e-2, 10]  # mm: steps of 20 nm, 20 µm and 20 mm
# Every way to lay columns, rows and slices along the axes, left-handed ones too.
FRAMES = [
    np.eye(3)[:, order] * signs
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
]


class Terrain(NamedTuple):
    """Heights in steps, whose rows go with y; the steps in mm; and the frame in which voxels are stored."""

    levels: np.ndarray
    steps: np.ndarray
    frame: np.ndarray

    @property
    def heights(self):
        return self.levels * self.steps[2]

    @property
    def points(self):
        y, x = np.indices(self.levels.shape)
        return np.dstack([x, y, self.levels]) * self.steps

    @property
    def patches(self):
        return [self.points[j : j + 2, i : i + 2] for j in range(ROWS - 1) for i in range(COLUMNS - 1)]

    @property
    def mesh(self):
        index = np.arange(ROWS * COLUMNS).reshape(ROWS, COLUMNS)
        rings = np.dstack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]])
        faces = rings[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        return trimesh.Trimesh(self.points.reshape(-1, 3), faces, process=False)

    @property
    def voxel_steps(self):
        """From one column, row or slice to the next, as the columns of a matrix."""
        return self.steps[:, None] * self.frame

    @property
    def voxels(self):
        """By slice, row and column. Each is filled by where its own coordinates lie."""
        size = np.array([COLUMNS, ROWS, self.levels.max() + 1])
        indices = np.indices((np.abs(self.frame.T) @ size).astype(int)).T
        x, y, z = np.moveaxis(indices @ self.frame.T + (self.frame.sum(axis=1) < 0) * (size - 1), -1, 0)
        return (z < self.levels[y.astype(int), x.astype(int)]).astype(np.uint8)


def by_meshio(path, terrain, **options):
    meshio.Mesh(terrain.mesh.vertices, [("triangle", terrain.mesh.faces)]).write(path, **options)


def glb(path, terrain):
    """In metres, and in two bodies, of which one is moved into its place."""
    mesh = terrain.mesh.apply_scale(1e-3)
    half, rest = mesh.submesh([range(6), range(6, 12)])
    shift = terrain.steps * [0, 0, 1e-3]
    rest.vertices -= shift
    scene = trimesh.Scene(half)
    scene.add_geometry(rest, transform=trimesh.transformations.translation_matrix([0, 0, 7]))
    data = scene.export(file_type="glb")
    length = int.from_bytes(data[12:16], "little")
    header = data[20 : 20 + length].replace(
        b"7.0,1.0]", b"%r,1.0]" % float(shift[2])
    )  # trimesh would drop it
    header += b" " * (-len(header) % 4)
    rest = struct.pack("<I4s", len(header), b"JSON") + header + data[20 + length :]
    path.write_bytes(data[:8] + struct.pack("<I", 12 + len(rest)) + rest)


def three_mf(path, terrain):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in terrain.mesh.vertices * 1000)
    faces = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in terrain.mesh.faces)
    with zipfile.ZipFile(path, "w") as archive:
        model = f'<model unit="micron"><object id="1">{vertices}{faces}</object><item objectid="1"/></model>'
        archive.writestr("3D/3dmodel.model", model)


def columns(path, terrain):
    np.savetxt(path, terrain.points.reshape(-1, 3), header="x, y in mm, z in mm")


def sdf(path, terrain):
    x, y, z = terrain.steps / 1000
    path.write_text(
        f"aISO-1.0\nManufacID = a\nCreateDate = 010120260000\nModDate = 010120260000\nNumPoints = {COLUMNS}\n"
        f"NumProfiles = {ROWS}\nXscale = {x}\nYscale = {y}\nZscale = {z}\nZresolution = -1\nCompression = 0\n"
        f"DataType = 7\nCheckType = 0\n*\n{listed(terrain.levels)}\n*\n*\n"
    )


def simple_field(path, terrain):
    width, depth, _ = terrain.steps * [COLUMNS, ROWS, 0] / 1000
    header = f"Gwyddion Simple Field 1.0\nXRes = {COLUMNS}\nYRes = {ROWS}\nXReal = {width}\nYReal = {depth}\n"
    header += "XYUnits = m\nZUnits = m\n"
    top_first = (terrain.heights[::-1] / 1000).astype("<f4")
    path.write_bytes(header.encode() + bytes(4 - len(header) % 4) + top_first.tobytes())


def nanonis(path, terrain, direction):
    header = (
        f":NANONIS_VERSION:\n2\n:ACQ_TIME:\n1\n:SCAN_PIXELS:\n{COLUMNS} {ROWS}\n:SCAN_TIME:\n1 1\n"
        f":SCAN_RANGE:\n{listed(terrain.steps[:2] * [COLUMNS, ROWS] / 1000)}\n:SCAN_OFFSET:\n0 0\n"
        f":SCAN_DIR:\n{direction}\n:BIAS:\n1\n:DATA_INFO:\n\tChannel\tName\tUnit\tDirection\n"
        "\t0\tCurrent\tA\tboth\n\t14\tZ\tm\tboth\n\n:SCANIT_END:\n\n\n\x1a\x04"
    )
    rows = terrain.heights[:: 1 if direction == "up" else -1] / 1000
    path.write_bytes(header.encode() + np.array([0 * rows, 0 * rows, rows, rows[:, ::-1]], ">f4").tobytes())


def nrrd(path, terrain, space):
    vectors = " ".join(f"({listed(vector, ',')})" for vector in terrain.voxel_steps.T)
    header = (
        f"NRRD0004\ntype: uchar\ndimension: 3\n{space}\nsizes: {listed(terrain.voxels.shape[::-1])}\n"
        f'encoding: raw\nspace directions: {vectors}\nspace units: "mm" "mm" "mm"\n\n'
    )
    path.write_bytes(header.encode() + terrain.voxels.tobytes())


def metaimage(path, terrain):
    header = (
        f"NDims = 3\nDimSize = {listed(terrain.voxels.shape[::-1])}\n"
        f"TransformMatrix = {listed(terrain.frame.T)}\n"
        f"ElementSpacing = {listed(terrain.steps @ np.abs(terrain.frame))}\n"
        "ElementType = MET_UCHAR\nElementDataFile = LOCAL\n"
    )
    path.write_bytes(header.encode() + terrain.voxels.tobytes())


def dicom_series(path, terrain, is_capture=False):
    path.mkdir(exist_ok=True)
    for old in path.iterdir():
        old.unlink()
    across, down, up = terrain.voxel_steps.T
    stated = {"orientation": terrain.frame.T[:2], "pixel_spacing": np.linalg.norm([down, across], axis=1)}
    for index, layer in enumerate(terrain.voxels):
        write.dicom(path / f"{index}.dcm", layer, is_capture=is_capture, position=index * up, **stated)


def vti(path, terrain):
    extent = " ".join(f"0 {size}" for size in terrain.voxels.shape[::-1])
    path.write_text(
        f'<VTKFile type="ImageData"><ImageData WholeExtent="{extent}" Direction="{listed(terrain.frame)}" '
        f'Spacing="{listed(terrain.steps @ np.abs(terrain.frame))}"><Piece Extent="{extent}"><CellData>'
        f'<DataArray type="UInt8" Name="a">{listed(terrain.voxels)}</DataArray>'
        "</CellData></Piece></ImageData></VTKFile>"
    )


def vtk_image(path, terrain):
    """Here a negative spacing turns an axis round."""
    path.write_text(
        "# vtk DataFile Version 5.1\nCT\nASCII\nDATASET STRUCTURED_POINTS\n"
        f"DIMENSIONS {listed(terrain.voxels.shape[::-1])}\nSPACING {listed(terrain.steps @ terrain.frame)}\n"
        f"DIRECTION {listed(np.abs(terrain.frame))}\nPOINT_DATA {terrain.voxels.size}\n"
        f"SCALARS a unsigned_char\nLOOKUP_TABLE default\n{listed(terrain.voxels)}\n"
    )


MESHIO_SUFFIXES = [
    "stl",
    "obj",
    "ply",
    "off",
    "vtk",
    "vtu",
    "nas",
    "inp",
    "mesh",
    "vol",
    "dat",
    "xdmf",
    "mdpa",
]
SHEETS = {f"a.{suffix}": by_meshio for suffix in MESHIO_SUFFIXES} | {
    "binary.stl": partial(by_meshio, binary=True),
    "a.msh": partial(by_meshio, file_format="gmsh"),
    "a.glb": glb,
    "a.3mf": three_mf,
    "a.step": lambda path, terrain: write.step(path, map(write.step_patch, terrain.patches)),
    "a.igs": lambda path, terrain: write.iges(path, map(write.iges_patch, terrain.patches)),
    "a.xyz": columns,
    "a.x3p": lambda path, terrain: write.x3p(path, terrain.heights / 1000, terrain.steps[:2] / 1000),
    "a.sdf": sdf,
    "a.gsf": simple_field,
    "up.sxm": partial(nanonis, direction="up"),
    "down.sxm": partial(nanonis, direction="down"),
}
VOLUMES = {
    "a.nrrd": partial(nrrd, space="space dimension: 3"),
    "lps.nrrd": partial(nrrd, space="space: left-posterior-superior"),
    "ras.nrrd": partial(nrrd, space="space: right-anterior-superior"),
    "a.mha": metaimage,
    "a.nii": lambda path, terrain: write.nifti(path, terrain.voxels, 1000 * terrain.voxel_steps, unit_code=3),
    "a.dicom": dicom_series,
    "capture.dicom": partial(dicom_series, is_capture=True),
    "a.vti": vti,
    "image.vtk": vtk_image,
}
LIBRARIES = {
    "cascadio": ".step .igs",
    "SurfaceTopography": ".sdf",
    "gsffile": ".gsf",
    "nanonispy2": ".sxm",
    "SimpleITK": ".nrrd .mha .nii .dicom",
}


@pytest.mark.filterwarnings("ignore:The height map is tilted")
@pytest.mark.parametrize("name", SHEETS | VOLUMES)
def test_every_format_keeps_the_frame_and_the_size(tmp_path, name):
    path = tmp_path / name
    for library, suffixes in LIBRARIES.items():
        if path.suffix in suffixes.split():
            pytest.importorskip(library)
    is_volume = name in VOLUMES

    @settings(max_examples=8 if is_volume else 2)
    @given(st.permutations(range(1, ROWS * COLUMNS + 1)), st.sampled_from(FRAMES))
    def check(levels, frame):
        for scale in SCALES:
            terrain = Terrain(np.reshape(levels, (ROWS, COLUMNS)), scale * PROPORTIONS, frame)
            (SHEETS | VOLUMES)[name](path, terrain)
            surface = load_surface(path, **({"smooth": 0, "crop": "0:,0:,0:"} if is_volume else {}))
            in_steps = surface.vertices * METRES[surface.unit or "mm"] * 1000 / terrain.steps
            in_steps[:, :2] -= 0.5 * is_volume  # a voxel's centre
            for (y, x), level in np.ndenumerate(terrain.levels):
                above = np.abs(in_steps[:, :2] - [x, y]).max(axis=1) < 1e-4
                assert in_steps[above, 2].max(initial=-1) == pytest.approx(level, abs=1e-4)

    check()


TERRAIN = Terrain(np.array([[1, 9, 2, 4], [7, 3, 8, 5], [2, 6, 1, 3]]), PROPORTIONS, np.eye(3))


def test_up_crop_and_voxel_size_in_a_file_with_directions(tmp_path):
    """A crop counts columns, rows and slices as they are stored. The others speak of x, y and z."""
    vti(tmp_path / "plain.vti", TERRAIN)
    vti(tmp_path / "turned.vti", TERRAIN._replace(frame=np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])))
    plain, turned = (
        load_surface(tmp_path / name, up="-x", voxel_size="1,5,7", crop=crop)
        for name, crop in (("plain.vti", "1:,0:,:8"), ("turned.vti", "2:,0:,1:"))
    )
    assert plain.cell == turned.cell == (0, 56, 0, 15)
    np.testing.assert_allclose(turned.vertices, plain.vertices, atol=1e-5)
    assert "columns, rows and slices along -z, -y, x" in turned.provenance["read_as"]


def test_a_leaning_grid_is_set_upright_and_a_sheared_one_refused(tmp_path):
    vti(path := tmp_path / "a.vti", TERRAIN)
    upright = load_surface(path)
    text = path.read_text()
    path.write_text(text.replace(listed(np.eye(3)), "0.96 -0.28 0 0.28 0.96 0 0 0 1"))
    with pytest.warns(RayseeWarning, match="16.3° off"):
        assert load_surface(path).fingerprint == upright.fingerprint
    path.write_text(text.replace(listed(np.eye(3)), "1 0.3 0 0 1 0 0 0 1"))
    with pytest.raises(RayseeError, match="sheared"):
        load_surface(path)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_lies_as_a_viewer_shows_it(tmp_path, orientation):
    from PIL.ImageOps import exif_transpose

    levels = TERRAIN.levels.astype(np.uint8)
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(levels).save(tmp_path / "a.png", exif=exif)
    tifffile.imwrite(tmp_path / "a.tif", levels, extratags=[(274, "H", 1, orientation)])
    scales = {"pixel_size": 100, "height_scale": 1}
    with Image.open(tmp_path / "a.png") as image:
        shown = load_surface(np.array(exif_transpose(image)), **scales)
    for path in tmp_path.iterdir():
        assert load_surface(path, **scales).fingerprint == shown.fingerprint
