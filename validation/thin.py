"""Transport through the solid: against the slab, against Nebula, and where `auto` needs none."""

from itertools import product

import numpy as np
import trimesh
from page import points, table
from scipy.ndimage import gaussian_filter

import raysee

WIDTHS, NEBULA_BEAMS = (5, 10, 50, 1000), {"energy": [300, 3000], "angle": [0, 45]}
NEBULA = {  # Nebula 1.0.2's yields for tungsten, each to 1%: by width, then energy, then angle
    "pillars": [
        [0.6839, 0.8696, 0.9551, 1.3184], [0.6389, 0.8095, 0.8426, 1.1544],
        [0.6159, 0.7289, 0.6140, 0.7957], [0.6139, 0.7117, 0.5692, 0.6932],
    ],
    "woodpile": [
        [0.9907, 1.0975, 1.2334, 1.4161], [0.9186, 0.9978, 1.1903, 1.3344],
        [0.8522, 0.9425, 0.8206, 0.9503], [0.8487, 0.9109, 0.7222, 0.8437],
    ],
    "groove": [
        [0.9183, 0.9412, 1.1286, 1.2429], [0.8839, 0.8879, 1.0684, 1.0410],
        [0.8758, 0.8522, 1.0590, 0.8526], [0.8727, 0.8318, 1.0582, 0.8031],
    ],
}  # fmt: skip


def boxes(corners, cell, width):
    mesh = trimesh.util.concatenate(
        [trimesh.creation.box(bounds=np.reshape(each, (2, 3))) for each in corners]
    )
    return raysee.Surface(
        mesh.vertices * width, mesh.faces, unit="nm", cell=(0, cell * width, 0, cell * width)
    )


def nebula_shape(name, width):
    if name == "groove":
        return raysee.make_surface("grooves", opening_angle=40, width=10 * width, unit="nm")
    if name == "pillars":
        return boxes([(1, 1, 0, 2, 2, 10)], 3, width)
    bars = [(1, 0, 0, 2, 4, 1), (0, 1, 1, 4, 2, 2), (2.99, 0, 2, 3.99, 4, 3), (0, 2.99, 3, 4, 3.99, 4)]
    return boxes(bars, 4, width)


def slab():
    yield (
        "A meshed slab of tungsten against `raysee flat`, each to 0.3% at 30°. Spectra and exit angles "
        "are compared in standard errors, over the bins that hold 0.1% of the yield or more.\n"
    )
    rows = []
    for thickness, energy in product((None, 2), (100, 1000)):
        beam, floor = {"energy": energy, "angle": 30}, "open" if thickness else "solid"
        mesh = raysee.effective_yield(
            boxes([(0, 0, 0, 50, 50, thickness or 1)], 50, 1),
            method="transport",
            floor=floor,
            precision=0.003,
            **beam,
        ).squeeze()
        flat = raysee.simulate_flat("W", thickness=thickness, primaries=int(mesh.primaries), **beam).squeeze()
        cells = [f"{each.total_yield:.4f} ± {each.stderr:.4f}" for each in (mesh, flat)]
        cells += [f"{each.transmitted:.3f}" for each in (mesh, flat)]
        for name, width in (("spectrum", "emitted_energy_width"), ("exit_distribution", "exit_angle_width")):
            miss = abs(mesh[name] - flat[name]) / np.hypot(mesh[f"{name}_stderr"], flat[f"{name}_stderr"])
            cells.append(f"{miss.where(flat[name] * flat[width] > 1e-3 * flat.total_yield).max():.1f}")
        rows.append([f"{thickness} nm" if thickness else "endless", energy, *cells])
    header = ["slab", "eV", "mesh", "flat", "transmitted: mesh", "flat", "spectrum", "exit angles"]
    largest = max(float(cell) for *_, spectrum, angles in rows for cell in (spectrum, angles))
    yield f"The largest miss of a bin is {largest:.1f} ({points('slab', header, rows)}).\n"


