import re
import runpy
import sys
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import raysee

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_an_example_runs_from_any_folder_and_draws(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
    assert plt.imread(tmp_path / f"{script.stem}.png").std() > 0


@pytest.mark.parametrize(
    ("name", "page"), [("multipactor-holes", "multipactor"), ("dipole-grooves", "accelerator")]
)
def test_a_design_is_the_study_that_its_page_shows_and_runs_to_an_answer(name, page):
    study = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    text = (EXAMPLES.parent / "docs" / "how-to" / f"{page}.md").read_text(encoding="utf-8")
    assert tomllib.loads(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]) == study
    study |= {"precision": None, "primaries": 256}
    if "optimize" in study:
        pytest.importorskip("optuna", reason="the [optimize] extra is not installed")
        study["optimize"] |= {"budget": 2, "tolerances": False}
        study["surface"]["opening_angle"]["max"] = (
            20  # two trials cannot be expected to find the sharp grooves
        )
    result = (raysee.optimize if "optimize" in study else raysee.sweep)(study, threads=1)
    assert raysee.summarize(result)["reduction"].max() > 0.1


@pytest.mark.filterwarnings("ignore:.*Charging is not modelled")
def test_of_the_hall_walls_carbon_velvet_takes_the_least_heat():
    study = tomllib.loads((EXAMPLES / "hall-walls.toml").read_text()) | {"primaries": 256}
    heat = raysee.sweep(study, threads=1)["heat_flux"].sel(temperature=50).squeeze()
    assert heat.sel(kind="nanowires", material="C") == heat.min()
