"""The electric field within a structure, against closed forms, separate orbits and reciprocity."""

from unittest.mock import patch

import numpy as np
from page import points, table
from structures import measured_foam

import raysee
from raysee.trace.flight.electric import _paths
from raysee.trace.potential._potential import potential_of
from raysee.trace.potential._spline import sample, spline_of
from raysee.trace.scene._scene import build_scene

ENERGY = 10
FINS = {"deep": (2, 0.002, 0.6), "shallow": (1, 0.02, 0.8)}  # the plates' height, the wall's potential, δ
ORBITS = [  # fins, pull, the beam's angle, the yield to ±0.001, the collection to ±0.5% at most
    ("deep", 0, 0, 0.2771, 1),
    ("deep", 0.3, 0, 0.2891, 1),
    ("deep", 3, 0, 0.3526, 1),
    ("deep", 30, 0, 0.4751, 0.9102),
    ("deep", 0, 45, 0.3081, 1),
    ("deep", 0.3, 45, 0.3196, 1),
    ("deep", 3, 45, 0.3645, 1),
    ("deep", 30, 45, 0.4782, 0.8952),
    ("shallow", 0, 0, 0.6611, 1),
    ("shallow", 1, 0, 0.6910, 1),
    ("shallow", 10, 0, 0.7690, 0.9973),
    ("deep", 0, "diffuse", 0.3001, 1),
    ("deep", 1, "diffuse", 0.3351, 1.1646),
    ("deep", 3, "diffuse", 0.3750, 1.3711),
]


def sheet(points, **options):
    """The surface through a table of points."""
    index = np.arange(points[..., 0].size).reshape(points.shape[:2])
    a, b, c, d = (each.ravel() for each in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    faces = np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    return raysee.Surface(points.reshape(-1, 3), faces, unit="um", **options)


def fins(height, level):
    """An equipotential of u = Re arsinh(sinh π(z + ix) / cosh πh) / π, the field of plates 1 µm apart."""
    phase = np.pi / 2 * np.sinh(np.linspace(-7, 7, 161)) / np.sinh(7)
    curve = np.arcsinh(np.cosh(np.pi * height) * np.sinh(np.pi * level + 1j * phase)) / np.pi
    return sheet(np.stack(np.broadcast_arrays(curve.imag[:, None], [0, 1], curve.real[:, None]), axis=-1))


def fin_rows():
    for name, pull, angle, exact_yield, exact_collection in ORBITS:
        height, level, delta = FINS[name]
        beam = {"energy": ENERGY, "angle": angle, "sheath_field": pull * ENERGY * 1e6, "precision": 0.003}
        result = raysee.effective_yield(fins(height, level), f"constant:{delta}", **beam).squeeze()
        yield [
            f"{name}, {angle if angle == 'diffuse' else f'{angle}°'}",
            pull,
            f"{exact_yield:.4f}",
            f"{result.total_yield:.4f} ± {result.stderr:.4f}",
            f"{result.total_yield / exact_yield - 1:+.1%}",
            f"{exact_collection:.4f}",
            f"{result.collection / exact_collection - 1:+.1%}",
        ]


def hemisphere_errors(distances):
    """The relative error of the field's vector: at the pole, and the greatest near it and anywhere."""
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi / 2, 65), np.linspace(0, 2 * np.pi, 257), indexing="ij")
    directions = np.stack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], -1
    )
    scene = build_scene(sheet(directions, cell=(-8, 8, -8, 8)), "periodic")
    spline = spline_of(potential_of(scene))
    probes = directions[::4, :-1:7].reshape(-1, 3)
    for distance in distances:
        radius = 1 + distance
        exact = [0, 0, 1 - radius**-3] + 3 * probes * probes[:, 2:] / radius**3
        exact /= 1 + 9.034 / 16**3  # the field of the other hemispheres: Topping's sum over a square lattice
        found = [sample(spline, tuple(point))[1] for point in (radius * probes - scene.centre) / scene.scale]
        errors = np.linalg.norm(found - exact, axis=1)
        own = errors / np.linalg.norm(exact, axis=1)
        yield distance, own[np.isclose(probes[:, 2], 1)].max(), own[probes[:, 2] > 0.49].max(), own.max()


