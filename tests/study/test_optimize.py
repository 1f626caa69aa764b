"""`raysee optimize`. A deeper or wider groove traps more, so the best one lies on the limits."""

import csv
import json
import subprocess
import sys
import time

import pytest

import raysee
from raysee.study.execution import _work

pytest.importorskip("optuna", reason="the [optimize] extra is not installed")

pytestmark = pytest.mark.filterwarnings("ignore:.*thinner features")

WALL = "vaughan:max=2.1,energy=300"
STUDY = f"""
material = "{WALL}"
energy = 300
primaries = 2048

[surface]
kind = "grooves"
count = 1
pitch = "10um"
width = {{ min = "2um", max = "14um" }}
depth = {{ min = "2um", max = "60um" }}

[optimize]
minimize = "total_yield"
subject_to = ["aspect_ratio <= 2", "depth < 0.05mm"]
budget = 20
"""


def small(goal=(), surface=(), **changes):
    surface = {"kind": "grooves", "count": 1, "depth": {"min": "1um", "max": "4um"}} | dict(surface)
    goal = {"minimize": "total_yield", "budget": 4, "tolerances": False} | dict(goal)
    return {
        "material": WALL,
        "energy": 300,
        "primaries": 1024,
        "surface": surface,
        "optimize": goal,
    } | changes


def best_of(study):
    return json.loads(raysee.optimize(study, threads=1).attrs["best"])


def yield_of(surface):
    result = raysee.effective_yield(surface, WALL, energy=300, primaries=30_000, seed=5, threads=1)
    return result.total_yield.item()


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("optimize")
    (folder / "study.toml").write_text(STUDY)
    result = raysee.optimize(folder / "study.toml", out=folder / "a.nc", threads=1)
    return folder, result, json.loads(result.attrs["best"])


def test_the_winner_lies_on_the_limits_and_its_mesh_has_its_yield(solved):
    folder, result, best = solved
    assert 9.9 < best["width"] < 10
    assert 1.98 < best["aspect_ratio"] <= 2 + 1e-8
    assert yield_of(folder / "a-best.obj") == pytest.approx(best["objective"], abs=4 * best["stderr"])
    assert result.attrs["seed"] != 0
    assert (result.trial_status == "traced").sum() == 20
    assert "leave no wall" in result.trial_reason.values[result.trial_status.values == "failed"][0]
    assert sum(best["importance"].values()) == pytest.approx(1)


def test_the_yield_changes_by_five_percent_at_the_tolerance(solved):
    best = solved[2]
    depth, width = (best["tolerance"][name] for name in ("depth", "width"))
    shallow = raysee.make_surface(**best["surface"] | {"depth": f"{depth['low']}um"})
    assert yield_of(shallow) / yield_of(raysee.make_surface(**best["surface"])) == pytest.approx(
        1.05, abs=0.03
    )
    assert (depth["below"], width["above"]) == ("the objective changes", "cannot be built")


def test_tolerances_keep_the_constraints_that_the_winner_sits_on(solved):
    best = solved[2]
    depth, width = (best["tolerance"][name] for name in ("depth", "width"))
    assert max(depth["high"] / best["width"], best["depth"] / width["low"]) <= 2 + 1e-8
    assert depth["above"] == width["below"] == "breaks aspect_ratio <= 2"
    assert best["limits"] == ["the largest width that can be built", "aspect_ratio <= 2"]


def test_tolerances_keep_a_limit_on_a_traced_figure_and_the_ranges():
    """The yield falls with depth, so the shallowest groove that keeps the limit cannot be any shallower."""
    goal = {"minimize": "depth", "subject_to": "total_yield < 1.8", "tolerances": True, "budget": 8}
    study = small(goal, {"depth": {"min": "0.2um", "max": "1.2um"}})
    tolerance = best_of(study)["tolerance"]["depth"]
    shallowest = raysee.make_surface("grooves", count=1, depth=f"{tolerance['low']}um")
    assert yield_of(shallowest) < 1.8 + 0.05
    assert (tolerance["below"], tolerance["high"] <= 1.2) == ("breaks total_yield < 1.8", True)


def test_a_list_for_max_follows_one_wall_as_it_conditions():
    result = raysee.optimize(small(max=[1.2, 2.4]), threads=1)
    best = json.loads(result.attrs["best"])
    assert list(best["parameters"]) == ["depth"]
    assert result.flat_yield.values.ravel() == pytest.approx([1.2, 2.4], rel=1e-3)
    assert best["objective"] == result.total_yield.sel(max=2.4).item()
    assert result.trial_objective.min() > 1.2


