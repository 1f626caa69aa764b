"""The manual's links work, and the check of its output can fail. `make docs` runs that check."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CHECKER = runpy.run_path(str(ROOT / "tools" / "check_manual.py"))

TABLE = """\
energy/eV  total yield  ± error       band
─────────  ───────────  ───────  ─────────
      300       0.3879   0.0012  0.32–0.50"""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("shown", "printed", "agrees"),
    [
        ("0.3879", "0.3899", True),
        ("0.0012", "0.0015", True),
        ("0.50", "0.51", True),
        ("0.3879", "0.3979", False),
        ("0.50", "0.56", False),
        ("300", "400", False),
        ("band", "bend", False),
        ("0.32–", "-0.32–", False),
    ],
)
def test_output_is_compared_within_its_errors(shown, printed, agrees):
    assert CHECKER["agree"](TABLE, TABLE.replace(shown, printed)) is agrees


def test_stale_output_is_found_and_renewed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text('```python\nprint("left out\\n\\nyield 0.70")\n```\n\n```text\nyield 0.50\n```\n')
    assert CHECKER["check_page"](page) == [("yield 0.50", "yield 0.70")]
    CHECKER["check_page"](page, write=True)
    assert page.read_text().endswith("```text\nyield 0.70\n```\n")
    assert CHECKER["check_page"](page) == []
