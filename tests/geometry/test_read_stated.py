"""A reader uses what a file states, says what it assumes, and refuses by name what it does not read."""

import base64
import json
import struct
import zipfile
import zlib

import numpy as np
import pytest
import surface_files as write
import tifffile
from PIL import Image

from raysee import RayseeError, RayseeWarning, load_surface

pytestmark = pytest.mark.filterwarnings("error::raysee.RayseeWarning")

LEVELS = np.array([[0, 9, 2, 4], [7, 3, 15, 5], [2, 6, 1, 3]])
STACK = (np.arange(16)[:, None, None] < np.tile(LEVELS, (2, 2))).astype(np.uint8)
SCALES = {"pixel_size": 1e5, "height_scale": 1}


def heights(surface):
    """With rows that go with y."""
    return surface.vertices[:, 2].reshape(LEVELS.shape)


@pytest.mark.parametrize(
    ("title", "unit", "said"),
    [
        ("", None, "OBJ; no unit stated"),
        ("# units: mm", None, "OBJ; in mm, from the file"),
        ("# units: mm", "um", "OBJ; in um, as given in place of the file's mm"),
    ],
)
def test_a_mesh_says_where_its_unit_came_from(tmp_path, title, unit, said):
    (tmp_path / "a.obj").write_text(f"{title}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    assert load_surface(tmp_path / "a.obj", unit=unit).provenance["read_as"] == said


def test_a_format_that_is_not_read_is_named_with_the_way_to_convert_it(tmp_path):
    (tmp_path / "a.mrc").write_bytes(b"MAP ")
    with pytest.raises(RayseeError, match=r"\.mrc is a format of tomography.*TIFF stack"):
        load_surface(tmp_path / "a.mrc")


# CAD


def step_tube(path, radius, **options):
    place = "<AXIS2_PLACEMENT_3D('',<CARTESIAN_POINT('',(0.,0.,0.))>,$,$)>"
    tube = f"<CYLINDRICAL_SURFACE('',{place},{radius:E})>,0.,6.283185307179586,0.,{4 * radius:E}"
    write.step(path, [f"RECTANGULAR_TRIMMED_SURFACE('',{tube},.T.,.T.)"], **options)


def iges_tube(path, radius, **options):
    circle = [100, 0.0, 0.0, 0.0, radius, 0.0, radius, 0.0]
    write.iges(path, [circle, [122, 1, radius, 0.0, 4 * radius]], **options)


@pytest.mark.parametrize(
    ("name", "radius", "options", "in_mm"),
    [
        ("a.step", 0.5, {}, 0.5),
        ("a.step", 5e-4, {"uncertainty": "0.01"}, 5e-4),
        ("a.step", 5e-6, {}, 5e-6),
        ("a.step", 5e-7, {"prefix": ".CENTI."}, 5e-6),
        ("a.step", 5e-7, {"prefix": "$"}, 5e-4),
        ("a.step", 20.0, {"prefix": ".NANO."}, 2e-5),
        ("a.igs", 0.5, {}, 0.5),
        ("a.igs", 5e-6, {}, 5e-6),
        ("a.igs", 0.5, {"unit": "1,4HINCH"}, 12.7),
        ("a.igs", 0.5, {"unit": "3,2HUM"}, 5e-4),
        ("a.igs", 0.5, {"scale": 0.125}, 4),
    ],
)
def test_a_hole_is_round_and_true_to_size_however_small(tmp_path, capfd, name, radius, options, in_mm):
    pytest.importorskip("cascadio")
    (step_tube if name == "a.step" else iges_tube)(tmp_path / name, radius, **options)
    surface = load_surface(tmp_path / name)
    assert surface.unit == "mm"
    assert surface.area / in_mm**2 == pytest.approx(8 * np.pi, rel=0.002)
    assert capfd.readouterr().out == ""


def test_step_with_no_unit_is_given_none(tmp_path):
    pytest.importorskip("cascadio")
    step_tube(path := tmp_path / "a.step", 0.5)
    path.write_text(path.read_text().replace("SI_UNIT(.MILLI.,.METRE.)", ""))
    surface = load_surface(path)
    assert (surface.unit, surface.area) == (None, pytest.approx(2 * np.pi, rel=0.002))


def test_an_iges_file_that_is_cut_short(tmp_path):
    pytest.importorskip("cascadio")
    iges_tube(path := tmp_path / "a.igs", 0.5)
    path.write_text(path.read_text()[:-81])
    with pytest.raises(RayseeError, match=r"truncated.*T record"):
        load_surface(path)


# Meshes

TRIANGLE = "1, 0., 0., 0.\n2, 4., 0., 0.\n3, 0., 3., 0.\n"
BLOCK_NODES = [(x, y, z) for z in (0, 1, 3) for x, y in [(0, 0), (4, 0), (4, 3), (0, 3)]]
BLOCK = "*Node\n" + "".join(f"{10 * n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(BLOCK_NODES, 1))
LOWER = "1, 10, 20, 30, 40, 50, 60, 70, 80\n"
UPPER = "2, 50, 60, 70, 80,\n 90, 100, 110, 120\n"


@pytest.mark.parametrize("kind", ["C3D8", "DC3D8", "c3d8rt", "EMC3D8", "SC8R"])
def test_abaqus_elements_go_by_their_shape_and_past_comments(tmp_path, kind):
    (tmp_path / "a.inp").write_text(f"{BLOCK}*Element, type={kind}\n{LOWER}** upper layer\n\n{UPPER}")
    surface = load_surface(tmp_path / "a.inp")
    assert (len(surface.faces), surface.area) == (20, 66)


@pytest.mark.parametrize(
    "rest",
    [
        f"*Element, type=C3D8, elset=top\n{UPPER}",
        f"*Element, type=C3D8\n{UPPER}*Elset, elset=top, generate\n2, 2, 1\n",
        f'*Element, type=C3D8\n{UPPER}*Elset, elset="top"\n2,\n*Elset, elset=again\nTOP\n',
    ],
)
def test_an_abaqus_set_names_its_own_elements(tmp_path, rest):
    (tmp_path / "a.inp").write_text(f"{BLOCK}*Element, type=C3D8\n{LOWER}{rest}")
    assert load_surface(tmp_path / "a.inp", without="top").bounds[1].tolist() == [4, 3, 1]


GRIDS = "GRID,1,,1.,0.,0.\nGRID,2,,1.,90.,0.\nGRID,3,,1.,180.,1.\nCTRIA3,1,1,1,2,3\n"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.inp", f"*NODE, SYSTEM=C\n{TRIANGLE}*ELEMENT, TYPE=S3\n1,1,2,3\n", "cylindrical"),
        ("a.inp", "*Node, input=nodes.inp\n*Element, type=S3\n1,1,2,3\n", "included file"),
        ("a.inp", f"*Node\n{TRIANGLE}*Element, type=CAX3\n1,1,2,3\n", "type CAX3"),
        ("a.inp", f"*Node\n{TRIANGLE}*Element, type=S3\n1,1,2,4\n", "node 4"),
        ("a.inp", f"*Node\n{TRIANGLE}*Element, type=S3\n1,1,2\n", "truncated"),
        ("a.bdf", "GRDSET,,1\n" + GRIDS, "coordinate system"),
        ("a.bdf", f"{'GRDSET':16}1\n" + GRIDS, "coordinate system"),
        ("a.bdf", "GRDSET\t\t1\n" + GRIDS, "coordinate system"),
        ("a.bdf", GRIDS + "=,*1,=,*1,*1,*1\n", "replicated"),
    ],
)
def test_finite_element_meshes_are_not_read_in_part(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(RayseeError, match=cause):
        load_surface(tmp_path / name)


def gltf(path, primitive=(), accessor=(), node=(), top=()):
    """A triangle twice over, the second time with the extras."""
    data = "data:application/octet-stream;base64," + base64.b64encode(np.eye(3, dtype="<f4")).decode()
    points = {"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}
    primitives = [{"attributes": {"POSITION": 0}}, {"attributes": {"POSITION": 1}, **dict(primitive)}]
    header = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, **dict(node)}],
        "meshes": [{"primitives": primitives}],
        "accessors": [points, points | dict(accessor)],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"byteLength": 36, "uri": data}],
    }
    path.write_text(json.dumps(header | dict(top)))
    return path


