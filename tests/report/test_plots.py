import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text

from raysee import RayseeError, load_result, plot_result, simulate_flat


def curves(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_the_yield_is_drawn_in_order_with_its_band_and_the_flat_wall(mapped):
    figure = plot_result(mapped.sel(angle=45), kind="energy")
    expected = mapped.sel(angle=45).sortby("energy")
    for label, name in (("structured wall", "total_yield"), ("flat wall", "flat_yield")):
        np.testing.assert_array_equal(curves(figure)[label].T, [expected["energy"], expected[name]])
    band = figure.axes[0].collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == pytest.approx((expected["total_yield"] + 2 * expected["stderr"]).max().item())


def test_the_cosine_law_is_the_circle_that_it_is_compared_with(made_up):
    edges = np.linspace(0, 90, 19)
    per_degree = 0.7 * np.diff(np.sin(np.radians(edges)) ** 2) / 5
    result = made_up([0.7], [100]).assign(
        exit_distribution=(("energy", "exit_angle"), [per_degree]),
        exit_distribution_stderr=(("energy", "exit_angle"), [0 * per_degree]),
    )
    result = result.assign_coords(exit_angle=edges[1:] - 2.5, exit_angle_width=("exit_angle", np.diff(edges)))
    angle, drawn = plot_result(result, kind="exit").axes[0].lines[0].get_data()
    np.testing.assert_allclose(drawn, np.cos(angle) / np.pi, rtol=2e-3)


def test_a_heat_map_shows_a_figure_over_two_parameters(study):
    drawn = plot_result(study, x="radius", y="depth").axes[0].collections[0]
    np.testing.assert_allclose(drawn.get_array().filled(-1), [[0.6, 0.9, 1.2], [0.9, 1.2, -1]], rtol=1e-5)


def test_a_study_is_mapped_at_the_angle_that_ranks_its_cases(study):
    beam = study.sel(energy=[200])
    both = xr.concat([beam.assign_coords(angle=[0]), (beam * 2).assign_coords(angle=[45])], "angle", "all")
    panel = plot_result(both, x="radius", y="depth").axes[0]
    assert "45°" in panel.get_title("left")
    assert panel.collections[0].get_array().max() == pytest.approx(2.4)


def test_a_study_axis_named_depth_is_plotted_as_any_other(study):
    drawn = curves(plot_result(study.sel(energy=200), kind="depth"))
    np.testing.assert_allclose(drawn["radius 1"], [[0, 0.6], [1, 0.9]])


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_each_format_is_written_and_names_are_not_mathtext(mapped, tmp_path, name, start):
    figure = plot_result(mapped.sel(energy=300, angle=0), tmp_path / name, kind="energy")
    assert r"\$\bad{\$" in figure.get_suptitle()
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert figure.canvas.manager is None


def test_a_name_with_an_underscore_stays_in_the_legend(made_up):
    result = made_up([[2, 3], [3, 4]], [10, 20], file=["_a.stl", "b.stl"])
    legend = plot_result(result, kind="energy").axes[0].get_legend()
    assert [text.get_text().strip() for text in legend.get_texts()] == ["_a.stl", "b.stl"]


def test_auto_suits_the_result(mapped, made_up):
    def panels(result):
        return [axes.get_xlabel() for axes in plot_result(result).axes]

    assert len(panels(mapped)) == 3
    assert panels(made_up([[0.0]], [100], angle=["diffuse"])) == ["Energy (eV)"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "spectra"}, "Did you mean 'spectrum'"),
        ({"kind": "spectrum"}, "has no spectrum"),
        ({"kind": "profile"}, "maps=True"),
        ({"kind": "maxwellian"}, "needs temperatures"),
        ({"x": "radios"}, "Did you mean 'radius'"),
        ({"x": "radius", "y": "radius"}, "two different axes"),
        ({"variable": "peak_yeild"}, "Did you mean 'peak_yield'"),
        ({"path": "a.jpg"}, "must end in .png"),
    ],
)
def test_mistakes_are_named(study, options, words):
    with pytest.raises(RayseeError, match=words):
        plot_result(study, **options)


