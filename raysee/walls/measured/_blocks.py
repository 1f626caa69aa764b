"""Text as blocks of numbers under headings, whatever its separator, decimal mark and comments."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from raysee._core.errors import RayseeError

_SEPARATORS = ("\t", ";", "|", " ", ",")
_HASH = r"#(?!N/A|VALUE!|DIV/0!|REF!|NUM!|NAME\?)"  # a spreadsheet's error is no comment
_COMMENT = re.compile(rf"""[\s"']*({_HASH}|%|!|//)[#%!/]*""")
_TRAILING_COMMENT = re.compile(rf"(?<=[\d\s])({_HASH}|(?<=\s)!|//|(?<=\s)%(?=\s*[^\W\d])).*")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d{3})*([.,]\d+|\.)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
_MAYBE_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_SPACED = re.compile(r"[1-9]\d{0,2}(['’\s]\d{3})+([.,]\d+)?")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "-", "--", "–", "—", "null", "none"}
_NAMES_AN_ANGLE = re.compile(r"angle|theta|θ|°|deg", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str  # without its comment mark
    commented: bool
    remark: str = ""  # a comment after the numbers


@dataclass
class Block:
    """Rows of equal length, with NaN where there is no number, and the text that stands over them."""

    separator: str
    heading: list[Line] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # words beside the rows, and under the last block
    in_percent: set[int] = field(default_factory=set)  # the columns whose cells end in %


def read_blocks(name: str, text: str) -> list[Block]:
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    lines = [_line(number, line) for number, line in enumerate(text.split("\n"), start=1)]
    lines = [line for line in lines if line.text.strip("\"'\t ;,|")]
    plain = [line for line in lines if not line.commented]
    separator = max(_SEPARATORS, key=lambda candidate: _merit(plain[:100] + plain[-100:], candidate))
    rows = {line.number: split(line.text, separator) for line in plain}
    layout = _Layout(name, separator, list(rows.values()))
    blocks = [Block(separator)]
    for line in lines:
        if not line.commented and layout.is_data(line, rows[line.number], started=bool(blocks[0].rows)):
            blocks[-1].rows.append(layout.values(line, rows[line.number]))
            blocks[-1].lines.append(line.number)
            _note_words(blocks[-1], line, rows[line.number])
        elif blocks[-1].rows:
            blocks.append(Block(separator, [line]))
        else:
            blocks[-1].heading.append(line)
    if len(blocks) > 1 and not blocks[-1].rows:
        blocks[-2].remarks += [line.text for line in blocks[-1].heading]
    return [block for block in blocks if block.rows]


def _note_words(block: Block, line: Line, cells: list[str]) -> None:
    first = next(
        (i for i, cell in enumerate(cells) if not (is_number(cell) or _is_missing(cell))), len(cells)
    )
    block.remarks += filter(None, [line.remark, " ".join(cells[first:])])
    if "%" in line.text:
        raw = _cells(line.text, block.separator)
        block.in_percent |= {i for i, cell in enumerate(raw) if "%" in cell and is_number(cells[i])}


def split(text: str, separator: str) -> list[str]:
    return [_tidy(cell) for cell in _cells(text, separator)]


def _cells(text: str, separator: str) -> list[str]:
    if separator == " ":
        return re.sub(r"(?<=\d) +(?=%|eV\b)", "", text).split()
    if '"' in text:
        return next(csv.reader([text[: csv.field_size_limit()]], delimiter=separator, skipinitialspace=True))
    return text.split(separator)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def could_be_angles(values: Sequence[float]) -> bool:
    """Whether bare numbers over the columns of yields are angles, and not yields themselves."""
    distinct = len(set(values)) == len(values) and all(0 <= value < 180 for value in values)
    return distinct and (list(values) == [0] or max(values, default=0) >= 5)


def _line(number: int, text: str) -> Line:
    if mark := _COMMENT.match(text):
        return Line(number, text[mark.end() :], True)
    if text.lstrip()[:1].isdigit() and (remark := _TRAILING_COMMENT.search(text)):
        return Line(number, text[: remark.start()], False, remark[0])
    return Line(number, text, False)


def _tidy(cell: str) -> str:
    if is_number(cell):
        return cell
    cell = cell.strip().strip("\"'").strip().replace("−", "-")
    if is_number(bare := cell.removesuffix("eV").removesuffix("%").strip()):
        return bare
    return re.sub(r"['’\s]", "", cell) if _SPACED.fullmatch(cell) else cell


def _is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _merit(lines: list[Line], separator: str) -> tuple[int, int]:
    """How many lines the separator cuts into nothing but numbers, or else into two numbers or more."""
    rows = [row for line in lines if sum(map(is_number, row := split(line.text, separator))) >= 2]
    clean = sum(all(is_number(cell) or _is_missing(cell) for cell in row) for row in rows)
    return clean, len(rows) if clean < 2 else 0


class _Layout:
    """Which columns hold numbers, and how the file writes them."""

    def __init__(self, name: str, separator: str, rows: list[list[str]]) -> None:
        self.name, self.separator = name, separator
        self.has_percent = any("%" in cell for row in rows[:50] for cell in row)  # then 60 may be a yield
        body = [row for row in rows if sum(map(is_number, row)) >= 2]
        if len(body) < 2:
            raise RayseeError(f"{name} holds no curve. It needs rows of an energy in eV and a yield.")
        firsts = Counter(next(i for i, cell in enumerate(row) if is_number(cell)) for row in reversed(body))
        self.key = firsts.most_common(1)[0][0]
        body = [row for row in body if len(row) > self.key and is_number(row[self.key])]
        numbers = Counter(i for row in body for i, cell in enumerate(row) if is_number(cell))
        worded = {
            i for row in body for i, cell in enumerate(row) if not (is_number(cell) or _is_missing(cell))
        }
        self.columns = sorted(i for i, count in numbers.items() if i not in worded or 2 * count >= len(body))
        self.grouping = self._grouping_mark([cell for row in body for cell in row if is_number(cell)])

    def is_data(self, line: Line, row: list[str], *, started: bool) -> bool:
        """Text may stand above the numbers, but among them a spoilt row must not pass for a heading."""
        key, *others = [row[i] if i < len(row) else "" for i in self.columns]
        if started:
            numeric = key[:1].isdigit() or is_number(key) or any(map(is_number, others))
            return numeric and (is_number(key) or not _NAMES_AN_ANGLE.search(line.text))
        if not is_number(key) and all(map(is_number, others)) and not _NAMES_AN_ANGLE.search(key):
            spoilt = _is_missing(key) or re.search(r"\d|^[-+]?inf|^#", key, re.IGNORECASE) is not None
            numbers = [self._number(line, cell) for cell in others] if spoilt else []
            return spoilt and not (could_be_angles(numbers) and (0 in numbers or not self.has_percent))
        if self.separator == " ":
            return is_number(key) and any(cell[:1].isdigit() or is_number(cell) for cell in others)
        return (
            is_number(key)
            and not all(map(_is_missing, others))
            and not _NAMES_AN_ANGLE.search("".join(others))
        )

    def values(self, line: Line, row: list[str]) -> list[float]:
        values = [math.nan] * (self.columns[-1] + 1)
        has_ended = (
            not any(row[self.key : self.key + 2]) and sum(map(is_number, row)) >= 2
        )  # the next goes on
        for column in self.columns:
            cell = row[column] if column < len(row) else ""
            if (column == self.key and not has_ended) or not _is_missing(cell):
                values[column] = self._number(line, cell)
        return values

    def _number(self, line: Line, cell: str) -> float:
        plain = cell.replace(self.grouping, "").replace(",", ".").lower().replace("d", "e")
        if is_number(cell) and plain.count(".") <= 1 and math.isfinite(value := float(plain)):
            return value
        raise RayseeError(
            f"{self.name}, line {line.number}: {cell[:40]!r} is not a number. "
            "Correct it, or start the line with # to leave it out."
        )

    def _grouping_mark(self, numbers: list[str]) -> str:
        """The mark between thousands, if any. 1,234 alone could be either, so the other numbers decide."""
        doubtful = {
            mark for cell in numbers if _MAYBE_GROUPED.fullmatch(cell) for mark in ".," if mark in cell
        }
        clear = [cell for cell in numbers if not _MAYBE_GROUPED.fullmatch(cell)]
        decimal = {marks[-1] for cell in clear if (marks := re.findall("[.,]", cell))}
        if len(decimal | doubtful) < 2 and not any("." in cell and "," in cell for cell in clear):
            return ""
        if len(decimal) == 1:
            return "," if "." in decimal else "."
        if doubtful:
            raise RayseeError(
                f"{self.name} mixes decimal points and commas, so a number such as 1,234 is ambiguous. "
                "Save it with one decimal mark and no thousands separator."
            )
        return ""