def reciprocity_rows(foam):
    """raysee traces a diffuse flux forward or backward, whichever is quicker. Here it does both."""
    for pull in (1, 10):
        beam = {"energy": ENERGY, "angle": "diffuse", "sheath_field": pull * ENERGY / 250e-6}
        results = []
        for is_backward in (True, False):
            with patch.object(_paths, "_is_quicker_backward", return_value=is_backward):
                results.append(
                    raysee.effective_yield(foam, "constant:0", primaries=600_000, **beam).squeeze()
                )
        found = (f"{each.collection:.3f} ± {each.collection_stderr:.3f}" for each in results)
        yield [pull, *found, f"{results[1].collection / results[0].collection - 1:+.1%}"]


def lossless_rows(meshes):
    for path, pitch in zip(meshes, (250e-6, 400e-9), strict=True):
        beam = {"energy": ENERGY, "sheath_field": 3 * ENERGY / pitch, "primaries": 200_000}
        result = raysee.effective_yield(path, "constant:1", **beam).squeeze()
        yield [path.name, f"{beam['primaries']:,}", f"{result.total_yield:.7f}", result.lost]


def sensitivity_rows():
    copper = measured_foam(100, 0.046, thickness=2, count=3)
    cases = [
        ("copper, 100 pores an inch", copper, "Cu", 300, "about 0.8"),
        ("copper, 100 pores an inch", copper, "vaughan:Cu", 300, "about 0.8"),
        ("carbon, 100 pores an inch", measured_foam(100, 0.03, thickness=6, count=2), "C", 1000, "0.65–0.77"),
        ("carbon, 10 pores an inch", measured_foam(10, 0.03, thickness=6, count=5), "C", 1000, "0.65–0.77"),
    ]
    for name, foam, wall, energy, measured in cases:
        beam = {"energy": energy, "method": "cascade", "precision": 0.007}
        results = [
            raysee.effective_yield(foam, wall, sheath_field=field, **beam) for field in (0, 1e3, 3e3, 1e4)
        ]
        ratios = (f"{(result.total_yield / result.flat_yield).item():.3f}" for result in results)
        yield [f"{name}, `{wall}`, {energy} eV", measured, *ratios]


def section(foam, wires):
    yield (
        "## The electric field in a structure\n\nThe wall of these fins is an equipotential of a field "
        "known in closed form. A separate program integrated orbits in that field, with no mesh and no grid. "
        "*Pull* is the far field times the pitch, over the primary's energy. The deep fins are 1.6 pitches "
        "deep and have δ = 0.6; the shallow ones, 0.8 and 0.8. The reference's yields are good to ±0.001.\n"
    )
    header = ["fins, beam", "pull", "exact yield", "raysee", "difference", "exact collection", "difference"]
    rows = list(fin_rows())
    largest = max(abs(float(row[header.index("difference")].rstrip("%"))) for row in rows)
    yield f"The largest difference in yield is {largest:.1f}% ({points('fins', header, rows)}).\n"
    yield (
        "A hemisphere on a plane, in a cell 16 radii wide: the error of the field's vector, relative to the "
        "exact one at the same point. That vanishes in the corner at the hemisphere's foot.\n"
    )
    rows = [
        [distance, *(f"{e:.1%}" for e in errors)] for distance, *errors in hemisphere_errors((0.1, 0.3, 1))
    ]
    yield table(["radii from the surface", "at the pole", "most, within 60° of it", "most, anywhere"], rows)
    yield (
        "Orbits are reversible. So the collection of a diffuse flux must equal the wall's area over the "
        "cell's, times the share of the wall's own emission that escapes. On the shipped foam:\n"
    )
    yield table(["pull", "from emission", "collection", "difference"], reciprocity_rows(foam))
    yield "With δ = 1 and a pull of 3, every primary that strikes must come out again.\n"
    yield table(["surface", "primaries", "yield", "lost"], lossless_rows((foam, wires)))
    yield (
        "### How far a field would move the measured foams\n\nA laboratory sample is often biased by "
        "some tens of volts, near a collector. We do not know the fields in which the foams "
        "[below](#copper-foam) were measured. So this is a sensitivity, and not an agreement. Each figure is "
        "the yield at 0° over that of the flat wall, to ±0.7%.\n"
    )
    yield table(["foam", "measured", "no field", "1 V/mm", "3 V/mm", "10 V/mm"], sensitivity_rows())