@pytest.mark.parametrize(
    ("extras", "cause"),
    [
        ({"primitive": {"mode": 6}}, "triangle fans"),
        ({"accessor": {"sparse": {"count": 1}}}, "sparse"),
        ({"accessor": {"componentType": 5123, "normalized": True}}, "quantized"),
        ({"node": {"weights": [0, 0.5]}}, "morph"),
        ({"node": {"skin": 0}}, "skins"),
        ({"top": {"extensionsRequired": ["KHR_draco_mesh_compression"]}}, "draco"),
        ({"top": {"extensionsUsed": ["EXT_mesh_gpu_instancing"]}}, "instancing"),
    ],
)
def test_gltf_is_not_read_in_part(tmp_path, extras, cause):
    with pytest.raises(RayseeError, match=cause):
        load_surface(gltf(tmp_path / "a.gltf", **extras))


@pytest.mark.parametrize("mode", range(4))
def test_gltf_s_points_and_lines_are_left_out_aloud(tmp_path, mode):
    path = gltf(tmp_path / "a.gltf", {"mode": mode}, top={"extensionsRequired": ["KHR_materials_unlit"]})
    with pytest.warns(RayseeWarning, match="lines or points"):
        assert len(load_surface(path).faces) == 1


@pytest.mark.parametrize("kind", ["support", "solidsupport", "other"])
def test_a_3mf_s_supports_are_no_wall(tmp_path, kind):
    mesh = '<vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/>'
    mesh += '<triangle v1="0" v2="1" v3="2"/>'
    objects = f'<object id="1">{mesh}</object><object id="2" type="{kind}">{mesh}</object>'
    items = '<item objectid="1"/><item objectid="2" transform="1 0 0 0 1 0 0 0 1 0 0 5"/>'
    with zipfile.ZipFile(tmp_path / "a.3mf", "w") as archive:
        archive.writestr("3D/3dmodel.model", f"<model>{objects}{items}</model>")
    with pytest.warns(RayseeWarning, match="supports"):
        assert load_surface(tmp_path / "a.3mf").area == 0.5


