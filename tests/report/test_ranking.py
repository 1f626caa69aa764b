"""The order of a study's cases, and the tables, files and plots that follow it."""

import csv
import html
import re

import numpy as np
import pytest
from matplotlib.text import Text

import raysee
from raysee.report.panels._style import escaped

ENERGY = np.array([10, 30, 60, 100, 136.364, 200, 300, 500, 900])


@pytest.fixture
def holes(made_up):
    """Each curve is its peak times min(E, 300) / 300, less a fall. So it crosses 1 at 300 / peak.

    But the second starts high, and so crosses first although its peak is the second lowest. The last failed.
    """
    shape = np.minimum(ENERGY, 300) / 300 - np.maximum(ENERGY - 300, 0) / 1000
    peaks = np.array([[3.0, 1.2], [2.0, 0.8], [0.9, np.nan]])
    total = peaks[..., None] * shape
    total[0, 1] = 1.2 * shape**0.1
    result = made_up(total, ENERGY, flat=4.0, pitch=[40.0, 30.0, 20.0], depth=[10.0, 80.0])
    opening = np.array([[0.2, 0.2], [0.4, 0.4], [0.8, np.nan]])
    return result.assign(
        yield_low=0.8 * result["total_yield"],
        yield_high=1.2 * result["total_yield"],
        open_fraction=(("pitch", "depth"), opening),
        area_ratio=(("pitch", "depth"), 1 + opening * [1, 8]),
    ).assign_attrs(study="", rank_by="first_crossover")


def rows_of(path):
    with open(path, encoding="utf-8") as file:  # noqa: PTH123
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("figure", "order"),
    [
        ("first_crossover", "30/80 20/10 30/10 40/10 40/80 20/80"),
        ("peak_yield", "30/80 20/10 40/80 30/10 40/10 20/80"),
        ("reduction", "30/80 20/10 40/80 30/10 40/10 20/80"),
        ("area_ratio", "40/10 30/10 20/10 40/80 30/80 20/80"),
    ],
)
def test_the_summary_has_a_row_for_each_curve_in_the_order_asked(cli, holes, figure, order):
    raysee.save_result(holes, "a.nc")
    assert cli("report", "a.nc", "--rank-by", figure, "--out", "a.csv").status == 0
    rows = rows_of("a.csv")
    assert " ".join(f"{float(row['pitch']):g}/{float(row['depth']):g}" for row in rows) == order
    assert [row["rank"] for row in rows] == ["1", "2", "3", "4", "5", ""]


def test_the_printed_summary_leads_with_the_crossover_and_its_band(cli, holes):
    raysee.save_result(holes, "a.nc")
    printed = cli("report", "a.nc").out
    first, second, third = (re.split(r"\s\s+", line.strip()) for line in printed.splitlines()[4:7])
    assert first[3:5] == ["not reached", "–"]
    assert second[3] == "not reached"
    assert second[4].endswith("–never"), "the band's upper edge, at 1.08, does cross"
    assert (float(third[3].split()[0]), third[4]) == (pytest.approx(150, abs=0.5), "125–188")
    assert len(printed.splitlines()) < 15
    assert printed.count("± is") == 1


def test_a_figure_that_is_not_there_is_refused_unless_a_selection_lost_it(cli, holes):
    raysee.save_result(holes, "a.nc")
    assert "Did you mean 'peak_yield'" in cli("report", "a.nc", "--rank-by", "peak_yeild").err
    drawn = raysee.plot_result(holes.sel(energy=300), kind="heatmap").axes[0].collections[0]
    np.testing.assert_allclose(drawn.get_array()[0], [0.9, 2, 3])


def test_a_case_that_never_reaches_one_is_not_drawn_as_a_failure(holes):
    heat_map, _, along, *_ = raysee.plot_result(holes).axes
    written = {text.get_position(): text.get_text() for text in heat_map.texts}
    assert [written[0, 0], written[0, 1], written[1, 0], written[1, 1]] == ["never", "–", "150", "never"]
    assert "never reached" in [text.get_text() for text in along.get_legend().get_texts()]


def test_a_figure_of_the_geometry_can_be_an_axis(holes):
    options = {"variable": "highest_yield"}
    cells = raysee.plot_result(holes, x="open_fraction", y="depth", **options).axes[0]
    assert [label.get_text() for label in cells.get_xticklabels()] == ["0.2", "0.4", "0.8"]
    np.testing.assert_allclose(cells.collections[0].get_array()[0], [3, 2, 0.9])
    line = raysee.plot_result(holes, kind="area_ratio", **options).axes[0].lines[0]
    np.testing.assert_allclose(line.get_xydata(), [[1.8, 0.9], [1.4, 2], [1.2, 3]])
    dots = raysee.plot_result(holes, x="area_ratio", y="open_fraction", **options).axes[0].collections[0]
    assert [4.2, 0.4] in dots.get_offsets().round(6).tolist()


def test_several_results_stand_side_by_side_in_the_terminal_and_the_page(cli, holes, made_up, tmp_path):
    raysee.save_result(holes, "holes.nc")
    raysee.save_result(made_up([0.5, 2.0, 1.5], [10, 100, 1000]), "<b>.nc")
    files = ("<b>.nc", "holes.nc", "--rank-by", "first_crossover")
    lines = [re.split(r"\s\s+", line.strip()) for line in cli("report", *files).out.splitlines()]
    assert lines[0] == ["<b>.nc", "holes.nc"]
    assert ["rank", "2", "1"] in lines
    assert ["best case", "–", "pitch 30, depth 80"] in lines
    assert cli("report", *files, "--out", "a.html").status == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"<th>{html.escape('<b>.nc')}</th><th>holes.nc</th>" in page
    assert page.count("± is") == 1
    assert cli("report", *files, "--out", "a.csv").status == 0
    assert [row["result"] for row in rows_of("a.csv")] == ["<b>.nc"] + ["holes.nc"] * 6


def test_results_under_a_plasma_are_compared_by_their_sheaths(cli, made_up):
    """Xenon's sheath saturates at a yield of 0.983. The walls yield 0.5 and 1.5 at every energy."""
    for name, level in (("low.nc", 0.5), ("high.nc", 1.5)):
        result = made_up(np.full((1, 5), level), [0, 5, 30, 200, 900], angle=["diffuse"])
        result["mean_energy"] = 2 + 0 * result["total_yield"]
        raysee.save_result(result.assign_coords(temperature=[20.0]).assign_attrs(ion="Xe"), name)
    printed = cli("report", "high.nc", "low.nc", "--rank-by", "critical_temperature").out
    lines = [re.split(r"\s\s+", line.strip()) for line in printed.splitlines()]
    assert ["rank", "2", "1"] in lines
    assert ["Te 20 eV: saturated", "yes", "no"] in lines


def test_legends_are_rounded_and_words_stay_whole(holes):
    figure = raysee.plot_result(holes.isel(energy=[3, 4], depth=[0]), kind="pitch", variable="total_yield")
    assert "136 eV" in [text.get_text() for text in figure.findobj(Text)]
    assert escaped("cu_dose_wide.csv:column=2,like=air-exposed", 100, 21).split("\n") == [
        "cu_dose_wide.csv:",
        "column=2,",
        "like=air-exposed",
    ]
