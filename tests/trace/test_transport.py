"""Transport through a mesh, against the slab and against itself on other meshes of the same solid."""

from dataclasses import replace

import numpy as np
import pytest
import shapes
import trimesh

import raysee
from raysee import RayseeError, RayseeWarning, Surface
from raysee.trace.methods.transport._interior import interior_of
from raysee.trace.methods.transport._nearby import move, nearby
from raysee.trace.scene._cell import RIM
from raysee.trace.scene._scene import build_scene

pytestmark = pytest.mark.filterwarnings("ignore:.*of the beam")


def box(low, high):
    mesh = trimesh.creation.box(bounds=[low, high])
    return np.array(mesh.vertices), np.array(mesh.faces)


def bodies(*meshes, cell=(0, 12, 0, 12), **options):
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    faces = np.concatenate([faces + start for (_, faces), start in zip(meshes, starts, strict=False)])
    if "part_names" in options:
        options["parts"] = np.repeat(np.arange(len(meshes)), [len(each) for _, each in meshes])
    return Surface(np.concatenate([v for v, _ in meshes]), faces, unit="nm", cell=cell, **options)


def inside_out(mesh):
    return mesh[0], mesh[1][:, ::-1]


def without(mesh, axis, sign):
    normals = trimesh.Trimesh(*mesh, process=False).face_normals
    return mesh[0], mesh[1][sign * normals[:, axis] < 0.5]


def scrambled(surface, *, shuffle=False):
    random = np.random.default_rng(1)
    faces = np.where(random.random((len(surface.faces), 1)) < 0.5, surface.faces, surface.faces[:, ::-1])
    order = random.permutation(len(faces)) if shuffle else np.arange(len(faces))
    return replace(surface, faces=faces[order], parts=None if surface.parts is None else surface.parts[order])


def transport(surface, material="W", most_lost=0, **options):
    options = {"energy": 200, "angle": 30, "azimuth": 20, "primaries": 8000, "threads": 1} | options
    result = raysee.effective_yield(surface, material, method="transport", **options)
    assert result.lost <= most_lost
    return result.squeeze(["energy", "angle"])


def assert_alike(one, other, names=("total_yield", "backscatter_yield", "transmitted")):
    for name in names:
        errors = [
            each["stderr" if name == "total_yield" else f"{name}_stderr"].values for each in (one, other)
        ]
        seen = (errors[0] > 0) & (errors[1] > 0) if one[name].ndim else True
        assert (abs(one[name].values - other[name].values) <= 4 * np.hypot(*errors))[seen].all(), name


@pytest.mark.parametrize("thickness", [None, 2.0])
@pytest.mark.parametrize(("energy", "angle"), [(15, 88), (300, 50)])
def test_a_meshed_slab_is_the_flat_wall(thickness, energy, angle):
    slab = bodies(box((0, 0, 0), (12, 12, thickness or 1.0)))
    beam = {"energy": energy, "angle": angle, "primaries": 20_000}
    meshed = transport(slab, floor="open" if thickness else "solid", **beam)
    flat = raysee.simulate_flat("W", thickness=thickness, **beam).squeeze()
    assert_alike(
        meshed, flat, ("total_yield", "elastic_yield", "transmitted", "exit_distribution", "mean_energy")
    )


@pytest.mark.filterwarnings("ignore:.*is an insulator")
def test_a_meshed_ceramic_is_the_flat_one():
    beam = {"energy": 150, "angle": 30, "primaries": 10_000}
    meshed = transport(bodies(box((0, 0, 0), (12, 12, 1))), "BN", **beam)
    assert_alike(meshed, raysee.simulate_flat("BN", **beam).squeeze(), ("total_yield", "mean_energy"))


PILLAR = box((3, 3, 0), (7, 6, 9))
LEFT, RIGHT = box((3, 3, 0), (5, 6, 9)), box((5, 3, 0), (7, 6, 9))
SHEET = shapes.grid(np.array([[0.0], [12.0]]), [0, 12], 0.0)
RAISED = box((3, 3, 2), (7, 6, 11))
SAME_PILLAR = {
    "overlapping": bodies(box((3, 3, 0), (6, 6, 9)), box((4, 3, 0), (7, 6, 9))),
    "overlapping along an edge": bodies(
        box((3, 3, 0), (7, 6, 5)), box((3, 3, 0), (5, 6, 9)), box((4, 3, 2), (7, 6, 9))
    ),
    "touching": bodies(LEFT, RIGHT),
    "touching, one inside out": bodies(LEFT, inside_out(RIGHT)),
    "touching, scrambled": scrambled(bodies(LEFT, RIGHT), shuffle=True),
    "stacked": bodies(box((3, 3, 0), (7, 6, 4)), box((3, 3, 4), (7, 6, 9))),
    "one face between two": bodies(LEFT, without(RIGHT, 0, -1)),
    "open below, on a sheet": bodies(without(PILLAR, 2, -1), SHEET),
    "on a closed slab": bodies(RAISED, box((0, 0, 0), (12, 12, 2))),
    "open below, on a slab": bodies(without(RAISED, 2, -1), box((0, 0, 0), (12, 12, 2))),
    "sunk through a sheet": bodies(box((3, 3, -2), (7, 6, 9)), SHEET),
    "cut by the sides": bodies(box((-2, 3, 0), (2, 6, 9)), box((10, 3, 0), (14, 6, 9))),
    "against a side": bodies(box((0, 3, 0), (4, 6, 9))),
    "a soup": Surface(
        PILLAR[0][PILLAR[1]].reshape(-1, 3), np.arange(36).reshape(-1, 3), unit="nm", cell=(0, 12, 0, 12)
    ),
}