# Instruments


@pytest.mark.parametrize(
    "options", [{"form": "text"}, {"folder": "scan/"}, {"revision": "ISO5436 – 2000"}, {"form": "I"}]
)
def test_x3p_as_programs_write_it(tmp_path, options):
    levels = np.where(LEVELS == 15, np.nan, LEVELS)
    write.x3p(tmp_path / "a.x3p", 1e-9 * levels, (1e-7, 2e-7), z_step=1e-9, **options)
    with pytest.warns(RayseeWarning, match="1 of 12 heights"):
        surface = load_surface(tmp_path / "a.x3p", unit="nm")
    np.testing.assert_allclose(heights(surface), np.nan_to_num(levels, nan=(2 + 3 + 5 + 1) / 4))
    assert surface.bounds[1, :2] == pytest.approx([300, 400])


def test_x3p_s_rotation(tmp_path):
    quarter_turn = "<Rotation><r11>0</r11><r12>-1</r12><r21>1</r21><r22>0</r22></Rotation>"
    write.x3p(tmp_path / "a.x3p", 1e-9 * LEVELS, (1e-7, 2e-7), axes=quarter_turn)
    surface = load_surface(tmp_path / "a.x3p", unit="nm")
    assert surface.vertices[surface.vertices[:, 2].argmax()] == pytest.approx([200, 200, 15])
    assert surface.vertices[surface.vertices[:, 2].argmin()] == pytest.approx([400, 0, 0])


