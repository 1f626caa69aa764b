"""Measured curves over a result. A flat wall of constant yield makes the residuals known."""

from pathlib import Path

import pytest

import raysee

CURVES = "energy (eV),yield 0 deg,yield 45 deg\n50,1,1\n150,0.64,1\n250,0.8,1\n"


@pytest.fixture
def result(cli):
    Path("<b>.csv").write_text(CURVES)
    traced = raysee.effective_yield(
        "flat", "constant:0.8", energy=[300, 100, 200], angle=[0, 60], primaries=64
    )
    raysee.save_result(traced, "result.nc")
    return traced


def test_the_residuals_are_printed_with_what_was_left_out(cli, result):
    text = " ".join(cli("report", "result.nc", "--measured", "<b>.csv").out.split())
    assert "150 0.640 0.800 +25.0%" in text
    assert "<b>.csv at 0° 2 +12.5% 17.7%" in text
    assert "up to 1 of a curve" in text
    assert "<b>.csv at 45° is left out" in text


def test_the_points_are_in_the_picture_and_the_page(result):
    axes = raysee.plot_result(result, measured="<b>.csv", kind="energy").axes[0]
    assert axes.containers[0].lines[0].get_xydata().tolist() == [[50, 1], [150, 0.64], [250, 0.8]]
    raysee.write_report(result, "page.html", measured=["<b>.csv"])
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<td>&lt;b&gt;.csv at 0°</td><td>2</td><td>+12.5%</td>" in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fast.csv:angle=45 --out a.png", "Trace it with --angle 45"),
        ("fast.csv", "No measured point lies within"),
        ("<b>.csv --out <b>.csv", "would be lost"),
    ],
)
def test_a_curve_that_cannot_be_compared_is_refused(cli, result, arguments, message):
    Path("fast.csv").write_text("1000,1\n2000,0.8\n")
    outcome = cli("report", "result.nc", "--measured", *arguments.split())
    assert (outcome.status, message in outcome.err) == (2, True)
    assert Path("<b>.csv").read_text() == CURVES
