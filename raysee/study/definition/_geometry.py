"""A Geometry: how to get one surface of a study, and what tells it from every other."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from raysee._core.errors import RayseeError
from raysee._core.files import note_input
from raysee.geometry._load import load_surface
from raysee.geometry._make import check_parameters, make_surface
from raysee.geometry._surface import Surface
from raysee.geometry.readers._text import source_files

_BYTES_A_TRIANGLE = 10  # of a compact file


@dataclass(frozen=True, eq=False)
class Generated:
    kind: str
    parameters: Mapping[str, Any]
    seed: int
    triangles: float  # roughly

    @classmethod
    def of(cls, kind: str, parameters: Mapping[str, Any]) -> "Generated":
        """With every default filled in, so that two ways to write one surface are one surface."""
        generator = check_parameters(kind, parameters)
        return cls(kind, generator.model_dump(), generator.seed, generator.triangles())

    @property
    def identity(self) -> object:
        return self.kind, self.parameters

    def build(self) -> Surface:
        return make_surface(self.kind, **self.parameters)


@dataclass(frozen=True, eq=False)
class Stored:
    path: Path
    options: Mapping[str, Any]
    digest: str
    seed: int = field(default=0, init=False)

    @property
    def identity(self) -> object:
        return self.path.name, self.digest, self.options

    @property
    def triangles(self) -> float:
        return sum(file.stat().st_size for file in source_files(self.path)) / _BYTES_A_TRIANGLE

    def build(self) -> Surface:
        surface = load_surface(self.path, **self.options)
        if content_digest(self.path) != self.digest:
            raise RayseeError(f"{self.path} changed while the sweep ran. Run the sweep again.")
        return surface


Geometry: TypeAlias = Generated | Stored


def protect(geometries: Iterable[Geometry]) -> None:
    """Their files are inputs, though other threads or machines will open them."""
    for path in {geometry.path for geometry in geometries if isinstance(geometry, Stored)}:
        for file in source_files(path):
            note_input(file)


def content_digest(path: Path) -> str:
    """Of a file with those that it refers to, or of a folder of slices."""
    digest = hashlib.sha256()
    try:
        for each in source_files(path):
            with each.open("rb") as file:
                digest.update(
                    repr(each.relative_to(path).parts if each.is_relative_to(path) else each.name).encode()
                )
                digest.update(hashlib.file_digest(file, "sha256").digest())
    except OSError as error:
        raise RayseeError(f"{path}: cannot be read ({error.strerror}).") from None
    return digest.hexdigest()
