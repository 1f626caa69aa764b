"""A study as text and as a mapping of plain values."""

import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from raysee._core.errors import RayseeError, errors_about
from raysee._core.files import read_text
from raysee._core.types import PathLike
from raysee._core.values import check_commas

VERSION = 1
_FIXES = {
    r"[^\S \t]": "It holds a no-break space, as pasted text can. Type its spaces again.",
    r"[“”‘’„]": 'Use straight quotes (") in place of curly ones.',
    r'"[^"]*\\': "Write a path with / in place of \\, or put it in single quotes.",
    r"[=\[,]\s*(True|False|TRUE|FALSE|(?i:yes|no|on|off))\s*(?:[,\]#]|$)": (
        "Write true or false, in lower case and without quotes."
    ),
    r"=\s*(?:None|null|NULL)?\s*(?:#|$)": "To use the default, leave the line out.",
    r"\d,0\d\d\b": "Write a thousand as 1000, without a comma.",
    r"=\s*\(": "Put a list in square brackets, as in [100, 300].",
    r"=\s*[-+.\deE]+\s*,": "Put a list in brackets, as in [100, 300]; the decimal mark is a point.",
    r"[=\[,]\s*[-+.\d]*([^\W\deE]|:)": 'Put text, lengths and ranges in quotes, as in "50nm".',
}


def read_study(path: PathLike) -> tuple[dict[str, Any], str]:
    """The content of a study file, and its text."""
    text = read_text(path)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise RayseeError(f"{path}: not valid TOML: {error}.{_fix(text, str(error))}") from None
    with errors_about(str(path)):
        for listed in re.findall(r"(?m)^[^#\n]*=\s*\[([-\d., ]+)\]", text):
            if ", " in listed:
                check_commas(listed)
    return content, text


@contextmanager
def study_folder(source: PathLike | Mapping[str, Any]) -> Iterator[Path]:
    """The folder that a study's paths count from. An error in the block names the study's file."""
    if isinstance(source, Mapping):
        yield Path()
        return
    with errors_about(str(source)):
        yield Path(source).parent


def _fix(text: str, complaint: str) -> str:
    """The line that tomllib complains of, and the usual cause."""
    place = re.search(r"at line (\d+)", complaint)
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip(" \t")
    fix = next((fix for sign, fix in _FIXES.items() if re.search(sign, line)), "")
    if "overwrite" in complaint:
        fix = "Give each key once; several values go in one list."
    return f" The line is: {line[:100]}  {fix}".rstrip()


def adopt_study(study: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    """The content that `study` would have as a file, and the text of that file. None means left out."""
    content = {"version": VERSION} | _plain("study", study)
    tables = {key: value for key, value in content.items() if isinstance(value, dict)}
    lines = [_assignment(key, value) for key, value in content.items() if key not in tables]
    for name, table in tables.items():
        lines += ["", f"[{_bare(name)}]", *(_assignment(key, value) for key, value in table.items())]
    return content, "\n".join(lines) + "\n"


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _plain(name, item) for name, item in value.items() if item is not None}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "ndim"):
        return _plain(key, getattr(value, "values", value).tolist())
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Iterable):
        return [_plain(key, item) for item in value]
    raise RayseeError(
        f"{key}: a study holds numbers, text and lists of them, not {value!r:.60}. "
        "Save a surface or a table to a file, and give its path."
    )


def _assignment(key: str, value: Any) -> str:
    return f"{_bare(key)} = {_literal(value)}"


def _bare(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _literal(key)


def _literal(value: Any) -> str:
    """JSON writes numbers, text and lists as TOML does, but for one control character."""
    if isinstance(value, dict):
        return "{ " + ", ".join(_assignment(key, item) for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