def test_nanofocus_states_its_steps_in_nm(tmp_path):
    pytest.importorskip("SurfaceTopography")
    header = bytearray(3468)
    struct.pack_into("<2d", header, 16, 0, 1)
    struct.pack_into("<2I2d", header, 1368, 4, 3, 312.5, 625)
    (tmp_path / "a.nms").write_bytes(header + (100 * LEVELS).astype("<u2").tobytes() + bytes(12))
    assert load_surface(tmp_path / "a.nms", unit="um").provenance["pixel_size"] == [0.3125, 0.625]


# Pictures


def png(path, rows, bits, colour_type):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">2I5B", *LEVELS.shape[::-1], bits, colour_type, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows)))
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b""))


@pytest.mark.parametrize("white", [15, 100, 255, 1000, 4095, 65535])
def test_a_pgm_keeps_its_own_values(tmp_path, white):
    levels = LEVELS * white // 15
    binary = levels.astype("u1" if white < 256 else ">u2").tobytes()
    for magic, data in ((b"P5", binary), (b"P2", write.listed(levels).encode())):
        (tmp_path / "a.pgm").write_bytes(b"%s\n# 12 bits\n4 3\n%d\n%s\n" % (magic, white, data))
        np.testing.assert_array_equal(heights(load_surface(tmp_path / "a.pgm", **SCALES)), levels[::-1])


def test_a_png_keeps_its_own_values_or_is_refused(tmp_path):
    png(path := tmp_path / "a.png", (16 * LEVELS[:, ::2] + LEVELS[:, 1::2]).astype("u1"), 4, 0)
    np.testing.assert_array_equal(heights(load_surface(path, **SCALES)), LEVELS[::-1])
    for colour_type, samples in ((2, 3), (4, 2), (6, 4)):
        png(path, np.repeat(300 * LEVELS, samples, axis=1).astype(">u2"), 16, colour_type)
        with pytest.raises(RayseeError, match="16 bits with colour"):
            load_surface(path, **SCALES)


@pytest.mark.parametrize("second", [STACK, STACK[:, ::2, ::2]], ids=["another", "a preview"])
def test_ome_gives_its_first_image_with_its_own_sizes(tmp_path, second):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as tiff:
        for stack, size in ((STACK, 1.5), (second, 3)):
            sizes = {f"PhysicalSize{axis}": size for axis in "XYZ"}
            tiff.write(stack, photometric="minisblack", metadata={"axes": "ZYX", **sizes})
    surface = load_surface(tmp_path / "a.ome.tif")
    assert surface.fingerprint == load_surface(STACK, voxel_size=1.5).fingerprint
    assert "the first of its 2 images" in surface.provenance["read_as"]


def test_imagej_leaves_a_depth_of_1_unwritten(tmp_path):
    metadata = {"unit": "micron", "axes": "ZYX"}
    tifffile.imwrite(tmp_path / "a.tif", STACK, imagej=True, resolution=(5, 5), metadata=metadata)
    with pytest.warns(RayseeWarning, match="ImageJ means 1 um"):
        assert load_surface(tmp_path / "a.tif").provenance["voxel_size"] == [0.2, 0.2, 1]
    assert load_surface(tmp_path / "a.tif", voxel_size=0.2).provenance["voxel_size"] == [0.2] * 3


def test_a_folder_s_slices_may_state_their_spacing(tmp_path):
    for index, layer in enumerate(STACK):
        stated = {"unit": "um", "spacing": 3}
        tifffile.imwrite(tmp_path / f"{index}.tif", layer, imagej=True, resolution=(5, 5), metadata=stated)
    assert load_surface(tmp_path).provenance["voxel_size"] == [0.2, 0.2, 3]


