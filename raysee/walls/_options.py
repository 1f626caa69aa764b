"""The options of a wall spec, as numbers and words within their limits."""

import math
import re
from collections.abc import Collection

from raysee._core.errors import RayseeError, require_choice, suggestion
from raysee._core.values import number
from raysee.materials._spec import WallSpec


class WallOptions:
    """Hands out each setting or its default, and remembers what it gave for the table's provenance."""

    def __init__(self, spec: WallSpec) -> None:
        self.wall = spec.name
        self.used: dict[str, str | float] = {}
        self._asked: list[str] = []
        self._given = spec.options
        self._preset = spec.preset

    def preset(self, known: Collection[str], *, required: bool) -> str | None:
        """The one of `known` that stands before the settings."""
        word = self._preset
        self._preset = None
        if word is None:
            if required:
                raise RayseeError(
                    f"{self.wall}: name a material after a colon. Choose from {', '.join(known)}."
                )
            return None
        for name in known:
            if _plain(name) == _plain(word):
                return name
        raise RayseeError(f"{self.wall}: unknown material {word!r}. {suggestion(word, known)}")

    def is_given(self, name: str) -> bool:
        return name in self._given

    def text(self, name: str) -> str | None:
        self._asked.append(name)
        if name in self._given:
            self.used[name] = self._given[name]
        return self._given.get(name)

    def choice(self, name: str, default: str, known: Collection[str]) -> str:
        self.used[name] = word = (self.text(name) or default).lower()
        require_choice(f"rule for {name}", word, known)
        return word

    def number(self, name: str, default: float, least: float, most: float) -> float:
        """A default of NaN stands for none."""
        text = self.text(name)
        value = default if text is None else number(f"setting {name} of {self.wall}", text)
        if value < least or value > most:
            raise RayseeError(f"{self.wall}: {name} is {value:g}, but must lie from {least:g} to {most:g}.")
        if not math.isnan(value):
            self.used[name] = value
        return value

    def finish(self) -> None:
        """Refuse whatever was given but never asked for."""
        if self._preset is not None:
            raise RayseeError(f"{self.wall}: write {self._preset!r} as NAME=VALUE.")
        for name in sorted(self._given.keys() - self._asked):
            fix = suggestion(name, self._asked) if self._asked else "This wall takes none."
            raise RayseeError(f"{self.wall}: unknown setting {name!r}. {fix}")


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name).casefold()
