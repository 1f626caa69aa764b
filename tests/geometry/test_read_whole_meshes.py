"""No part of a mesh is lost in silence, and what is no part of the wall can be left out."""

import base64
import re
import zipfile
import zlib

import meshio
import numpy as np
import pytest
import trimesh

from raysee import RayseeError, RayseeWarning, load_surface, make_surface

CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1.0]])
TOWER = np.vstack([CUBE, CUBE[4:] + np.array([0, 0, 1])])
LOWER, UPPER = range(8), range(4, 12)


def encoded(array, compress):
    packed = compress(data := array.tobytes())
    sizes = np.array([1, len(data), len(data), len(packed)], "<u4")
    return (base64.b64encode(sizes.tobytes()) + base64.b64encode(packed)).decode()


@pytest.mark.parametrize("compressor", ["ZLib", "LZ4"])
def test_every_piece_of_a_vtu_is_read(tmp_path, compressor):
    def compress(data):
        return zlib.compress(data) if compressor == "ZLib" else lz4.compress(data, store_size=False)

    def array(name, kind, values):
        data = encoded(np.array(values, kind.lower()), compress)
        return f'<DataArray Name="{name}" type="{kind}" format="binary">{data}</DataArray>'

    lz4 = compressor == "LZ4" and pytest.importorskip("lz4.block")
    voxel = array("connectivity", "Int64", [0, 1, 3, 2, 4, 5, 7, 6]) + array("offsets", "Int64", [8])
    pieces = "".join(
        f'<Piece NumberOfPoints="8" NumberOfCells="1"><Points>{array("p", "Float32", points)}</Points>'
        f"<Cells>{voxel}{array('types', 'UInt8', [11])}</Cells></Piece>"
        for points in (TOWER[:8], TOWER[4:])
    )
    (tmp_path / "a.vtu").write_text(
        f'<VTKFile type="UnstructuredGrid" compressor="vtk{compressor}DataCompressor"><UnstructuredGrid>'
        f'<FieldData><Array type="String" Name="note"/></FieldData>{pieces}</UnstructuredGrid></VTKFile>'
    )
    assert load_surface(tmp_path / "a.vtu").area == 10


def test_a_legacy_grid_with_normals(tmp_path):
    meshio.Mesh(CUBE, [("hexahedron", [LOWER])]).write(tmp_path / "a.vtk", binary=False)
    with (tmp_path / "a.vtk").open("a") as file:
        file.write("POINT_DATA 8\nNORMALS Normals float\n" + "0 0 1\n" * 8)
    assert load_surface(tmp_path / "a.vtk").area == 6


def test_cells_in_two_groups_count_once_and_an_air_volume_can_be_left_out(tmp_path):
    tags = [[1, 2, 3, 3]]
    meshio.Mesh(
        TOWER,
        [("hexahedron", [LOWER, UPPER, LOWER, UPPER])],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={"wall": [1, 3], "air": [2, 3], "all": [3, 3]},
    ).write(path := tmp_path / "a.msh", "gmsh22", binary=False)
    with pytest.warns(RayseeWarning, match="--without air"):
        assert load_surface(path).area == 10
    assert load_surface(path, without="air").area == 6


def test_a_partitioned_gmsh_file(tmp_path):
    (tmp_path / "a.msh").write_text(
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 1 0\n1 0 0 0 1 1 0 0 0\n$EndEntities\n"
        "$PartitionedEntities\n1\n0\n0 0 1 0\n2 2 1 1 1 0 0 0 1 1 0 0 0\n$EndPartitionedEntities\n"
        "$Nodes\n1 3 1 3\n2 2 0 3\n1\n2\n3\n0 0 0\n1 0 0\n0 1 0\n$EndNodes\n"
        "$Elements\n1 1 1 1\n2 2 2 1\n1 1 2 3\n$EndElements\n"
    )
    assert load_surface(tmp_path / "a.msh").area == 0.5


@pytest.mark.parametrize("suffix", ["nas", "inp", "mesh", "vol", "dat", "xdmf", "avs", "mdpa", "post"])
def test_the_other_formats_of_meshio(tmp_path, suffix):
    meshio.Mesh(TOWER, [("hexahedron", [LOWER, UPPER])]).write(tmp_path / f"a.{suffix}")
    assert load_surface(tmp_path / f"a.{suffix}").area == pytest.approx(10)


NASTRAN = "GRID,1,,0.,0.,0.\nGRID,2,,1.,0.,0.\nGRID,3,,0.,1.,0.\nCTRIA3,1,7,1,2,3\n"
ABAQUS = "*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n*Element, type=S3, elset=top\n1,1,2,3\n"


