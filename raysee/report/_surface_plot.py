"""A picture of a surface. It is ray-cast, so a million triangles take no longer to draw than ten."""

from typing import TYPE_CHECKING

import numpy as np

from raysee._core.files import output_path, replacing
from raysee._core.types import Array, PathLike
from raysee.geometry._cell import cropped
from raysee.geometry._surface import Surface
from raysee.report._formats import PLOT_SUFFIXES
from raysee.trace.scene._scene import Scene, build_scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = "cividis"
_EYE = np.array([0.45, -0.72, 0.53])
_LAMP = np.array([-0.35, -0.55, 0.76])
_OBLIQUE_PIXELS = 900
_TOP_PIXELS = 400
_LIFT = 1e-4  # how far from a surface a ray starts
_MIDDLE = 0.5013  # of the cell, but off the planes in which a symmetric mesh has its vertices


def plot_surface(surface: Surface, path: PathLike) -> None:
    """Draw the cell in a shaded oblique view, from above, and in section."""
    from matplotlib.figure import Figure

    path = output_path(path, PLOT_SUFFIXES)
    scene = build_scene(cropped(surface)[0], "open")
    figure = Figure(figsize=(12, 7), dpi=130, layout="constrained")
    panels = figure.subplot_mosaic("OT;OS", width_ratios=(3, 2))
    _draw_oblique(panels["O"], scene)
    _draw_top(panels["T"], scene)
    _draw_section(panels["S"], scene.surface)
    panels["O"].set_title(f"{surface.name}: {len(surface.faces):,} triangles", parse_math=False)
    with replacing(path) as draft:
        figure.savefig(draft)


def _draw_oblique(axes: "Axes", scene: Scene) -> None:
    eye = _EYE / np.linalg.norm(_EYE)
    right = np.array([-eye[1], eye[0], 0]) / np.hypot(*eye[:2])
    screen = np.array([right, np.cross(eye, right)])
    half_width, half_height = 1.02 * np.abs(screen) @ scene.cell.half
    across, upward = _pixel_centres(half_width, half_height, _OBLIQUE_PIXELS)
    origins = np.column_stack([across.ravel(), upward.ravel()]) @ screen + eye
    picture = _shaded(scene, origins, -eye).reshape(*across.shape, 3)
    axes.imshow(picture, origin="lower", extent=(-half_width, half_width, -half_height, half_height))
    axes.set_axis_off()
    for name, (x, y) in zip("xyz", 30 * screen.T, strict=True):
        arrow = {"arrowstyle": "<-", "shrinkB": 0}
        axes.annotate(
            name, (0, 0), (x, y), "axes fraction", "offset points", arrowprops=arrow, ha="center", va="center"
        )


def _shaded(scene: Scene, origins: Array, direction: Array) -> Array:
    """Colour by height, lit by a lamp that casts shadows and by a weaker one at the eye."""
    from matplotlib import colormaps

    hits = scene.probe(origins, direction)
    struck = hits.triangle >= 0
    points = origins[struck] + (hits.distance[struck, None] - _LIFT) * direction
    normals = hits.normal[struck].astype(float)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    facing = -normals @ direction
    lit = np.maximum(normals @ _LAMP * np.sign(facing), 0) * (scene.probe(points, _LAMP).triangle < 0)
    height = 0.5 + points[:, 2] / (2 * scene.cell.half[2] + 20 * _LIFT)
    colour = 0.25 + 0.75 * colormaps[_COLOURS](height)[:, :3]
    picture = np.ones((len(origins), 3))
    picture[struck] = np.minimum(colour * (0.25 + 0.45 * np.abs(facing) + 0.55 * lit)[:, None], 1)
    return picture


def _draw_top(axes: "Axes", scene: Scene) -> None:
    half_x, half_y, half_z = scene.cell.half
    x, y = _pixel_centres(half_x, half_y, _TOP_PIXELS)
    origins = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, half_z + _LIFT)])
    hits = scene.probe(origins, np.array([0, 0, -1]))
    heights = np.where(hits.triangle >= 0, origins[:, 2] - hits.distance, np.nan).reshape(x.shape)
    margin = np.array([half_x, half_y, max(half_z, _LIFT)]) * scene.scale
    (x0, y0, z0), (x1, y1, z1) = scene.centre - margin, scene.centre + margin
    heights = scene.centre[2] + scene.scale * heights
    image = axes.imshow(heights, _COLOURS, vmin=z0, vmax=z1, origin="lower", extent=(x0, x1, y0, y1))
    axes.figure.colorbar(image, ax=axes, label=_label("z", scene.surface))
    axes.set(title="From above", xlabel=_label("x", scene.surface), ylabel=_label("y", scene.surface))


def _draw_section(axes: "Axes", surface: Surface) -> None:
    from matplotlib.collections import LineCollection

    low, high = surface.box
    y = low[1] + _MIDDLE * (high[1] - low[1])
    axes.add_collection(
        LineCollection(list(section(surface.vertices, surface.faces, y)), colors="#1f3a68", linewidths=0.9)
    )
    axes.update_datalim([low[::2], high[::2]])
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(title=f"Section at y = {y:.4g}", xlabel=_label("x", surface), ylabel=_label("z", surface))


def section(vertices: Array, faces: Array, y: float) -> Array:
    """The segments in x and z, shape (n, 2, 2), in which triangles cross a plane."""
    behind = (vertices[:, 1] > y)[faces]
    cut, edges = np.nonzero(behind != np.roll(behind, -1, axis=1))
    start, end = (vertices[faces[cut, corner]] for corner in (edges, (edges + 1) % 3))
    crossings: Array = start + (end - start) * ((y - start[:, 1]) / (end[:, 1] - start[:, 1]))[:, None]
    return crossings[:, ::2].reshape(-1, 2, 2)


def _pixel_centres(half_width: float, half_height: float, most: int) -> tuple[Array, ...]:
    halves = np.array([half_width, half_height])
    counts = np.ceil(most * halves / halves.max()).astype(int)
    steps = (half * ((2 * np.arange(n) + 1) / n - 1) for half, n in zip(halves, counts, strict=True))
    return tuple(np.meshgrid(*steps))


def _label(axis: str, surface: Surface) -> str:
    return f"{axis} / {surface.unit.replace('um', 'µm')}" if surface.unit else axis
