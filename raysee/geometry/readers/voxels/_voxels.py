"""Voxels to triangles, by marching cubes.

The surface runs out to the sides and the floor of the scanned box, and is closed at its top. So the box is
the cell, and no electron can get into the solid.
"""

import math
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter
from skimage.measure import marching_cubes

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Array
from raysee._core.values import number
from raysee.geometry._limits import MAX_TRIANGLES, require_triangles, require_voxels
from raysee.geometry.readers._frames import indexed_by_xyz, turned_axes, turned_points
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._scan import (
    Scan,
    ScanOptions,
    blur_width,
    crop_starts,
    cropped,
    stated_unit,
    steps_along_xyz,
)
from raysee.geometry.readers.voxels._sample import (
    Box,
    find_in_air,
    find_mask,
    has_two_classes,
    is_mask,
    otsu,
    subsampled,
)

_OPTIONS = ("voxel_size", "threshold", "invert", "smooth", "crop", "channel", "shape", "dtype")
_MOST_LABELS = 8  # a stack with no more values than this has been segmented
_OFF_THE_SURFACE = 1e-4  # of the contrast: keeps vertices off the voxels' centres, where they would merge


def mesh_voxels(scan: Scan, unit: str | None, up: str, options: ScanOptions) -> Mesh:
    """The surface of the solid voxels, with `up` turned to +z and their box as its cell."""
    options.refuse("voxels", but=_OPTIONS)
    values = np.asarray(cropped(scan.values, options.crop))
    require_voxels(values.size)
    unit = unit or stated_unit(options.voxel_size, scan.spacing)
    spacing, note = steps_along_xyz(scan, options.voxel_size, unit)
    if scan.assumed and options.voxel_size is None:
        warn(f"In this file, {scan.assumed}. If that is wrong, give --voxel-size X,Y,Z with its unit.")
    axes = turned_axes(scan.axes, up)
    values, found = _sample(values.view(np.uint8) if values.dtype == bool else values, axes, options)
    _refuse_early(values, options)
    depth, threshold = _depth_in_solid(values, options)
    facts = found | {
        "voxel_size": spacing.tolist(),
        "threshold": threshold,
        "solid_fraction": float((depth > 0).mean()),
    }
    depth = indexed_by_xyz(depth, axes)
    spacing = np.abs(turned_points(spacing[None], up)[0])
    vertices, faces = _isosurface(depth)
    width, length, _ = (spacing * depth.shape).tolist()
    return Mesh(
        vertices * spacing,
        faces,
        unit,
        cell=(0, width, 0, length),
        facts=options.given() | facts,
        notes=(note,),
    )


def _sample(values: Array, axes: tuple[str, ...], options: ScanOptions) -> tuple[Array, dict[str, Any]]:
    """The sample without its mask and the air beside it. A user's own columns or rows are kept."""
    may_crop = not str(options.crop or ":,:").replace(" ", "").rpartition(",")[0].strip(":,")
    shape = values.shape
    starts = np.zeros(3, int)
    surroundings = []

    def keep(box: Box) -> Array:
        starts[:] += [span.start for span in box]
        return values[box]

    if masked := find_mask(values):
        mask, sample = masked
        if may_crop:
            values = keep(sample.box)
            surroundings.append(sample.surroundings)
        else:
            warn(f"The crop holds voxels that are masked with {mask:g}. They count as void: crop them away.")
        if (outside := is_mask(values, mask)).any():
            inside = subsampled(values)[~subsampled(outside)]
            void = np.median(inside[(inside >= otsu(inside)) == options.invert])
            values = np.where(outside, values.dtype.type(void), values)
    axis = [name[-1] for name in reversed(axes)].index("z")
    is_finite = np.isfinite(subsampled(values)).all()
    if (
        may_crop
        and is_finite
        and (in_air := find_in_air(values, axis, _given_threshold(options), options.invert))
    ):
        if in_air.is_lone_body:
            warn(
                "The scan shows one body with air about it, and all of that is the cell. If the wall is only "
                "its top, give --crop to keep a part within it."
            )
        else:
            values = keep(in_air.box)
            surroundings.append(in_air.surroundings)
    if values.shape == shape:
        return values, {}
    starts += crop_starts(options.crop)
    crop = ",".join(f"{a}:{a + size}" for a, size in zip(starts[::-1], values.shape[::-1], strict=True))
    warn(
        f"The sample {' and '.join(surroundings)}. It was cropped to the box within it, {crop}, and "
        "thresholded there. Give --crop to choose another."
    )
    return values, {"crop": crop}


