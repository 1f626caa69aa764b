"""Markdown for the validation page, and the CSV files beside it."""

import csv
from pathlib import Path

POINTS = Path(__file__).parents[1] / "docs" / "validation"


def table(header, rows):
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines) + "\n"


def points(name, header, rows):
    """Write a point-by-point table as a CSV file, and return a link to it."""
    POINTS.mkdir(exist_ok=True)
    with (POINTS / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    return f"[{len(rows)} {'row' if len(rows) == 1 else 'rows'}](validation/{name}.csv)"


def misses_in_sigma(name, header, rows):
    """The same, as a sentence with the largest value in the columns named σ."""
    largest = max(
        abs(float(cell)) for row in rows for title, cell in zip(header, row, strict=True) if title == "σ"
    )
    return f"The largest miss is {largest:.1f} standard errors ({points(name, header, rows)}).\n"
