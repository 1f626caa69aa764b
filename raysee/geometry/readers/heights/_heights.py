"""A height map to a sheet of triangles, with a vertex at the centre of each pixel."""

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee._core.types import Array
from raysee._core.values import number
from raysee.geometry._limits import require_triangles
from raysee.geometry.readers._frames import indexed_by_xyz
from raysee.geometry.readers._mesh import Mesh
from raysee.geometry.readers._scan import (
    Scan,
    ScanOptions,
    blur_width,
    cropped,
    spacing_in,
    stated_unit,
    steps_along_xyz,
)
from raysee.geometry.readers.heights._artefacts import (
    row_steps,
    warn_of_narrowness,
    warn_of_no_data,
    warn_of_row_steps,
)

_OPTIONS = ("pixel_size", "height_scale", "level", "invert", "smooth", "crop", "no_data", "align_rows")
_OF_THE_READER = ("channel", "shape", "dtype")
_NOTABLE_TILT = 2.0  # degrees
_FLATTEST, _STEEPEST = 1e-6, 100.0  # relief over width, beyond which the heights' unit is in doubt
_FILL_SWEEPS = 50


def profile_scan(
    x: Array, heights: Array, unit: str, height_scale: str | None, notes: tuple[str, ...]
) -> Scan:
    """A line profile as grooves along y, on even steps."""
    warn(
        "This is a line profile, not a map, and was drawn out along y into grooves. A surface that is rough "
        "both ways has a lower yield: for that, give a map of an area."
    )
    order = np.argsort(x)
    even, step = np.linspace(x.min(), x.max(), len(x), retstep=True)
    row = np.interp(even, x[order], np.ma.filled(heights.astype(float), np.nan)[order])
    spacing = [f"{float(step)!r}{unit}", f"{float(np.ptp(x))!r}{unit}"]
    return Scan(np.tile(row, (2, 1)), spacing, height_scale, notes=(*notes, "a line profile, as grooves"))


def mesh_heights(scan: Scan, unit: str | None, up: str, options: ScanOptions) -> Mesh:
    """The sheet of triangles, with its gaps filled and the options applied."""
    options.refuse("a height map", but=_OPTIONS + _OF_THE_READER)
    if up != "z":
        raise RayseeError("--up does not apply to a height map. To turn it over, give --invert.")
    values = cropped(scan.values, options.crop)
    require_triangles(2 * values.size)
    unit, height_scale = _scales(scan, unit, options)
    steps, grid_note = steps_along_xyz(scan, options.pixel_size, unit)
    heights = np.ma.filled(indexed_by_xyz(values, scan.axes).T.astype(float), np.nan)
    heights[np.isinf(heights)] = np.nan
    if options.no_data is None:
        warn_of_no_data(heights)
    else:
        heights[np.isclose(heights, number("no-data value", options.no_data), rtol=1e-5, atol=0)] = np.nan
    heights *= -height_scale if options.invert else height_scale
    measured = ~np.isnan(heights)
    heights, gaps = _filled(heights)
    if options.align_rows:
        heights -= np.append(0, np.cumsum(row_steps(heights)))[:, None]
    else:
        warn_of_row_steps(heights, steps[1])
    warn_of_narrowness(heights)
    if width := blur_width(options, default=0):
        from scipy.ndimage import gaussian_filter

        heights = gaussian_filter(heights, width)
    x, y = np.meshgrid(
        *(step * np.arange(size) for step, size in zip(steps, heights.shape[::-1], strict=True))
    )
    plane, tilt = _mean_plane(x, y, heights)
    if options.level:
        heights = heights - plane
    elif tilt > _NOTABLE_TILT and plane.var() > heights.var() / 2:
        warn(f"The height map is tilted by {tilt:.1f}°. If the instrument did that, give --level.")
    _warn_of_odd_relief(float(np.ptp(heights) / max(x.max(), y.max())))
    facts = {
        "pixel_size": steps.tolist(),
        "scan_size": (steps * heights.shape[::-1]).tolist(),
        "height_scale": height_scale,
        "rms_height": float(heights.std(where=measured)),
        "filled_pixels": gaps,
    }
    vertices = np.column_stack([x.ravel(), y.ravel(), heights.ravel()])
    is_scaled = options.height_scale is not None or scan.height_scale is not None
    notes = (grid_note,) if is_scaled else (grid_note, "heights taken to be in the pixels' unit")
    return Mesh(vertices, _grid_faces(*heights.shape), unit, facts=options.given() | facts, notes=notes)


