"""What a ray caster is asked, and what it finds."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from raysee._core.types import Array


class Hits(NamedTuple):
    """Each ray's nearest triangle (-1 for none), its distance, and a normal of any length and side."""

    triangle: Array
    distance: Array
    normal: Array


Caster: TypeAlias = Callable[[Array, Array, Array], Hits]
"""Takes float32 origins, directions and the distance beyond which to ignore hits. It may overwrite those."""
