"""Finding the sample in a CT scan, which may be masked to a circle, or stand in air.

All is judged on a thinned copy, so that it costs little however large the scan.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_fill_holes, distance_transform_edt, label
from skimage.filters import threshold_otsu
from skimage.morphology import convex_hull_image

from raysee._core.types import Array

_SUBSAMPLE_SIZE = 200  # voxels along an axis, at most
_TWO_CLASSES = 0.68  # of the variance lies between them. Splitting mere noise gives 2/π.
_LEAST_ROOM = 0.04  # of the frame: less than this around a sample is not worth a crop
_SMALLEST = 8  # voxels across

Box = tuple[slice, ...]


class Sample(NamedTuple):
    box: Box
    surroundings: str
    is_lone_body: bool = False  # such as one ball, which may be the very structure that is meant


def otsu(values: Array) -> float:
    """Midway between the means of Otsu's two classes, which is well defined even with a gap between them."""
    counts, edges = np.histogram(values, np.linspace(float(values.min()), float(values.max()), 1025))
    is_high = values >= edges[threshold_otsu(hist=counts) + 1]
    middle = sum(float(values.mean(where=chosen, dtype=float)) for chosen in (is_high, ~is_high)) / 2
    return math.ceil(middle) if values.dtype.kind in "iu" else middle


def subsampled(values: Array) -> Array:
    """A thinned copy, on which a large scan is judged."""
    return np.array(values[tuple(slice(None, None, stride) for stride in _strides(values))])


def has_two_classes(values: Array) -> bool:
    """Whether the grey levels fall into a void and a solid, and are not mere noise."""
    if not values.size or not np.isfinite(values).all() or values.min() == values.max():
        return False
    high = values >= otsu(values)
    if high.all() or not high.any():
        return False
    contrast = values.mean(where=high, dtype=float) - values.mean(where=~high, dtype=float)
    return bool(high.mean() * (1 - high.mean()) * contrast**2 > _TWO_CLASSES * values.var(dtype=float))


def is_mask(values: Array, mask: float) -> Array:
    """Which voxels have the value `mask`, which may be NaN."""
    masked: Array = np.isnan(values) if math.isnan(mask) else values == mask
    return masked