@pytest.fixture(scope="module")
def pillar():
    return transport(bodies(PILLAR), primaries=40_000)


def test_a_thin_pillar_is_far_from_the_table(pillar):
    """So the tests below can tell a solid that was misread."""
    with pytest.warns(RayseeWarning, match="--method auto"):
        table = raysee.effective_yield(bodies(PILLAR), energy=200, angle=30, azimuth=20, method="walk")
    assert pillar.total_yield > 1.08 * table.total_yield.item()


@pytest.mark.filterwarnings("ignore:.*sides do not match")
@pytest.mark.parametrize("name", SAME_PILLAR)
def test_any_mesh_of_one_solid_gives_its_yield(name, pillar):
    assert_alike(transport(SAME_PILLAR[name], boundary="periodic"), pillar)


def test_a_mirror_cell_is_half_of_a_periodic_one():
    half = bodies(box((-2, -1.5, 0), (2, 1.5, 9)), cell=(0, 6, 0, 6))
    assert_alike(transport(half, boundary="mirror", angle=0), transport(bodies(PILLAR), angle=0))


def test_a_sample_with_open_sides_is_closed_by_walls():
    cell = (3, 7, 3, 6)
    lid = shapes.grid(np.array([[3.0], [7.0]]), [3, 6], 9.0)
    dimple = np.array([[4.9, 4.4, 0.0], [5.1, 4.4, 0.0], [5.0, 4.6, 0.0]]), np.array([[0, 1, 2]])
    mesa, closed = (
        transport(bodies(*each, cell=cell), boundary="open") for each in ((lid, dimple), (PILLAR,))
    )
    assert_alike(mesa, closed)


@pytest.fixture
def near():
    scene = build_scene(raysee.make_surface("nanowires", radius="1.5nm", height="30nm", pitch="9nm"))
    interior = interior_of(scene, np.zeros(len(scene.surface.faces), np.int16))
    return nearby(interior.scene.cell, interior.tree, interior.step, 1e-3)


def test_an_electron_goes_to_the_opposite_side_only_from_the_rims_edge(near):
    """Within the rim it may stand at a face, whose original is rounded differently."""
    ahead = (1.0, 0.0, 0.0)
    at_edge = move(near, (0.5 + RIM / 2, 0.0, 0.0), ahead, 0, 1e-3, 1e-3).point
    assert at_edge[0] == pytest.approx(0.5 + RIM, abs=1e-12)
    assert move(near, at_edge, ahead, 0, 1e-4, 1e-3).point[0] == pytest.approx(-0.5 + RIM + 1e-4, abs=1e-12)


def test_a_box_among_thin_wires_is_halved_until_it_holds_few_faces(near):
    """Each step tests every plane in the box, and a fast electron asks for one that spans many wires."""
    move(near, (0.01, 0.02, 0.0), (0.0, 0.0, 1.0), 0, 1e-4, 1.0)
    low, high, (planes, _, _) = near.box
    assert planes <= 64
    assert 2e-3 < (high - low).max() < 0.2


@pytest.mark.slow
def test_two_nanometres_in_a_millimetre():
    """Single precision rounds by 0.03 nm here, so a rare electron does slip through."""
    small = (box((3, 3, 0), (5, 5, 9)), box((6, 3, 0), (8, 5, 9)))
    far_away = box((1e6, 1e6, 0), (1e6 + 50, 1e6 + 50, 9))
    options = {"boundary": "open", "angle": 0, "primaries": 20_000, "most_lost": 4}
    alone, in_a_wide_scene = (
        transport(bodies(*small, *more, cell=(2, 9, 2, 6)), **options) for more in ((), (far_away,))
    )
    assert_alike(alone, in_a_wide_scene)


@pytest.mark.slow
def test_a_pore_is_told_from_a_buried_body():
    slab, pore = box((0, 0, 0), (12, 12, 9)), box((1, 1, 1), (11, 11, 8.5))
    options = {"energy": 400, "angle": 0, "primaries": 60_000}
    hollow = transport(bodies(slab, inside_out(pore)), **options)
    with pytest.warns(RayseeWarning, match="1 were taken as pores"):
        assert_alike(transport(scrambled(bodies(slab, pore)), **options), hollow)
    with pytest.warns(RayseeWarning, match="0 were taken as pores"):
        filled = transport(bodies(slab, pore), **options)
    assert_alike(filled, transport(bodies(slab), **options))
    assert abs(filled.total_yield - hollow.total_yield) > 5 * hollow.stderr


