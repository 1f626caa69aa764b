"""The tables that take long to build, kept in the user's cache."""

import contextlib
import hashlib
from collections.abc import Callable

from raysee._core.errors import RayseeError, warn
from raysee._core.files import user_cache, writable
from raysee.emission._table import EmissionTable, load_table


def cached_table(recipe: str, build: Callable[[], EmissionTable]) -> EmissionTable:
    """From the cache, or else built and put there. The `recipe` must change with all that the table does."""
    path = user_cache() / "tables" / f"{hashlib.sha256(recipe.encode()).hexdigest()[:24]}.nc"
    with contextlib.suppress(RayseeError):  # absent or damaged
        return load_table(path)
    table = build()
    with contextlib.suppress(RayseeError):
        if writable(path.parent):
            table.save(path)
            return table
    warn(f"The table of {table.name} cannot be kept in {path.parent}. Set RAYSEE_CACHE to another folder.")
    return table