def test_exit_directions_lie_in_the_plane_of_incidence():
    """Mirrored electrons are a spoke opposite the beam, and fast ones lean away from it."""
    result = simulate_flat("W", energy=[20, 2000], angle=82, primaries=3000)
    axes = plot_result(result, kind="exit").axes[0]
    drawn = {line.get_label(): line.get_data() for line in axes.lines}
    assert np.degrees(drawn["beam"][0][0]) == pytest.approx(-82)
    assert any(label.startswith("20 eV") and label.endswith("% mirrored") for label in drawn)
    angle, value = drawn["2000 eV"]
    assert value[angle > 1].sum() > 1.1 * value[angle < -1].sum()


@pytest.fixture
def plasma(made_up):
    """Yields that do not depend on energy are their own Maxwellian average, and far from the highest."""
    levels = np.array([[0.5, 0.2], [0.4, 0.3], [0.9, 0.8]])[..., None].repeat(5, -1)
    levels[..., -1] = 5
    result = made_up(levels, [0.01, 30, 400, 590, 600], flat=6.0, radius=[1.0, 2.0, 3.0], height=[1.0, 2.0])
    return result.assign_coords(temperature=10.0)


@pytest.mark.parametrize("options", [{}, {"variable": "maxwellian_yield"}])
def test_a_study_with_a_temperature_leads_with_the_maxwellian_yield(plasma, options):
    drawn = plot_result(plasma, **options).axes[0].collections[0].get_array()
    np.testing.assert_allclose(drawn, [[0.5, 0.4, 0.9], [0.2, 0.3, 0.8]], rtol=1e-3)


def test_results_with_different_energies_share_a_panel(made_up):
    a = made_up([1, 2], [10, 20]).assign_attrs(surface="a.stl", material="W")
    b = made_up([3, 4, 5], [15, 30, 60]).assign_attrs(surface="b.stl", material="W")
    drawn = curves(plot_result([a, b]))
    assert drawn["a.stl"].tolist() == [[10, 1], [20, 2]]
    assert drawn["b.stl"].tolist() == [[15, 3], [30, 4], [60, 5]]


def test_the_commands_compare_surfaces_and_results(cli, sheet_file, tmp_path):
    (tmp_path / "b.obj").write_text(sheet_file.read_text())
    tracing = ("--material", "constant:0.5", "--energy", "100,300", "--primaries", "256")
    assert cli("yield", sheet_file, "b.obj", *tracing, "--out", "both.nc").status == 0
    assert load_result(tmp_path / "both.nc").total_yield.sel(file="b.obj").values == pytest.approx(0.5)
    assert cli("yield", "b.obj", *tracing, "--out", "b.nc").status == 0
    assert cli("report", "both.nc", "b.nc", "--out", "a.svg", "--kind", "energy").status == 0
    assert "both.nc, sheet.obj" in (tmp_path / "a.svg").read_text()


def test_long_names_stay_on_the_canvas_and_legends_off_the_data(made_up):
    names = [f"{'Wide_Scan_of_the_Sample_' * 4}{number}.stl" for number in range(4)]
    result = made_up(np.ones((4, 2, 3)), [10, 20, 30], flat=2.0, file=names, material=["W" * 60, "Cu"])
    for kind in ("auto", "energy"):
        figure = plot_result(result.assign_attrs(surface="W" * 200), kind=kind)
        figure.draw_without_rendering()
        boxes = [axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()]
        assert boxes
        assert not any(box.overlaps(axes.bbox) for box in boxes for axes in figure.axes)
        for text in figure.findobj(lambda each: isinstance(each, Text) and len(each.get_text()) > 8):
            assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners()), text