def test_nastran_and_abaqus_name_their_parts(tmp_path):
    for name, text, part in (("a.bdf", NASTRAN.lower(), "7"), ("a.inp", ABAQUS, "top")):
        (tmp_path / name).write_text(text)
        assert load_surface(tmp_path / name).part_names == (part,)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.nas", NASTRAN + "INCLUDE 'more.nas'\n", "INCLUDE"),
        ("a.nas", NASTRAN.replace("3,,", "3,5,"), "coordinate system"),
        ("a.nas", "GRID    4       5       0.      0.      0.\n" + NASTRAN, "coordinate system"),
        ("a.nas", NASTRAN + "CQUAD,2,7,1,2,3,1\n", "1 of its elements"),
        ("a.nas", "BEGIN BULK\n" + NASTRAN, "truncated"),
        ("a.inp", ABAQUS + ABAQUS, "several"),
        ("a.inp", ABAQUS + "*Instance, name=a, part=b\n 1., 0., 0.\n*End Instance\n", "instances"),
        ("a.dat", "VARIABLES = X, Y, Z\nZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n0 0 0\n", "ends early"),
        ("a.dat", "VARIABLES = X, Y, Z\nZONE N=3\nZONE N=3\n", "several zones"),
    ],
)
def test_what_meshio_would_pass_over_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(RayseeError, match=cause):
        load_surface(tmp_path / name)


FLAC3D = "".join(f"G {n + 1} {x} {y} {z}\n" for n, (x, y, z) in enumerate([*np.eye(3), (0, 0, 0), (1, 1, 1)]))


@pytest.mark.parametrize(
    ("name", "text", "last"),
    [
        ("a.inp", ABAQUS.replace("*Element", "4,1,1,0\n*Element"), "2,2,4,3\n"),
        ("a.f3grid", FLAC3D + "Z T4 1 4 1 2 3\n", "Z T4 2 1 2 3 5\n"),
    ],
)
def test_a_file_with_no_closing_word_is_doubted_if_points_are_idle(tmp_path, name, text, last):
    (tmp_path / name).write_text(text)
    with pytest.warns(RayseeWarning, match="1 of . points belong to no cell"):
        short = load_surface(tmp_path / name)
    (tmp_path / name).write_text(text + last)
    assert len(load_surface(tmp_path / name).faces) > len(short.faces)


def test_gltf_places_its_bodies(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.creation.box(), geom_name="post", transform=np.diag([1, 2, 3, 1.0]))
    scene.export(tmp_path / "a.glb")
    surface = load_surface(tmp_path / "a.glb")
    assert (surface.area, surface.unit, surface.part_names) == (22, "m", ("post",))


def test_step(samples, tmp_path):
    pytest.importorskip("cascadio")
    (tmp_path / "a.stp").write_bytes((samples / "instruments" / "featuretype.STEP").read_bytes())
    surface = load_surface(tmp_path / "a.stp")
    assert (surface.unit, np.ptp(surface.bounds, axis=0)) == ("mm", pytest.approx([127, 63.5, 34.925]))


@pytest.mark.parametrize(("suffix", "part"), [("obj", "box"), ("stl", "enclosure")])
def test_an_air_box_is_warned_of_and_can_be_left_out(cli, suffix, part):
    wall = make_surface("pyramids")
    low, high = wall.bounds
    box = trimesh.creation.box(bounds=[low - 0.1 * (high - low), high + (high - low)])
    trimesh.Scene({"wall": trimesh.Trimesh(wall.vertices, wall.faces), "box": box}).export(f"a.{suffix}")
    assert f"--without {part}" in cli("inspect", f"a.{suffix}").err
    mended = cli("inspect", f"a.{suffix}", "--without", part, "--json")
    assert (mended.json["area"], "warning" in mended.err) == (pytest.approx(wall.area), False)
    assert cli("inspect", f"a.{suffix}", "--without", "lid").status == 2


@pytest.mark.parametrize("place", [(1.4, 0.5, 0), (-30, -30, 1)])
def test_a_stray_speck_is_warned_of_with_the_cell_that_mends_it(meshes, place):
    wires = load_surface(meshes / "nanowires.stl")
    low, high = wires.bounds
    speck = trimesh.Trimesh(low + (high - low) * (place + 1e-3 * np.eye(3)), [[0, 1, 2]])
    with pytest.warns(RayseeWarning, match="speck of 1 triangle") as warned:
        load_surface(trimesh.Trimesh(wires.vertices, wires.faces) + speck)
    cell = re.search(r"--cell=(.*)\.", str(warned[0].message))[1]
    assert np.array(cell.split(","), float) == pytest.approx(wires.bounds[:, :2].T.ravel())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["nanowires", "grooves", "holes", "cones"])
def test_a_sound_wall_draws_no_warning(kind):
    wall = make_surface(kind)
    load_surface(trimesh.Trimesh(wall.vertices, wall.faces))


def nested_3mf(path, depth, copies):
    objects = (
        '<object id="0"><mesh><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/>'
        '<vertex x="0" y="1" z="0"/><triangle v1="0" v2="1" v3="2"/></mesh></object>'
    )
    for level in range(depth):
        objects += f'<object id="{level + 1}">' + f'<component objectid="{level}"/>' * copies + "</object>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("3D/3dmodel.model", f'<model>{objects}<item objectid="{depth}"/></model>')
    return path


def test_a_3mf_may_nest_deeply_but_not_fan_out_without_end(tmp_path):
    assert load_surface(nested_3mf(tmp_path / "a.3mf", 5000, 1)).area == 0.5
    with pytest.raises(RayseeError, match="limit of 1,000,000 objects"):
        load_surface(nested_3mf(tmp_path / "a.3mf", 40, 10))