@pytest.mark.parametrize("axes", ["CYX", "ZCYX", "YXS"])
def test_a_tiff_s_channels_are_no_slices(tmp_path, axes):
    values, scales = (STACK, {}) if "Z" in axes else (LEVELS.astype(np.uint8), SCALES)
    both = np.stack([0 * values, values], axis=axes.replace("S", "C").index("C"))
    if axes == "YXS":
        Image.fromarray(both).save(tmp_path / "a.tif")
    else:
        tifffile.imwrite(tmp_path / "a.tif", both, imagej=True, metadata={"axes": axes})
    with pytest.raises(RayseeError, match="several channels"):
        load_surface(tmp_path / "a.tif", **scales)
    chosen = load_surface(tmp_path / "a.tif", channel=2, **scales)
    assert chosen.fingerprint == load_surface(values, **scales).fingerprint


# CT

PIXEL = (0.003, 0.002)  # between rows, and then between columns


def test_dicom_frames_with_all_their_steps(tmp_path):
    pytest.importorskip("SimpleITK")
    write.dicom(tmp_path / "a.dcm", STACK, pixel_spacing=PIXEL, slice_spacing=0.005, thickness=0.009)
    assert load_surface(tmp_path / "a.dcm").provenance["voxel_size"] == [0.002, 0.003, 0.005]


@pytest.mark.parametrize(
    ("tags", "steps", "said"),
    [
        ({"pixel_spacing": PIXEL, "thickness": 0.005}, [0.002, 0.003, 0.005], "thickness was taken"),
        ({"detector_spacing": PIXEL, "slice_spacing": 0.005}, [0.002, 0.003, 0.005], "detector's"),
        ({"pixel_spacing": PIXEL}, [0.002, 0.003, 0.002], "spacing of slices is not stated"),
        ({"slice_spacing": 0.005}, [0.005] * 3, "pixel size is not stated"),
        ({}, [1] * 3, "pixel size is not stated"),
    ],
)
def test_dicom_never_takes_itk_s_millimetre(tmp_path, tags, steps, said):
    pytest.importorskip("SimpleITK")
    write.dicom(tmp_path / "frames.dcm", STACK, **tags)
    for folder in ("named", "numbered"):
        (tmp_path / folder).mkdir()
    for index, layer in enumerate(STACK):
        write.dicom(tmp_path / "named" / f"s{index}.dcm", layer, **tags)
        write.dicom(tmp_path / "numbered" / f"s{index * 5 % 16}.dcm", layer, instance=index + 1, **tags)
    for path in tmp_path.iterdir():
        with pytest.warns(RayseeWarning, match=said):
            surface = load_surface(path)
        assert surface.unit == ("mm" if tags else None)
        assert surface.fingerprint == load_surface(STACK, voxel_size=steps).fingerprint


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        (np.arange(16), None),
        (np.delete(np.arange(17), 9), "missing or repeated between 8.dcm and 9.dcm"),
        (np.append(np.arange(8), 7 + 1.4 * np.arange(1, 9)), "uneven|missing"),
    ],
)
def test_rounded_positions_are_no_gaps(tmp_path, counts, cause):
    pytest.importorskip("SimpleITK")
    for index, z in enumerate(np.round(0.0025 * counts, 3)):
        write.dicom(tmp_path / f"{index}.dcm", STACK[index], pixel_spacing=PIXEL, position=(0, 0, z))
    if cause:
        with pytest.raises(RayseeError, match=cause):
            load_surface(tmp_path)
    else:
        assert load_surface(tmp_path).provenance["voxel_size"][2] == pytest.approx(0.0025, rel=0.01)


def test_nifti_with_no_unit_and_no_frame(tmp_path):
    pytest.importorskip("SimpleITK")
    write.nifti(tmp_path / "a.nii", STACK, np.diag([2, 3, 4]), unit_code=0, frame_code=0)
    with pytest.warns(RayseeWarning, match="mm was assumed"):
        surface = load_surface(tmp_path / "a.nii")
    assert surface.fingerprint == load_surface(STACK[:, ::-1], voxel_size="2,3,4").fingerprint