def _scales(scan: Scan, unit: str | None, options: ScanOptions) -> tuple[str | None, float]:
    """The unit, and in it the height of a value of 1."""
    pixel = scan.spacing if options.pixel_size is None else options.pixel_size
    height = scan.height_scale if options.height_scale is None else options.height_scale
    if scan.unread and options.height_scale is None and height is None:
        raise RayseeError(
            f"{scan.unread[:80]!r} names a unit, but not plainly that of the heights. Write a line such as "
            "'# x, y in um, z in nm', or give --pixel-size and --height-scale, each with its unit."
        )
    if pixel is None and height is not None:
        raise RayseeError(
            "a height map's slopes decide its yield, and this one does not state the width of a pixel. "
            "Give it with its unit, such as --pixel-size 40nm."
        )
    if pixel is None or (height is None and scan.is_picture):
        raise RayseeError(
            "a height map's slopes decide its yield, and this one does not state its scales. Give the width "
            "of a pixel and the height of a value of 1, such as --pixel-size 40nm --height-scale 1nm."
        )
    if height is None and unit is None and (unit := stated_unit(pixel)):
        warn(f"The heights have no unit and were taken to be in {unit}. Give --height-scale to be sure.")
    if unit is None and not stated_unit(pixel, scan.spacing) and (unit := stated_unit(height)):
        warn(f"The pixels have no unit and were taken to be in {unit}. Give --pixel-size with its unit.")
    unit = unit or stated_unit(pixel, scan.spacing, height)
    (height_scale,) = spacing_in(unit, "height scale", 1 if height is None else height, 1).tolist()
    return unit, height_scale


def _filled(heights: Array) -> tuple[Array, int]:
    """Stretch a membrane over the pixels that the instrument missed, and count them."""
    gaps = ~np.isfinite(heights)
    count = int(gaps.sum())
    if not count:
        return heights, 0
    if count > heights.size / 2:
        raise RayseeError(
            f"{count:,} of {heights.size:,} heights are NaN or missing. Crop to the measured part."
        )
    warn(f"{count:,} of {heights.size:,} heights are NaN or missing, and were filled from their neighbours.")
    return _membrane(heights), count


def _membrane(heights: Array) -> Array:
    """Relaxed from the same on a coarser grid, so that a lone spike does not spread over a wide gap."""
    if not (gaps := np.isnan(heights)).any():
        return heights
    padded = np.pad(heights, [(0, size % 2) for size in heights.shape], constant_values=np.nan)
    blocks = padded.reshape(len(padded) // 2, 2, -1, 2)
    known = np.isfinite(blocks).sum(axis=(1, 3))
    coarse = _membrane(np.where(known >= min(2, known.max()), np.nansum(blocks, axis=(1, 3)) / known, np.nan))
    rows, columns = np.nonzero(gaps)
    heights[rows, columns] = coarse[rows // 2, columns // 2]
    near_rows = np.clip(rows + np.array([[-1], [1], [0], [0]]), 0, heights.shape[0] - 1)
    near_columns = np.clip(columns + np.array([[0], [0], [-1], [1]]), 0, heights.shape[1] - 1)
    for _ in range(_FILL_SWEEPS):
        heights[rows, columns] = heights[near_rows, near_columns].mean(axis=0)
    return heights


def _mean_plane(x: Array, y: Array, heights: Array) -> tuple[Array, float]:
    """The least-squares plane, and its tilt in degrees. On a full grid the two slopes are independent."""
    x, y = x - x.mean(), y - y.mean()
    slope_x, slope_y = ((along * heights).sum() / (along**2).sum() for along in (x, y))
    tilt = np.degrees(np.arctan(np.hypot(slope_x, slope_y)))
    return heights.mean() + slope_x * x + slope_y * y, float(tilt)


def _warn_of_odd_relief(relief: float) -> None:
    if relief > _STEEPEST or 1e-14 < relief < _FLATTEST:
        warn(
            f"The heights span {relief:.2g} times the width of the map, so their unit is probably wrong. "
            "Give the height of a value of 1, such as --height-scale 1nm."
        )


def _grid_faces(rows: int, columns: int) -> Array:
    """Two triangles between each four pixels. The diagonals alternate, so that no azimuth is favoured."""
    index = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    ring = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
    odd = np.add.outer(np.arange(rows - 1), np.arange(columns - 1)) % 2 == 1
    ring[odd] = np.roll(ring[odd], 1, axis=1)
    return ring.take([0, 1, 2, 0, 2, 3], axis=2).reshape(-1, 3)
