"""Clipping, cutting slivers and casting."""

import sys

import numpy as np
import pytest
import shapes
import trimesh
from hypothesis import given
from hypothesis import strategies as st

from raysee import RayseeWarning, Surface
from raysee.geometry._cell import clip_to_box, opposite_faces_match
from raysee.trace.scene._bvh import bvh_caster
from raysee.trace.scene._embree import embree_caster
from raysee.trace.scene._scene import best_caster
from raysee.trace.scene._slivers import split_slivers


def slanted_wire(seed):
    wire = trimesh.creation.cylinder(radius=0.002, height=1, sections=7)
    block = trimesh.creation.box([0.07, 0.06, 0.05])
    turn = trimesh.transformations.rotation_matrix(0.9, [1, 1 + seed / 100, 0])
    wires = [wire.copy().apply_translation([0.01 * k, 0, 0]) for k in range(5)]
    return trimesh.util.concatenate([*wires, block]).apply_transform(turn)


@given(st.integers(0, 100))
def test_cut_slivers_are_the_same_watertight_solid(seed):
    wire = slanted_wire(seed)
    vertices, faces, source = split_slivers(np.array(wire.vertices), np.array(wire.faces), volume=0.002)
    pieces = trimesh.Trimesh(vertices, faces, process=False)
    assert len(faces) > 4 * len(wire.faces)
    assert np.allclose(np.bincount(source, pieces.area_faces), wire.area_faces)
    welded = np.unique(vertices.astype(np.float32), axis=0, return_inverse=True)
    assert trimesh.Trimesh(welded[0], welded[1][faces], process=False).is_watertight


@given(st.floats(-0.9, 0.9), st.integers(0, 2))
def test_clipping_a_sphere_leaves_a_cap_with_one_rim(plane, axis):
    sphere, box = trimesh.creation.icosphere(4), np.array([[-np.inf] * 3, [np.inf] * 3])
    box[1, axis] = plane
    vertices, faces, _ = clip_to_box(np.array(sphere.vertices), np.array(sphere.faces), box)
    cap = trimesh.Trimesh(vertices, faces, process=False)
    assert cap.area == pytest.approx(2 * np.pi * (1 + plane), rel=0.03)  # Archimedes
    edges, uses = np.unique(cap.edges_sorted, axis=0, return_counts=True)
    assert (vertices[edges[uses == 1], axis] == plane).all()


def test_sides_match_however_they_are_divided():
    assert opposite_faces_match(shapes.sawtooth())
    assert not opposite_faces_match(shapes.profile([0, 1], [0, 1e-3]))
    box = trimesh.creation.box().subdivide()
    assert opposite_faces_match(Surface(box.vertices, box.faces))
    wedge = box.vertices * np.where((box.vertices[:, :1] > 0.4) & (box.vertices[:, 2:] > 0), [1, 1, 0], 1)
    assert not opposite_faces_match(Surface(wedge, box.faces))
    uneven = [[0, 0, 0], [0, 1, 0], [1, 0, 0], [1, 0.3, 0], [1, 1, 0]]
    assert opposite_faces_match(Surface(uneven, [[0, 2, 3], [0, 3, 1], [1, 3, 4]]))


@pytest.mark.parametrize("triangles", [1, 5, 700])
def test_the_fallback_caster_finds_what_embree_finds(triangles):
    pytest.importorskip("embreex", reason="Embree has no wheel for this machine")
    rng = np.random.default_rng(triangles)
    corners = rng.random((triangles, 1, 3)) + rng.normal(size=(triangles, 3, 3)) / triangles**0.4
    mesh = corners.reshape(-1, 3), np.arange(3 * triangles).reshape(-1, 3)
    origins, directions = rng.random((5000, 3), np.float32), rng.normal(size=(5000, 3)).astype(np.float32)
    directions[:500, :2] = 0
    ours, embree = (
        make(*mesh)(origins, directions, np.full(5000, 0.9, np.float32))
        for make in (bvh_caster, embree_caster)
    )
    hit = embree.triangle >= 0
    assert hit.any()
    assert (ours.triangle == embree.triangle).all()
    assert np.allclose(ours.distance, embree.distance, atol=1e-4)
    assert np.allclose(ours.normal[hit], embree.normal[hit], atol=1e-5)


def test_the_fallback_caster_lets_no_ray_through_an_edge():
    sphere = trimesh.creation.icosphere(2)
    targets = np.vstack([sphere.vertices, sphere.vertices[sphere.edges].mean(axis=1)]).astype(np.float32)
    hits = bvh_caster(sphere.vertices, sphere.faces)(
        0 * targets, targets, np.full(len(targets), 2, np.float32)
    )
    assert (hits.triangle >= 0).all()


def test_an_embreex_that_will_not_load_gives_way_to_the_fallback(tmp_path, monkeypatch):
    (tmp_path / "embreex.py").write_text("raise ImportError('libtbb.so.12: cannot open shared object file')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "embreex", raising=False)
    with pytest.warns(RayseeWarning, match="will not load .libtbb"):
        cast = best_caster(np.eye(3), np.array([[0, 1, 2]]))
    hits = cast(np.zeros((1, 3), np.float32), np.ones((1, 3), np.float32), np.ones(1, np.float32))
    assert hits.distance == pytest.approx([1 / 3])
