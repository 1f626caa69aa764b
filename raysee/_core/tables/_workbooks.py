"""Excel workbooks as tab-separated text, so that one reader serves them and CSV."""

import re
import zipfile
from pathlib import Path
from typing import Any

from raysee._core.errors import RayseeError
from raysee._core.extras import extra_library

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_MOST_BYTES, _MOST_CELLS = 200_000_000, 5_000_000


def sheet_texts(path: Path) -> dict[str, str]:
    """The sheets that hold numbers, by name. A cell reads as it is shown: 50% keeps its sign."""
    openpyxl = extra_library("openpyxl", "xlsx", "an Excel workbook")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise RayseeError(f"it unpacks to more than the limit of {_MOST_BYTES // 10**6} MB.")
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            texts = {sheet.title: _text(sheet) for sheet in book.worksheets}
    except (RayseeError, MemoryError):
        raise
    except Exception as error:
        raise RayseeError(f"it does not open as a workbook ({error}). Save it again, or as CSV.") from error
    texts = {name: text for name, text in texts.items() if len(re.findall(r"(?m)\d\t+[-\d]", text)) >= 2}
    if not texts:
        raise RayseeError("no sheet holds rows of numbers. If they are formulas, open and save it in Excel.")
    return texts


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs state wrong ones
    rows, cells = [], 0
    for row in sheet.iter_rows():
        if (cells := cells + len(row) + 1) > _MOST_CELLS:
            raise RayseeError(f"the sheet {sheet.title!r} has more than the limit of {_MOST_CELLS:,} cells.")
        rows.append([_shown(cell) for cell in row])
    width = max(map(len, rows), default=0)
    if width * len(rows) > 4 * _MOST_CELLS:
        raise RayseeError(f"the sheet {sheet.title!r} spans more than the limit of {_MOST_CELLS:,} cells.")
    return "\n".join("\t".join(row + [""] * (width - len(row))) for row in rows)


def _shown(cell: Any) -> str:
    if isinstance(cell.value, int | float) and "%" in cell.number_format and '"' not in cell.number_format:
        return f"{100 * cell.value:.12g}%"
    return "" if cell.value is None else " ".join(str(cell.value).split())
