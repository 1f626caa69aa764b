"""The shapes that the generators make, held against plain geometry."""

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from scipy.spatial import KDTree
from small_walls import SMALL_WALLS, small_wall

import raysee
from raysee import RayseeError, RayseeWarning, load_surface, make_surface, save_surface
from raysee.geometry._cell import opposite_faces_match
from raysee.geometry._make import KINDS, check_parameters
from raysee.geometry.generators._fibres import Fibres


def extent(surface):
    return surface.bounds[1] - surface.bounds[0]


def cracks(surface):
    """Edges of one triangle only, other than those on a side of the cell or on the floor."""
    edges = np.sort(surface.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    edges, uses = np.unique(edges, axis=0, return_counts=True)
    ends = surface.vertices[edges[uses == 1]]
    on_far_side = (ends[..., :2] == surface.bounds[1, :2]).all(axis=1).any(axis=1)
    return int((~on_far_side & ~(ends == 0).all(axis=1).any(axis=1)).sum())


def test_every_kind_is_among_the_small_walls():
    assert {kind for kind, _ in SMALL_WALLS.values()} == set(KINDS) - {"flat"}  # which has no structure


@pytest.mark.parametrize("name", SMALL_WALLS)
def test_cell_repeats_without_cracks_even_as_stl(name, tmp_path):
    surface = small_wall(name)
    save_surface(surface, tmp_path / "wall.stl")
    assert cracks(surface) == 0
    assert opposite_faces_match(surface)
    assert opposite_faces_match(load_surface(tmp_path / "wall.stl"))


@pytest.mark.parametrize("name", SMALL_WALLS)
def test_triangle_estimate_is_of_the_right_order(name):
    estimate = check_parameters(*SMALL_WALLS[name]).triangles()
    assert 0.5 < estimate / len(small_wall(name).faces) < 20


@pytest.mark.parametrize("name", ["random wires", "feathers", "voronoi", "spheres", "fuzz", "roughness"])
def test_seed_decides_the_surface(name):
    kind, parameters = SMALL_WALLS[name]
    same, other = (make_surface(kind, **parameters, seed=seed) for seed in (0, 1))
    assert same.fingerprint == small_wall(name).fingerprint != other.fingerprint


@given(
    scale=st.sampled_from([1e-9, 1.0, 1e6]),
    radius=st.floats(0.01, 0.45),
    height=st.floats(0.5, 5),
    tilt=st.sampled_from([0, 20, 60]),
    taper=st.sampled_from([0, 0.4, 1]),
    tip=st.sampled_from(["flat", "round", "pointed"]),
    placement=st.sampled_from(["square", "hexagonal", "random"]),
    branches=st.sampled_from([0, 3]),
)
def test_any_wires_fill_their_cell_without_cracks(scale, radius, height, **shape):
    try:
        wires = make_surface(
            "nanowires", radius=radius * scale, height=height * scale, pitch=scale, count=2, sides=8, **shape
        )
    except RayseeError:
        reject()
    rise = np.sqrt(3) if shape["placement"] == "hexagonal" else 2
    assert wires.bounds[:, :2].ravel() / scale == pytest.approx([0, 0, 2, rise])
    assert cracks(wires) == 0
    assert opposite_faces_match(wires)


@pytest.mark.parametrize(
    ("kind", "parameters", "solid_fraction", "area_ratio", "aspect_ratio"),
    [
        ("nanowires", {"radius": 1, "height": 10, "pitch": 4}, np.pi / 16, 1 + 20 * np.pi / 16, 10),
        (
            "nanowires",
            {"radius": 1, "height": 10, "pitch": 4, "tip": "round", "placement": "hexagonal", "sides": 48},
            np.pi * (9 + 2 / 3) / (80 * np.sqrt(3)),
            1 + 19 * np.pi / (8 * np.sqrt(3)),
            10,
        ),
        (
            "nanowires",
            {"radius": 1, "height": 5, "pitch": 5, "tilt": 60},
            np.pi * 10 / 125,
            1 + 19 * np.pi / 25,
            10,
        ),
        (
            "nanowires",
            {"radius": 3, "height": 4, "pitch": 10, "taper": 1},
            0.03 * np.pi,
            1 + 0.06 * np.pi,
            4 / 3,
        ),
        ("cones", {"radius": 3, "height": 4, "pitch": 10}, 0.03 * np.pi, 1 + 0.06 * np.pi, 4 / 3),
        ("holes", {"radius": 1, "depth": 2, "pitch": 4}, 1 - np.pi / 16, 1 + np.pi / 4, 2),
        ("grooves", {"width": 1, "depth": 2, "pitch": 4}, 0.75, 2, 2),
        ("grooves", {"width": 6, "depth": 4, "profile": "triangular"}, 0.5, 10 / 6, 4 / 6),
        (
            "grooves",
            {"width": 8, "bottom_width": 2, "depth": 4, "pitch": 10, "profile": "trapezoidal"},
            0.5,
            1.4,
            0.5,
        ),
        ("pyramids", {"width": 6, "height": 4, "pitch": 12}, 1 / 12, 1 + 24 / 144, 4 / 6),
        # The minimal gyroid's area in a unit cell is 3.092, and the cut through it is half solid.
        ("gyroid", {"period": 1, "thickness": 1, "solid_fraction": 0.5, "count": 1}, 0.5, 3.092 + 0.5, 1),
    ],
)
def test_achieved_figures_are_those_of_the_ideal_shape(
    kind, parameters, solid_fraction, area_ratio, aspect_ratio
):
    achieved = make_surface(kind, **parameters).provenance
    assert achieved["solid_fraction"] == pytest.approx(solid_fraction, rel=0.005)
    assert achieved["area_ratio"] == pytest.approx(area_ratio, rel=0.005)
    assert achieved["aspect_ratio"] == pytest.approx(aspect_ratio)


def test_merged_cones_count_only_what_is_exposed():
    """Cones of slope 4/3 that hide the whole substrate have the area of any surface of that slope."""
    cones = make_surface("cones", radius=3, height=4, pitch=3)
    assert cones.part_names == ("cones",)
    assert cones.provenance["area_ratio"] == pytest.approx(5 / 3, rel=0.002)


def test_random_wires_keep_apart_and_have_the_heights_asked_for():
    wires = make_surface(
        "nanowires", radius=1, height=20, pitch=3, placement="random", taper=1, height_spread=0.2, count=12
    )
    inside = ((wires.vertices > 0) & (wires.vertices < wires.bounds[1] + [0, 0, 1])).all(axis=1)
    tips = wires.vertices[inside]
    assert len(tips) == 144
    assert not KDTree(tips[:, :2], boxsize=36).query_pairs(2)
    assert tips[:, 2].mean() == pytest.approx(20)
    assert tips[:, 2].std() == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize("name", ["voronoi", "kelvin", "spheres", "fuzz", "gyroid"])
def test_porous_layers_reach_their_solid_fraction(name):
    asked = SMALL_WALLS[name][1]["solid_fraction"]
    assert small_wall(name).provenance["solid_fraction"] == pytest.approx(asked, rel=0.05)


def test_thin_kelvin_struts_have_the_radius_of_theory():
    """A Kelvin cell of edge l has a volume of 8√2 l³, and twelve edges to itself."""
    edge = (np.pi / 6 / (8 * np.sqrt(2))) ** (1 / 3)
    foam = make_surface(
        "foam",
        structure="kelvin",
        pore_size=1,
        thickness=2 * np.sqrt(2) * edge,
        solid_fraction=0.001,
        count=1,
    )
    radius = edge * np.sqrt(0.001 * 8 * np.sqrt(2) / (12 * np.pi))
    assert foam.provenance["strut_radius"] == pytest.approx(radius, rel=0.02)


def test_dense_fuzz_has_the_exposed_area_of_independent_bodies():
    """Where they fill φ, the exposed share of their summed area is 1 − φ."""
    fuzz = make_surface("fuzz", radius=1, thickness=30, width=40, solid_fraction=0.4)
    assert fuzz.provenance["solid_fraction"] == pytest.approx(0.4, rel=0.05)
    assert fuzz.provenance["area_ratio"] * 40**2 / fuzz.area == pytest.approx(0.6, rel=0.05)


def test_crossed_fibres_share_a_steinmetz_solid():
    paths = np.array([[[-4, 0, 5], [4, 0, 5]], [[0, -4, 5], [0, 4, 5]]], float)
    volume, area = Fibres(paths, np.ones((2, 1), bool), 1.0).union_shares(
        np.full(3, 20.0), np.random.default_rng(0)
    )
    assert volume == pytest.approx(1 - 16 / 3 / (16 * np.pi), abs=0.005)
    assert area == pytest.approx(1 - 16 / (32 * np.pi), abs=0.01)


def test_long_tight_fibres_stay_whole():
    fuzz = make_surface("fuzz", radius=1, thickness=30, width=20, bend_radius=2, fibre_length=500, sides=4)
    assert cracks(fuzz) == 0
    assert extent(fuzz)[2] < 32


def test_roughness_has_the_statistics_of_a_gaussian_surface():
    rough = make_surface("roughness", rms_height=0.5, correlation_length=2, width=32)
    z = rough.vertices[:, 2].reshape(129, 129)[:-1, :-1]
    z = z - z.mean()
    assert z.std() == pytest.approx(0.5)
    for axis in (0, 1):
        assert np.mean(z * np.roll(z, 8, axis)) / z.var() == pytest.approx(1 / np.e, abs=0.02)
    assert rough.provenance["correlation_length"] == pytest.approx(2, rel=0.02)


def test_parts_are_named():
    wires = make_surface("nanowires", radius=1, height=10, pitch=4, count=1)
    assert wires.part_names == ("substrate", "wires")
    assert wires._areas()[wires.parts == 0].sum() == pytest.approx(16 - np.pi)
    kind, parameters = SMALL_WALLS["fuzz"]
    assert small_wall("fuzz").part_names == ("fibres",)
    assert make_surface(kind, **parameters, substrate=True).part_names == ("substrate", "fibres")


def test_a_cell_too_small_for_its_solid_fraction_warns():
    with pytest.warns(RayseeWarning, match="not 0.99"):
        make_surface("foam", structure="spheres", solid_fraction=0.99, count=1, pore_size=1, thickness=1)


@pytest.mark.parametrize("name", ["nanowires.stl", "foam.obj"])
def test_shipped_meshes_are_small_and_periodic(meshes, name):
    surface = load_surface(meshes / name)
    assert (meshes / name).stat().st_size < 1e6
    assert surface.unit is not None
    assert opposite_faces_match(surface)


@pytest.mark.parametrize("size", [{"width": "1mm"}, {"depth": "2.8356409098mm"}])
def test_grooves_take_an_opening_angle_and_a_rounding(size):
    """An arc of radius r in a corner of angle α stands r (1 / sin(α/2) − 1) back from it."""
    sharp = make_surface("grooves", opening_angle=20, **size)
    assert np.ptp(sharp.vertices, axis=0) == pytest.approx([4, 4, 0.5 / np.tan(np.radians(10))])
    rounded = make_surface("grooves", opening_angle=20, rounding="0.05mm", bottom_radius="0.02mm", **size)
    lost = 0.07 * (1 / np.sin(np.radians(10)) - 1)
    assert np.ptp(rounded.vertices, axis=0) == pytest.approx(np.ptp(sharp.vertices, axis=0) - [0, 0, lost])
    assert raysee.inspect_surface(rounded, "constant:1")["periodic"]
    assert make_surface("grooves", **rounded.provenance["parameters"]).area == pytest.approx(rounded.area)
    for wrong in ({"rounding": "0.4mm"}, {"width": "1mm", "depth": "1mm"}, {"profile": "rectangular"}):
        with pytest.raises(raysee.RayseeError, match=r"overlap|opening_angle"):
            make_surface("grooves", opening_angle=20, **size | wrong)