@pytest.mark.slow
def test_killed_and_started_again_it_traces_nothing_twice(solved, tmp_path, monkeypatch):
    folder, undisturbed, best = solved
    command = [sys.executable, "-m", "raysee", "optimize", folder / "study.toml", "--out", tmp_path / "a.nc"]

    def saved():
        return sum(path.stat().st_size > 5000 for path in tmp_path.glob("a.cases/[!.]*.npz"))

    with subprocess.Popen([*command, "--threads", "1"]) as process:
        while saved() < 6 and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    finished, traced, real = saved(), [], _work.run
    monkeypatch.setattr(_work, "run", lambda *a, **k: traced.append(1) or real(*a, **k))
    result = raysee.optimize(folder / "study.toml", out=tmp_path / "a.nc", threads=2)
    assert 6 <= finished < 20
    assert (undisturbed.cases, undisturbed.cases_reused) == (finished + len(traced), 0)
    assert result.cases_reused == finished
    assert json.loads(result.attrs["best"]) | {"mesh": ""} == best | {"mesh": ""}


def test_the_command_prints_and_draws_a_saved_search(solved, cli, tmp_path):
    folder, _, best = solved
    (tmp_path / "b.cases").symlink_to(folder / "a.cases")
    answer = json.loads(cli("optimize", folder / "study.toml", "--out", "b.csv", "--json").out)
    assert answer["best"]["objective"] == best["objective"]
    assert answer["rays"] == 0
    assert len(list(csv.DictReader((tmp_path / "b.csv").read_text().splitlines()))) == len(answer["trials"])
    printed = cli("report", folder / "a.nc").out
    assert printed.startswith("lowest total yield")
    for words in ("dimensions: pitch 10 µm", "(depth / width)", "sits on: the largest", "leave no wall"):
        assert words in printed
    assert raysee.load_result(folder / "a.nc").map_case == "the winner"
    assert raysee.plot_result(raysee.load_result(folder / "a.nc")).axes[0].get_xlabel().startswith("Trials")


def test_lists_are_choices_and_a_yield_can_be_a_limit():
    study = small({"minimize": "depth", "subject_to": "total_yield < 1", "budget": 9})
    study["surface"]["depth"] = ["0.1um", "4um", "8um"]
    best = best_of(study | {"material": ["vaughan:max=1.2,energy=300", "vaughan:max=3,energy=300"]})
    assert best["parameters"] == {"depth": "4um", "material": "vaughan:max=1.2,energy=300"}


def test_a_crossover_that_is_never_reached_is_the_highest():
    study = small({"minimize": None, "maximize": "first_crossover"}, {"depth": ["0.01um", "8um"]})
    best = best_of(study | {"material": "vaughan:max=1.2,energy=300", "energy": "50:600:8"})
    assert (best["depth"], best["objective"], best["objective_status"]) == (8, None, "not reached")


@pytest.mark.slow
def test_transport_has_the_last_word_on_thin_wires():
    """Electrons leave by the far side of a 6 nm wire, which the search's table knows nothing of."""
    wires = {"kind": "nanowires", "radius": "3nm", "pitch": "20nm", "count": 1, "sides": 6}
    study = small(material="W", energy=1000, angle=45, method="walk")
    study["surface"] = wires | {"height": {"min": "40nm", "max": "80nm"}}
    with pytest.warns(raysee.RayseeWarning, match="transport gives"):
        result = raysee.optimize(study, threads=1)
    best = json.loads(result.attrs["best"])
    assert best["traced_by"] == "walk+transport"
    assert best["objective"] > result.trial_objective.max() + 5 * best["stderr"]


def test_a_random_winner_is_the_mean_of_new_realisations_to_the_precision_asked():
    surface = {
        "kind": "holes",
        "placement": "random",
        "radius": "1um",
        "pitch": "4um",
        "count": 2,
        "sides": 6,
    }
    study = small({"budget": 1, "minimize": "maxwellian_yield"}, surface, primaries=None, precision=0.004)
    result = raysee.optimize(study | {"temperature": 30, "energy": None}, threads=1)
    assert result.geometry_seed.values.tolist() == [5, 6, 7, 8]
    assert result.trial_stderr.item() < 0.0045 * result.trial_objective.item()


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (small({"subject_to": ["__import__('os').getcwd() < 1"]}), "A constraint is a name"),
        (small({"subject_to": ["aspect_ration < 2"]}), "Did you mean 'aspect_ratio'"),
        (small({"subject_to": ["depth < 2"]}), "Give its unit"),
        (small({"subject_to": ["aspect_ratio > 50"]}), "It breaks aspect_ratio > 50"),
        (small({"minimize": "maxwellian_yield"}), "temperature = 30"),
        (small({"maximize": "peak_yield"}), "either minimize or maximize"),
        (small(surface={"depth": {"min": "2um", "max": "900nm"}}), "above the max"),
        (small(surface={"depth": {"min": "2um"}}), "a min and a max"),
        (small(surface={"depth": "2um"}), "Nothing varies"),
        (small(seed=[1, 2]), "cannot be optimised"),
        (small(coating_thickness={"min": "2nm", "max": "9nm"}), "no coating"),
    ],
)
def test_mistakes_are_named(study, words):
    with pytest.raises(raysee.RayseeError, match=words):
        raysee.optimize(study, threads=1)


def test_a_sweep_sends_an_optimisation_on():
    with pytest.raises(raysee.RayseeError, match="raysee optimize"):
        raysee.sweep(small())
