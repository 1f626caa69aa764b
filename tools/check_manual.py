"""Run the manual's commands and code, and compare what they print with what its pages show.

python tools/check_manual.py [--write] [PAGE …]

Each page runs in an empty folder that holds `meshes/` and `examples/`, one fenced block after another.

- An `sh` block holds commands, and a `python` block code.
- A `toml` block that starts with `# NAME.toml` is saved under that name.
- A `text` block shows what the last of these printed. It may leave out whole paragraphs.

`--write` renews each `text` block, fills the empty ones, and renews each picture that the page both draws and
shows. With no page named, the examples in the public docstrings run too.
"""

import argparse
import doctest
import io
import re
import shlex
import shutil
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import raysee
from raysee.cli._app import run as run_command

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "docs/start/tutorial.md", *sorted(ROOT.glob("docs/how-to/*.md"))]

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PICTURE = re.compile(r"!\[[^\]]*\]\(([^)]+)\)")
NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
FIGURE = re.compile(rf"({NUMBER})(?: ± ({NUMBER}))?")
LEFT_OUT = re.compile(r"(.* rays (by|in) |± is the Monte Carlo error|The band is the )")

STANDARD_ERRORS = 5  # between two independent runs, that is 3.5 errors of their difference
SHARE = 0.05  # for a figure that is printed without an error, such as an edge of the band


class Figure(NamedTuple):
    value: float
    tolerance: float


def with_errors_joined(paragraph):
    """A table gives errors a column of their own. Put a ± before each, as it stands in a sentence."""
    lines = paragraph.splitlines()
    for index, line in enumerate(lines[:-1]):
        if "± error" in line and lines[index + 1].startswith("─"):
            column = line.index("± error")
            rows = [
                f"{row[:column]} ± {row[column:]}" if row[column - 2 : column] == "  " else row
                for row in lines[index + 2 :]
            ]
            return "\n".join([*lines[: index + 2], *rows])
    return paragraph


def words_and_figures(paragraph):
    """The text with a # for each number, and the numbers with the distance that each may move."""
    text = " ".join(with_errors_joined(paragraph).replace("─", "").split())
    figures = []
    for value, error in FIGURE.findall(text):
        digits, _, exponent = value.partition("e")
        last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        rounding = 1.001 * last_digit if "." in value else 0
        noise = STANDARD_ERRORS * float(error) if error else SHARE * float(value)
        figures.append(Figure(float(value), noise + rounding))
    return FIGURE.sub("#", text), figures


def agree(shown, printed):
    """Whether two paragraphs have the same words, and the same numbers within the errors that are shown."""
    shown_words, shown_figures = words_and_figures(shown)
    printed_words, printed_figures = words_and_figures(printed)
    return shown_words == printed_words and all(
        abs(old.value - new.value) <= old.tolerance
        for old, new in zip(shown_figures, printed_figures, strict=True)
    )


def paragraphs(text):
    """Without the timing, and the two footnotes that end every table."""
    lines = [line for line in text.splitlines() if not LEFT_OUT.match(line)]
    return [each.strip("\n") for each in "\n".join(lines).split("\n\n") if each.strip()]


def counterpart(shown, printed):
    """Of the printed paragraphs, the one that a page means."""
    return max(printed, key=lambda each: SequenceMatcher(None, shown.split(), each.split()).ratio())


def run_line(line):
    """Installing is checked by `make installs`, so here a target of make need only exist."""
    match shlex.split(line, comments=True):
        case ["raysee", *arguments]:
            with redirect_stderr(io.StringIO()) as messages:
                status = run_command(arguments)
            if status:
                raise RuntimeError(f"{line} ended with status {status}:\n{messages.getvalue()}")
        case ["make", target] if f"\n{target}:" in (ROOT / "Makefile").read_text():
            pass
        case []:
            pass
        case _:
            raise RuntimeError(f"Only raysee and make can be checked, not {line}")


def run_block(language, text, namespace):
    """What a block prints."""
    with redirect_stdout(io.StringIO()) as printed:
        if language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                run_line(line)
        elif language == "python":
            exec(text, namespace)
        elif language == "toml" and (name := re.match(r"# ([\w-]+\.toml)", text)):
            Path(name[1]).write_text(text, encoding="utf-8")
    return printed.getvalue()


@contextmanager
def scratch_checkout():
    with TemporaryDirectory() as folder, chdir(folder):
        for name in ("meshes", "examples"):
            shutil.copytree(ROOT / name, name)
        yield


def check_page(page, write=False):
    """The paragraphs of a page's output that are out of date, each with what is printed now."""
    stale = []
    namespace = {}
    printed = []

    def visit(block):
        language, text = block.groups()
        if language != "text":
            printed[:] = paragraphs(run_block(language, text, namespace))
            return block[0]
        shown = paragraphs(text) or [""]
        current = [counterpart(each, printed) for each in shown] if text.strip() else list(printed)
        stale.extend((old, new) for old, new in zip(shown, current, strict=False) if not agree(old, new))
        return "```text\n" + "\n\n".join(current) + "\n```"

    with scratch_checkout():
        renewed = BLOCK.sub(visit, page.read_text(encoding="utf-8"))
        if write:
            page.write_text(renewed, encoding="utf-8")
            for picture in map(Path, PICTURE.findall(renewed)):
                if Path(picture.name).exists():
                    shutil.copyfile(picture.name, page.parent / picture)
    return [] if write else stale


def check_docstrings():
    """How many examples in the public docstrings fail."""
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for name in raysee.__all__:
        for test in doctest.DocTestFinder().find(getattr(raysee, name), name, globs={"raysee": raysee}):
            with scratch_checkout():
                runner.run(test)
    return runner.failures


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("pages", nargs="*", type=lambda name: Path(name).resolve())
    given = parser.parse_args()
    failures = 0 if given.pages else check_docstrings()
    for page in given.pages or PAGES:
        for shown, printed in check_page(page, given.write):
            print(f"{page.name} shows\n\n{shown}\n\nbut raysee prints\n\n{printed}\n")
            failures += 1
    if failures:
        sys.exit(f"{failures} out of date. If the change is meant, `make outputs` renews the pages.")


if __name__ == "__main__":
    main()
