"""The one parser of wall specs, such as `W`, `vaughan:Cu,low=0` or `curve.csv:backscatter=0.3`."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from raysee._core.errors import RayseeError
from raysee._core.types import PathLike

_NAME_AND_REST = re.compile(r"([\w -]+?)\s*(?::(.*)|,(\s*\w+\s*=.*))?")
_MATERIAL_FILE_AND_REST = re.compile(r"(.+\.toml)\s*,(.*=.*)", re.IGNORECASE)


@dataclass(frozen=True)
class WallSpec:
    """BASE:PRESET,NAME=VALUE,NAME=VALUE, of which only the base is needed."""

    base: str  # a material, a law or a file
    preset: str | None  # a model of the material, or a law's published constants
    options: Mapping[str, str]
    text: str  # all of it, as it was written

    @property
    def is_path(self) -> bool:
        return _looks_like_a_path(self.base)

    @property
    def path(self) -> Path:
        return Path(os.path.expanduser(self.base))  # noqa: PTH111 (Path.expanduser raises for ~nobody)

    @property
    def name(self) -> str:
        """The text, without the folders of a file."""
        return Path(self.base).name + self.text.removeprefix(self.base)

    def with_options(self, **options: str) -> "WallSpec":
        """The same spec, with these options added or replaced."""
        return self._rewritten({**self.options, **options})

    def without(self, names: Collection[str]) -> "WallSpec":
        """The same spec, less the options of these names."""
        kept = {name: value for name, value in self.options.items() if name not in names}
        return self if kept == self.options else self._rewritten(kept)

    def _rewritten(self, options: Mapping[str, str]) -> "WallSpec":
        items = [self.preset] if self.preset else []
        items += [f"{name}={value}" for name, value in options.items()]
        text = f"{self.base}:{','.join(items)}" if items else self.base
        return WallSpec(self.base, self.preset, options, text)


def parse_spec(spec: PathLike) -> WallSpec:
    """Take a wall spec apart. What its words mean is left to the wall that it names."""
    text = os.fspath(spec).strip()
    base, rest = _split_off_base(text)
    rest = re.sub(r"^([\w ]+):(?=\s*\w+\s*=)", r"\1,", rest)  # as in W:dielectric:coating=C
    items = [item.strip() for item in rest.split(",") if item.strip()]
    preset = items.pop(0) if items and "=" not in items[0] else None
    options: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        name = name.lower().replace("-", "_")
        if not (equals and value):
            raise RayseeError(f"{text}: write {item!r} as NAME=VALUE. Decimals take a point.")
        if name in options:
            fix = "List several layers in a material's .toml." if name == "coating" else "Keep one."
            raise RayseeError(f"{text}: {name} is set twice. {fix}")
        options[name] = value
    return WallSpec(base, preset, options, text)


def _split_off_base(text: str) -> tuple[str, str]:
    """A colon ends the base, unless it is part of a path: C:\\curve.csv is not carbon."""
    if is_file(text):
        return text, ""
    if named := _NAME_AND_REST.fullmatch(text):
        rest = named[2] or named[3] or ""
        if not _looks_like_a_path(re.split("[:,=]", rest)[0]):
            return named[1], rest
    path, _, rest = text.rpartition(":")
    while "=" in path and ":" in path and not is_file(path):  # as in curve.csv:like=furman-pivi:copper
        path, _, earlier = path.rpartition(":")
        rest = f"{earlier}:{rest}"
    if len(path) > 1 and ("=" in rest or is_file(path)):
        return path.rstrip(), rest
    coated = _MATERIAL_FILE_AND_REST.fullmatch(text)
    return (coated[1], coated[2]) if coated else (text, "")


def is_file(path: PathLike) -> bool:
    """Unlike `Path.is_file`, this does not raise for a name that is too long."""
    return os.path.isfile(path)  # noqa: PTH113


def _looks_like_a_path(text: str) -> bool:
    return re.search(r"[/\\]|\.(?![eE][-+]?\d+$)[A-Za-z]", text) is not None