def find_mask(values: Array) -> tuple[float, Sample] | None:
    """The one value that fills the corners of every slice, or whole slices, and hardly occurs within."""
    subsample = subsampled(values)
    mask = float(subsample[0, 0, 0] if subsample[0, 0, 0] == subsample[0, -1, -1] else subsample[-1, -1, -1])
    masked = is_mask(subsample, mask)
    if masked.mean() < 0.01 or not has_two_classes(subsample[~masked]):
        return None
    slices = np.flatnonzero(masked.mean(axis=(1, 2)) < masked.mean(axis=(1, 2)).min() + 0.1)
    seen = convex_hull_image(~masked[slices].all(axis=0), offset_coordinates=False)
    if len(slices) < len(subsample) / 8 or not seen.any() or masked[slices][:, seen].mean() > 0.03:
        return None
    if masked[slices][:, seen].sum() > masked.sum() / 2:
        return None  # a grey level of the sample, which a corner has by chance
    ends = [~layer for layer in np.delete(masked, slices, axis=0) if not layer.all()]
    if not all(map(_is_convex, ends[:: len(ends) // 8 + 1])) or (
        seen.all() and len(np.unique(subsample)) < 9
    ):
        return None  # that is air, over a structure of several materials
    box = (slice(slices[0], slices[-1] + 1), *_largest_rectangle(seen))
    if not has_two_classes(subsample[box][~masked[box]]) or _is_blurred_rim(subsample[box], mask):
        return None
    return mask, Sample(_box_in_full_scan(box, values), f"is masked with {mask:g}")


def _is_convex(region: Array) -> bool:
    return bool(region.sum() > 0.85 * convex_hull_image(region).sum()) or region.sum() < _SMALLEST**2


def _is_blurred_rim(values: Array, mask: float) -> bool:
    """Whether the class next to `mask` is only the blurred edge of a body in air that was clipped to it."""
    values = values[~is_mask(values, mask)]
    high = values >= otsu(values)
    near = values[high if mask > values.max() else ~high].astype(float)
    return bool(abs(near.mean() - mask) < 2.5 * near.std() and len(near) < 0.2 * len(values))


def find_in_air(values: Array, axis: int, threshold: float | None, invert: bool) -> Sample | None:
    """The sample as seen along `axis`, if the air beside it is far wider than the gaps within it."""
    subsample = np.moveaxis(subsampled(values), axis, 0)
    if min(subsample.shape[1:]) < 2 * _SMALLEST or subsample.min() == subsample.max():
        return None
    solid = (subsample >= (otsu(subsample) if threshold is None else threshold)) != invert
    shadow = _shadow(solid)
    if shadow.sum() < _SMALLEST**2 or (outline := convex_hull_image(shadow)).mean() > 1 - _LEAST_ROOM:
        return None
    clearance = distance_transform_edt(~shadow)
    corners = np.sort(clearance[[0, 0, -1, -1], [0, -1, 0, -1]])
    if corners[-2] < 2 * clearance[outline].max() + 2:
        return None
    across = _largest_rectangle(distance_transform_edt(outline) > 1.5)  # the rim is blurred into the air
    inner = subsample[:, across[0], across[1]]
    if min(inner.shape[1:]) < _SMALLEST:
        return None
    if threshold is None and has_two_classes(inner):  # the pores may be filled, and denser than the air
        solid = (subsample >= otsu(inner)) != invert
    levels = np.flatnonzero(_solid_patches(solid[:, across[0], across[1]]).any(axis=(1, 2)))
    if not levels.size:
        return None
    box = list(across)
    box.insert(axis, slice(max(levels[0] - 3, 0), levels[-1] + 4))
    crossings = np.count_nonzero(np.diff(solid, axis=2), axis=2)
    is_lone_body = (crossings > 2).sum() < 0.02 * (crossings > 0).sum()
    return Sample(_box_in_full_scan(tuple(box), values), "stands in air", bool(is_lone_body))


def _solid_patches(solid: Array) -> Array:
    """Where two by two voxels of a slice are solid, which noise seldom is."""
    patches = np.zeros_like(solid)
    patches[:, 1:, 1:] = solid[:, 1:, 1:] & solid[:, :-1, 1:] & solid[:, 1:, :-1] & solid[:, :-1, :-1]
    return patches


def _shadow(solid: Array) -> Array:
    """The columns that hold solid, without specks of dust, or a tube that holds the sample."""
    shadow: Array = _solid_patches(solid).max(axis=0)
    shadow[:-1] |= shadow[1:]
    shadow[:, :-1] |= shadow[:, 1:]
    pieces, _ = label(shadow)
    areas = np.bincount(pieces[shadow], minlength=1)
    outermost = shadow & (pieces == pieces.flat[shadow.argmax()])
    within = shadow & ~outermost & binary_fill_holes(outermost)
    if within.sum() > outermost.sum() and solid[:, outermost].mean() > 0.5:
        shadow = within
    kept: Array = shadow & (areas >= 0.02 * areas.max())[pieces]
    return kept


def _largest_rectangle(convex: Array) -> Box:
    first = np.where(convex.any(axis=1), convex.argmax(axis=1), convex.shape[1])
    end = convex.shape[1] - convex[:, ::-1].argmax(axis=1)
    lefts = np.maximum.outer(first, first)
    rights = np.minimum.outer(end, end)
    rows = np.arange(len(convex))
    areas = np.maximum(rights - lefts, 0) * (rows - rows[:, None] + 1)
    top, bottom = np.unravel_index(areas.argmax(), areas.shape)
    return slice(top, bottom + 1), slice(lefts[top, bottom], rights[top, bottom])


def _strides(values: Array) -> list[int]:
    return [math.ceil(size / _SUBSAMPLE_SIZE) for size in values.shape]


def _box_in_full_scan(box: Box, values: Array) -> Box:
    """From the subsample's indices to the scan's."""
    return tuple(
        slice(
            int(span.start * stride),
            size if span.stop * stride >= size else int((span.stop - 1) * stride + 1),
        )
        for span, stride, size in zip(box, _strides(values), values.shape, strict=True)
    )
