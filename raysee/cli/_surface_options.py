"""The flags that say how to read a surface, shared by `yield` and `inspect`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

if TYPE_CHECKING:
    from raysee.geometry._surface import Surface

_SURFACE = Parameter(group=Group.create_ordered("Surface"), allow_leading_hyphen=True)
_SCANS = Parameter(group=Group.create_ordered("Height maps and voxels"))


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class SurfaceOptions:
    """How to read a surface.

    Parameters
    ----------
    unit
        Length unit of the coordinates, such as nm or um.
    up
        The axis that points to the vacuum: x, y, z, -x, -y or -z.
    cell
        X_MIN,X_MAX,Y_MIN,Y_MAX, or WIDTH,DEPTH about the centre. The default is the bounding box.
    without
        Leave out a named part, such as airbox. Repeat it, or give a list. The name enclosure stands for the
        triangles on the bounding box.
    channel
        Of an instrument's file, by name or number. The default is its first of heights.
    pixel_size
        Of a height map, such as 40nm or 40nm,80nm.
    height_scale
        The height that a value of 1 in a height map stands for, such as 1nm.
    level
        Subtract a height map's mean plane.
    align_rows
        Take the steps between scan lines out of a height map.
    no_data
        The value that marks unmeasured pixels, such as 0.
    voxel_size
        Such as 1.3um, or 1um,1um,2um for x, y and z.
    threshold
        The least value of a solid voxel. The default is Otsu's.
    invert
        Low values are the solid voxels, or the high ground.
    smooth
        Width of a Gaussian blur, in pixels or voxels. The default is 0, but 1 for segmented voxels.
    crop
        The columns, rows and slices to keep, such as 0:200,0:200,50:150. By default a CT sample that is
        masked or stands in air is cropped to the box within it.
    shape
        COLUMNS,ROWS,SLICES of raw voxels, or COLUMNS,ROWS of a bare list of heights.
    dtype
        Of raw data, such as uint16, float32, or >u2 for big-endian.
    """

    unit: Annotated[str | None, _SURFACE] = None
    up: Annotated[str, _SURFACE] = "z"
    cell: Annotated[str | None, _SURFACE] = None
    without: Annotated[tuple[str, ...], _SURFACE] = ()
    channel: Annotated[str | None, _SCANS] = None
    pixel_size: Annotated[str | None, _SCANS] = None
    height_scale: Annotated[str | None, _SCANS] = None
    level: Annotated[bool, _SCANS] = False
    align_rows: Annotated[bool, _SCANS] = False
    no_data: Annotated[str | None, _SCANS, Parameter(allow_leading_hyphen=True)] = None
    voxel_size: Annotated[str | None, _SCANS] = None
    threshold: Annotated[str | None, _SCANS] = None
    invert: Annotated[bool, _SCANS] = False
    smooth: Annotated[float | None, _SCANS] = None
    crop: Annotated[str | None, _SCANS] = None
    shape: Annotated[str | None, _SCANS] = None
    dtype: Annotated[str | None, _SCANS] = None

    def load(self, path: Path) -> "Surface":
        from raysee.geometry._load import load_surface

        return load_surface(path, **asdict(self))
