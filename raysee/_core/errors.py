"""The one error and the one warning that raysee raises for its user."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


class RayseeError(ValueError):
    """Input that raysee cannot use. The message names the cause and the fix."""


class RayseeWarning(UserWarning):
    """A result was computed, but may not mean what you expect."""


def warn(message: str) -> None:
    """Warn the user, at the line of their own code that led here."""
    warnings.warn(message, RayseeWarning, stacklevel=_first_frame_outside())


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or else all of them."""
    spellings = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), spellings, n=1)
    if nearest:
        return f"Did you mean {spellings[nearest[0]]!r}?"
    return f"Choose from {', '.join(spellings.values())}."


def require_choice(what: str, word: str, known: Collection[str]) -> None:
    """Refuse a word that is not among the known ones, and suggest the nearest."""
    if word not in known:
        raise RayseeError(f"Unknown {what} {word!r}. {suggestion(str(word), known)}")


@contextmanager
def errors_about(place: str) -> Iterator[None]:
    """Begin the message of an error in the block with the file or the key that it is about."""
    try:
        yield
    except RayseeError as error:
        raise RayseeError(f"{place}: {error}") from error.__cause__
    except OSError as error:
        raise RayseeError(f"{place}: cannot be read ({error.strerror or error}).") from error


def _first_frame_outside() -> int:
    """The `stacklevel` at which `warn` points to the user's own line."""
    import inspect

    package = str(Path(__file__).parents[1])
    frame = inspect.currentframe()
    level = 0
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level = level + 1
    return level
