"""A Record: a small result as plain arrays, which is quick to store, send and merge."""

import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

import numpy as np
import xarray as xr

from raysee._core.types import Array

_FORMAT = {"raysee_format": "case", "raysee_format_version": 1}


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: Array
    attrs: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Record:
    variables: dict[str, Variable]  # coordinates too
    attrs: dict[str, Any]
    warnings: list[str]

    @classmethod
    def of(cls, result: xr.Dataset, warnings: list[str]) -> "Record":
        variables = {
            str(name): Variable(tuple(map(str, each.dims)), _storable(each.values), each.attrs)
            for name, each in result.variables.items()
        }
        return cls(variables, {key: np.asarray(v).tolist() for key, v in result.attrs.items()}, warnings)

    def to_bytes(self) -> bytes:
        """An .npz archive: one array a variable, and the rest as JSON in the array `header`."""
        labels = {name: (each.dims, each.attrs) for name, each in self.variables.items()}
        header = _FORMAT | {"labels": labels, "attrs": self.attrs, "warnings": self.warnings}
        arrays: dict[str, Any] = {name: each.values for name, each in self.variables.items()}
        buffer = io.BytesIO()
        np.savez(buffer, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
        return buffer.getvalue()


def read_record(path: Path) -> Record | None:
    """None if the file is missing, damaged or of another version. The archive's checksums tell damage."""
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if any(header[key] != value for key, value in _FORMAT.items()):
                return None
            variables = {
                name: Variable(tuple(dims), archive[name], attrs)
                for name, (dims, attrs) in header["labels"].items()
            }
            return Record(variables, header["attrs"], header["warnings"])
    except (OSError, EOFError, BadZipFile, ValueError, KeyError, TypeError, RuntimeError):
        return None


def _storable(values: Array) -> Array:
    """pandas holds text as objects, which numpy would pickle."""
    return values.astype(str) if values.dtype == object else values
