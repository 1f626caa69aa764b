"""The manual's commands, code and links work."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import raysee

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/start/guide.md"])
def test_what_the_page_shows_runs(page, cli, meshes):
    shutil.copytree(meshes, "meshes")
    blocks = re.findall(r"```(\w*)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert {"sh", "python"} <= {language for language, _ in blocks} <= {"sh", "python", "toml"}
    for language, text in blocks:
        if language == "python":
            exec(text, {})
        elif language == "toml":
            Path(text.split()[1]).write_text(text)
        for program, *arguments in [
            shlex.split(line, comments=True) for line in text.splitlines() if language == "sh"
        ]:
            if program == "make":
                assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()
                continue
            outcome = cli(*arguments)
            assert (program, outcome.status) == ("raysee", 0), outcome.err
            for flag in {"--out", "--plot"} & set(arguments):
                assert Path(arguments[arguments.index(flag) + 1]).stat().st_size


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs" / "reference" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in raysee.__all__ if f"`{name}`" not in reference] == []