def _refuse_early(values: Array, options: ScanOptions) -> None:
    """Estimate the triangles from a few slices, to spare the memory where they are far too many."""
    if 6 * values.size < MAX_TRIANGLES or options.smooth:
        return
    pairs = np.array(
        [values[at : at + 2, :512, :512] for at in np.linspace(0, len(values) - 2, 8, dtype=int)]
    )
    if np.isfinite(pairs).all() and pairs.min() < pairs.max():
        solid = pairs >= (_given_threshold(options) or otsu(pairs))
        estimate = 2 * values.size * sum(np.diff(solid, axis=axis).mean() for axis in (1, 2, 3))
        if estimate > 1.2 * MAX_TRIANGLES:
            require_triangles(float(f"{estimate:.2g}"))


def _given_threshold(options: ScanOptions) -> float | None:
    given = options.threshold
    return None if given is None or str(given).lower() == "otsu" else number("threshold", given)


def _depth_in_solid(values: Array, options: ScanOptions) -> tuple[Array, float]:
    """A field that is positive in the solid and negative in the void, and the threshold that made it."""
    low, high = float(values.min()), float(values.max())
    if not math.isfinite(high - low):
        raise RayseeError(
            "some voxels are NaN or infinite. Give them the value of the void, or crop them away."
        )
    if low == high:
        raise RayseeError(f"every voxel has the value {low:g}, so there is no surface.")
    labels = _labels(values)
    threshold = _threshold(values, labels, _given_threshold(options))
    if not low < threshold <= high:
        raise RayseeError(
            f"a threshold of {threshold:g} leaves no surface: the voxels run from {low:g} to {high:g}."
        )
    if labels is not None:
        depth = _without_steps(values >= threshold, blur_width(options, default=1))
    else:
        level = math.ceil(threshold) - 0.5 if values.dtype.kind in "iu" else threshold
        depth = np.empty(values.shape, np.float32)
        for index, layer in enumerate(values):
            depth[index] = (layer.astype(float) - level) / (high - low)
        gaussian_filter(depth, blur_width(options, default=0), output=depth)
    np.copysign(np.maximum(np.abs(depth), _OFF_THE_SURFACE), depth, out=depth)
    if not depth.min() < 0 < depth.max():
        raise RayseeError("the smoothing leaves no surface. Give a smaller --smooth.")
    return np.negative(depth, out=depth) if options.invert else depth, threshold


def _labels(values: Array) -> Array | None:
    """The few values of a segmented stack, or None for a grey one."""
    labels = np.empty(0, values.dtype)
    for layer in values:
        if len(labels := np.union1d(labels, layer)) > _MOST_LABELS:
            return None
    return labels


def _threshold(values: Array, labels: Array | None, given: float | None) -> float:
    """The least value of a solid voxel."""
    if given is not None:
        return given
    if labels is not None:
        if len(labels) > 2:
            warn(
                f"The voxels are labelled {', '.join(f'{label:g}' for label in labels)}, and only "
                f"{labels[0]:g} was taken as void. Give --threshold to divide them otherwise."
            )
        return float(labels[1])
    if not has_two_classes(subsampled(values)):
        warn("The grey levels fall into no two classes, so the threshold is in doubt. Give --threshold.")
    return otsu(values)


def _without_steps(solid: Array, width: float) -> Array:
    """Even out the staircase of a segmented surface, which would add some 9% to its area.

    Blurring twice and extrapolating back keeps curved bodies from shrinking. Around a voxel that would
    change sides even so, such as one of a thread one voxel thick, the steps stay.
    """
    steps = solid.astype(np.float32) - 0.5
    blurred = gaussian_filter(steps, width)
    even: Array = 2 * blurred - gaussian_filter(blurred, width)
    np.copyto(even, steps, where=maximum_filter((even > 0) != solid, 3))
    return even


def _isosurface(depth: Array) -> tuple[Array, Array]:
    """In voxels from the box's corner. The outer voxels are repeated, and cut back to the box's faces."""
    padded = np.pad(depth, 1, mode="edge")
    padded[:, :, -1] = -np.abs(padded[:, :, -1])
    solid = padded > 0
    require_triangles(2 * sum(int(np.count_nonzero(np.diff(solid, axis=axis))) for axis in range(3)))
    vertices, faces, *_ = marching_cubes(padded, 0)
    return np.clip(vertices.astype(float) - 0.5, 0, depth.shape), faces