def nebula():
    yield (
        "The rise of tungsten's yield over that at a width w of 1000 nm, beside that of Nebula 1.0.2 in "
        "brackets. Nebula has its own physics and an abrupt barrier. Each rise is known to about 1.5 "
        "points. The pillars are w × w × 10 w at a pitch of 3 w; the woodpile has four layers of w × w bars "
        "at 4 w; the groove opens by 40° and is 10 w wide.\n"
    )
    rows = []
    largest = 0.0
    for name, theirs in NEBULA.items():
        results = [
            raysee.effective_yield(
                nebula_shape(name, width), method="transport", precision=0.011, **NEBULA_BEAMS
            )
            for width in WIDTHS
        ]
        ours = np.array([result.total_yield.values.ravel() for result in results])
        for width, one, other in zip(
            WIDTHS[:-1], ours / ours[-1], np.divide(theirs, theirs[-1]), strict=False
        ):
            largest = max(largest, abs(one - other).max())
            rows.append(
                [
                    f"{name}, {width} nm",
                    *(f"{a - 1:+.0%} ({b - 1:+.0%})" for a, b in zip(one, other, strict=True)),
                ]
            )
    header = ["shape, w", *(f"{e} eV, {a}°" for e, a in product(*NEBULA_BEAMS.values()))]
    yield f"The two differ by at most {100 * largest:.0f} points ({points('nebula', header, rows)}).\n"


def _shapes(w):
    yield "groove", {"kind": "grooves", "profile": "triangular", "width": 2 * w, "depth": 4 * w}
    yield "wires", {"kind": "nanowires", "radius": w / 2, "height": 10 * w, "pitch": 3 * w}
    yield "cones", {"kind": "cones", "radius": w / 2, "height": 5 * w, "pitch": w}
    yield "pyramids", {"kind": "pyramids", "width": 2 * w, "height": 3 * w}
    yield (
        "fuzz",
        {"kind": "fuzz", "radius": w / 2, "thickness": 12 * w, "solid_fraction": 0.2, "width": 15 * w},
    )
    yield "foam", {"kind": "foam", "structure": "kelvin", "pore_size": 6 * w, "thickness": 12 * w, "count": 1}


def choice():
    widths = (5, 10, 40, 200, 1000)
    yield (
        "Where `auto` makes no correction, for tungsten at 30, 300 and 1000 eV and at 0 and 45°. A cell "
        "gives the number of those six points that it leaves to the walk when each is asked for alone, and "
        "the walk's largest error among them, to about 1%. w is the width of a wire, cone or "
        "fibre, half that of a groove or pyramid, and a sixth of a foam's pore.\n"
    )
    cells = {}
    for width in widths:
        for name, shape in _shapes(width):
            surface, errors = raysee.make_surface(**shape, unit="nm"), []
            for energy, angle in product((30, 300, 1000), (0, 45)):
                beam = {"energy": energy, "angle": angle, "azimuth": 20}
                if raysee.effective_yield(surface, primaries=2, **beam).method == "walk":
                    walk = raysee.effective_yield(surface, precision=0.004, **beam)
                    truth = raysee.effective_yield(surface, method="transport", precision=0.01, **beam)
                    errors.append((walk.total_yield / truth.total_yield).item() - 1)
            cells.setdefault(name, []).append(
                f"{len(errors)}: {max(errors, key=abs):+.1%}" if errors else "0"
            )
    yield table(
        ["shape", *(f"w = {width} nm" for width in widths)], ([name, *row] for name, row in cells.items())
    )


def lost():
    yield "Lost electrons, of tungsten at 100 eV.\n"
    density = gaussian_filter(np.random.default_rng(1).standard_normal((40, 60, 60)), 2.5)
    surfaces = {
        "fuzz of overlapping fibres": raysee.make_surface("fuzz", radius="20nm", thickness="1um"),
        "a scan with 3 nm voxels": raysee.load_surface(density, threshold=0.0, voxel_size="3nm"),
        "a 20° groove": raysee.make_surface("grooves", opening_angle=20, width="40nm"),
    }
    results = {
        name: raysee.effective_yield(surface, energy=100, method="transport", primaries=2_000_000)
        for name, surface in surfaces.items()
    }
    yield table(
        ["surface", "primaries", "lost"],
        ([name, f"{r.primaries.item():,}", r.lost] for name, r in results.items()),
    )


def section():
    yield "## Thin features\n"
    for part in (slab, nebula, choice, lost):
        yield from part()
