"""From a line of text to its cells, and from a cell to its number."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable

from raysee._core.errors import RayseeError

SPREADSHEET_ERROR = r"#(?:N/A|VALUE!|DIV/0!|REF!|NUM!|NAME\?)"
_SEPARATORS = ("\t", ";", "|", " ", ",")  # the first wins a tie
_DIGITS = r"(?:\d+(?:[.,]\d{3})*(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_PLUS_MINUS = r"(?:±|\+/?-)"
_NUMBER = re.compile(
    rf"(?P<value>[-+]?(?:{_DIGITS}|(?i:inf)))\s*(?:eV|(?P<percent>%))?"
    rf"(?:\s*{_PLUS_MINUS}\s*(?P<error>{_DIGITS})\s*(?P<relative>%)?)?",
    re.ASCII,
)
_MISSING = re.compile(rf"|[-+]?nan|n/?a|bad|no ?data|null|none|[-–—]+|\*+|{SPREADSHEET_ERROR}", re.IGNORECASE)
_MAYBE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:(?:\.\d{3})+|(?:,\d{3})+)")
_SPACED = re.compile(r"[1-9]\d{0,2}(['’\s]\d{3})+([.,]\d+)?")
_BLANK_IN_A_CELL = re.compile(
    rf"(?<=\d) +(?=%|eV\b|{_PLUS_MINUS})|(?<=±) +|(?<=\+/-) +|(?<=\+-) +|(?<=No) (?=Data)"
)


def split(text: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes. The separator " " stands for any blanks."""
    if separator == " ":
        cells = _BLANK_IN_A_CELL.sub("", text).split()
    elif '"' in text and len(text) < csv.field_size_limit():
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(separator)
    bare = (cell.strip().strip("\"'").strip() for cell in cells)
    return [re.sub(r"['’\s]", "", cell) if _SPACED.fullmatch(cell) else cell for cell in bare]


def is_number(cell: str) -> bool:
    """Whether the cell holds a number, which may have a % or an error: 2,1 or 210% or 2.1 ± 0.05."""
    return _NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether the cell holds neither a number nor a mark for a missing one."""
    return not (is_number(cell) or _MISSING.fullmatch(cell))


def read_number(cell: str, thousands: str) -> tuple[float, float, bool]:
    """The value in a cell and its error, each NaN if there is none, and whether they are in per cent."""
    if not (parts := _NUMBER.fullmatch(cell)):
        return math.nan, math.nan, False
    value = _float(parts["value"], thousands)
    error = _float(parts["error"], thousands) if parts["error"] else math.nan
    if parts["relative"] and not parts["percent"]:
        error *= abs(value) / 100
    return value, error, bool(parts["percent"])


def _float(digits: str, thousands: str) -> float:
    *groups, last = re.split("[.,]", digits.lower().replace("d", "e"))
    is_whole = _MAYBE_GROUPED.fullmatch(digits) and (len(groups) > 1 or digits[-4] == thousands)
    return float("".join(groups) + ("" if is_whole or not groups else ".") + last)


def find_separator(lines: list[str]) -> str:
    """The one that cuts most lines into nothing but numbers, or else most lines alike."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for line in lines if sum(map(is_number, row := split(line, separator))) >= 2]
        clean = sum(not any(map(is_word, row)) for row in rows)
        alike = Counter(tuple(i for i, cell in enumerate(row) if is_number(cell))[:2] for row in rows)
        return (clean, 0) if clean >= 2 else (0, max(alike.values(), default=0))

    def count(line: str, separator: str) -> int:
        return sum(map(is_number, split(line, separator)))

    best = max(_SEPARATORS, key=merit)
    rows = [line for line in lines if re.match(r"\s*[-+.]?\d", line)]
    are_tabs = best == " " and rows and all(count(line, "\t") == count(line, " ") for line in rows)
    return "\t" if are_tabs else best  # blanks would swallow an empty cell


def find_thousands_mark(cells: Iterable[str]) -> str:
    """The mark between thousands, if any. 1,234 alone could be either, so the other numbers decide."""
    decimal, either = set[str](), set[str]()
    for number in filter(None, map(_NUMBER.fullmatch, cells)):
        marks = re.findall("[.,]", number["value"])
        (either if _MAYBE_GROUPED.fullmatch(number["value"]) else decimal).update(marks[-1:])
    if len(decimal) == 1:
        return "," if "." in decimal else "."
    if either and len(decimal | either) == 2:
        raise RayseeError(
            "it mixes decimal points and commas, so a number such as 1,234 is ambiguous. "
            "Save it with one decimal mark and no thousands separator."
        )
    return ""
