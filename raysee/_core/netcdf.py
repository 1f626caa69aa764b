"""Versioned netCDF-4 files. Every stored format names itself and its version in two attributes."""

import io
import zlib

import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.files import existing_file, write_file
from raysee._core.types import PathLike
from raysee._core.version import __version__

FORMAT_VERSIONS = {"table": 2, "result": 1}
_SAMPLE_BYTES = 32_000


def stamp(kind: str) -> dict[str, str | int]:
    """The attributes that mark a dataset as a `kind` of today's version."""
    return {
        "raysee_format": kind,
        "raysee_format_version": FORMAT_VERSIONS[kind],
        "raysee_version": __version__,
    }


def _shrinks(data: xr.DataArray) -> bool:
    """Judged from samples. Monte Carlo noise takes long to compress, and hardly gets smaller."""
    if data.nbytes < _SAMPLE_BYTES or data.dtype.kind not in "fiu":
        return False
    whole = data.values.tobytes()
    step = len(whole) // 8
    piece = _SAMPLE_BYTES // 8
    sample = b"".join(whole[start : start + piece] for start in range(0, 8 * step, step))
    return len(zlib.compress(sample, 2)) < 0.65 * len(sample)


def write_netcdf(dataset: xr.Dataset, path: PathLike) -> None:
    """The file is built in memory, because HDF5 does not fail cleanly on a full disk."""
    dataset = dataset.drop_encoding()
    zipped = {"zlib": True, "complevel": 2, "shuffle": True}
    packed = {name: dict(zipped) for name, data in dataset.items() if _shrinks(data)}
    buffer = io.BytesIO()
    dataset.to_netcdf(buffer, engine="h5netcdf", encoding=packed)  # type: ignore[call-overload, unused-ignore]
    write_file(path, buffer.getvalue())


def read_netcdf(path: PathLike, *kinds: str) -> xr.Dataset:
    """The whole of a file that must be one of `kinds`."""
    path = existing_file(path)
    try:
        dataset = xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise RayseeError(f"{path}: not a whole netCDF-4 file. Write or copy it again.") from error
    kind = str(dataset.attrs.get("raysee_format"))
    version = dataset.attrs.get("raysee_format_version")
    if kind not in kinds:
        found = f"a raysee {kind}" if kind in FORMAT_VERSIONS else "not a file that raysee wrote"
        raise RayseeError(f"{path} is {found}, but a {' or '.join(kinds)} is needed here.")
    if version not in range(1, FORMAT_VERSIONS[kind] + 1):
        raise RayseeError(
            f"{path} has {kind} format {version}, which is newer than this raysee. Upgrade raysee."
        )
    return dataset
