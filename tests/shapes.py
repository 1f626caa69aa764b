"""Surfaces with known answers, built here and not by raysee's generators."""

import dataclasses

import numpy as np

from raysee import EmissionTable, Surface
from raysee.emission._directions import LAWS


def grid(x, y, z):
    """Vertices and faces of a sheet from three 2-D arrays of coordinates."""
    x, y, z = np.broadcast_arrays(x, y, z)
    index = np.arange(x.size).reshape(x.shape)
    a, b, c, d = (
        corner.ravel() for corner in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:])
    )
    faces = np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    return np.column_stack([x.ravel(), y.ravel(), z.ravel()]), faces


def profile(x, z, **options):
    """A cross-section in x and z, one unit long in y."""
    return Surface(*grid(np.array(x)[:, None], np.array([0.0, 1.0]), np.array(z)[:, None]), **options)


def sheet():
    return profile([0, 1], [0, 0])


def trench(depth):
    """One unit wide, between ridges as wide: half of the cell is open."""
    return profile([0, 0.5, 0.5, 1.5, 1.5, 2], [depth, depth, 0, 0, depth, depth])


def groove(degrees):
    return profile([0, 0.5, 1], np.array([0.5, 0, 0.5]) / np.tan(np.radians(degrees / 2)))


def sawtooth():
    """Periodic, and unlike its mirror image."""
    return profile([0, 0.3, 0.4, 1], [0.6, 0.9, 0, 0.6])


def pit(radius, z, sides=256):
    """A surface of revolution that opens, with radius 1, in a 2 × 2 plate: π/4 of the cell is open."""
    turn = np.arange(sides + 1) % sides * 2 * np.pi / sides
    to_square = 1 / np.maximum(np.abs(np.cos(turn)), np.abs(np.sin(turn)))
    rings = np.vstack([to_square, np.outer(radius, np.ones(sides + 1))])
    return Surface(*grid(rings * np.cos(turn), rings * np.sin(turn), np.array([z[0], *z])[:, None]))


def hole(depth):
    return pit([1, 1, 0], [depth, 0, 0])


def tube(length):
    return pit([1, 1], [length, 0])


def hemisphere():
    polar = np.linspace(np.pi / 2, 0, 65)
    return pit(np.sin(polar), -np.cos(polar))


def cascading_wall(peak=1.8):
    """A wall whose yield depends on energy and angle, with all three channels."""
    energy, angle = (
        np.array([0, 2, 5, 10, 20, 35, 50, 100, 200, 400, 700, 1000.0]),
        np.array([0, 30, 60, 75, 90.0]),
    )
    x, oblique = energy[:, None] / 300, 1 + (angle / 90) ** 2
    yields = np.stack(
        np.broadcast_arrays(
            peak * 1.4 * x / (0.4 + x**1.4) * oblique, 0.3 * (x > 0.2) * oblique, 0.4 / (1 + 10 * x)
        ),
        axis=-1,
    )
    probability = np.linspace(0, 1, 65)
    quantiles = np.stack(
        [probability ** (2 + angle[:, None] / 90), probability ** np.full((5, 1), 0.7)], axis=1
    )
    return EmissionTable(
        name="test",
        energy=energy,
        angle=angle,
        yields=yields,
        quantiles=np.broadcast_to(quantiles, (12, 5, 2, 65)),
    )


def directed_wall():
    """`cascading_wall`, with shares of the direction laws that jump from node to node."""
    wall = cascading_wall()
    shares = np.random.default_rng(0).dirichlet(np.full(len(LAWS), 0.3), wall.yields.shape)
    shares[..., :2, LAWS.index("mirror")] = 0
    return dataclasses.replace(wall, directions=shares / shares.sum(axis=-1, keepdims=True))