@pytest.mark.parametrize(
    ("surface", "options", "message"),
    [
        (bodies(without(PILLAR, 2, 1)), {}, r"open edge near \([37], [36], 9\) nm"),
        (bodies(without(PILLAR, 0, 1)), {}, r"open edge near \(7, "),
        (bodies(PILLAR, shapes.grid(9.0, np.array([[2.0], [8.0]]), [1, 5])), {}, r"no thickness near \(9, "),
        (bodies(SHEET), {"floor": "open"}, "no thickness.*--floor solid"),
        (replace(shapes.profile([0, 9], [0, 5]), unit="nm"), {"boundary": "periodic"}, "--boundary mirror"),
        (replace(bodies(PILLAR), unit=None), {}, "--unit nm"),
        (bodies(PILLAR), {"material": "vaughan:Cu"}, "needs a simulated material"),
        (bodies(PILLAR), {"material": "W:chang2018"}, "does not conserve energy"),
        (bodies(PILLAR), {"emission": "cosine"}, "no law of emission"),
        (raysee.make_surface("grooves"), {"parts": {"top": "C"}}, "each be a body of their own"),
    ],
)
@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
def test_what_has_no_inside_is_refused(surface, options, message):
    with pytest.raises(RayseeError, match=message):
        transport(surface, **options)


def test_parts_have_their_own_materials():
    """A film much thicker than the range hides the tungsten; a thin one lets its backscatter out."""

    def coated(thickness):
        slabs = bodies(
            box((0, 0, 0), (12, 12, 1)), box((0, 0, 1), (12, 12, 1 + thickness)), part_names=("base", "film")
        )
        return transport(slabs, parts={"film": "C"}, energy=500)

    carbon, tungsten = (raysee.simulate_flat(each, energy=500, angle=30).squeeze() for each in ("C", "W"))
    assert_alike(coated(60), carbon)
    assert 1.2 * carbon.backscatter_yield < coated(0.5).backscatter_yield < tungsten.backscatter_yield


def test_a_substrate_sheet_is_the_floors_material():
    wires = raysee.make_surface("nanowires", radius="3nm", height="20nm", pitch="15nm")
    assert_alike(transport(wires, parts={"wires": "C", "substrate": "C"}), transport(wires, "C"))


GENERATED = {
    "fuzz": {"radius": 5, "thickness": 80, "width": 100, "solid_fraction": 0.3},
    "foam": {"pore_size": 30, "thickness": 60, "count": 2},
    "gyroid": {},
    "holes": {},
    "pyramids": {},
    "roughness": {},
    "cones": {"radius": 7, "pitch": 10, "height": 30, "placement": "random", "count": 3},
}


@pytest.mark.parametrize("kind", GENERATED)
@pytest.mark.filterwarnings("ignore:.*closed shells")
def test_a_generated_surface_survives_stl_and_any_winding(kind, tmp_path):
    surface = raysee.make_surface(kind, unit="nm", **GENERATED[kind])
    raysee.save_surface(scrambled(surface), tmp_path / "wall.stl")
    assert_alike(transport(tmp_path / "wall.stl", primaries=4000), transport(surface, primaries=4000))


@pytest.mark.slow
def test_a_scan_conserves_energy_and_shows_tracks_in_the_solid():
    from scipy.ndimage import gaussian_filter

    density = gaussian_filter(np.random.default_rng(1).standard_normal((16, 24, 24)), 1.5)
    scan = raysee.load_surface(density, threshold=0.0, voxel_size="1nm")
    result = transport(scan, angle=0, maps=True, floor="open", energy=300)
    assert result.track_in_solid.sum() > 100
    assert result.triangle_deposited.sum().item() + result.floor_deposited == pytest.approx(
        result.depth_deposited.sum().item(), rel=1e-5
    )
    result = transport(scan, angle=0, maps=True, energy=300, primaries=20_000)
    returned = result.total_yield * result.mean_energy
    assert (result.depth_deposited.sum() + returned).item() == pytest.approx(
        300, abs=4 * 1.42 * 120 / 20_000**0.5
    )


def test_threads_do_not_change_the_numbers():
    one, two = (transport(bodies(PILLAR), energy=60, primaries=20_000, threads=threads) for threads in (1, 2))
    assert one.replicate_yield.equals(two.replicate_yield)


def test_a_substrate_sheet_is_mapped_with_what_it_emits():
    result = transport("flat", maps=True, primaries=4000)
    assert result.floor_emitted == 0
    assert abs(result.triangle_emitted.sum() - result.total_yield) < 4 * 2**0.5 * result.stderr
