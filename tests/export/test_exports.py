"""What is exported holds the traced values, in the layout that its reader expects."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.io import loadmat
from scipy.stats import lognorm

from raysee import RayseeError, RayseeWarning, effective_yield, export_wall, load_wall, save_result

pytestmark = pytest.mark.filterwarnings("ignore:Most hits on a coating")


def test_a_sheet_coated_with_a_table_returns_the_structure(traced, expected, sheet, tmp_path):
    with pytest.warns(RayseeWarning, match="traced from 20 eV.*--energy 1,2,5"):
        notes = export_wall(traced, "table", tmp_path / "wall.nc", below="linear")
    assert "Below 20 eV is a gap, where the yield falls in a straight line" in notes
    table, energy, angle = load_wall(tmp_path / "wall.nc"), expected.energy.values, expected.angle.values
    for name in ("total_yield", "secondary_yield", "backscatter_yield"):
        assert getattr(table, name)(energy[:, None], angle) == pytest.approx(expected[name].values, abs=1e-6)
    assert table.total_yield(10, 85) == pytest.approx(expected.total_yield.values[0, -1] / 2, rel=0.01)
    coated = effective_yield(sheet, table, energy=energy, angle=angle, primaries=20000, threads=1).squeeze()
    assert (abs(coated.total_yield - expected.total_yield) < 4 * coated.stderr + 1e-4).all()
    assert float((coated.mean_energy / expected.mean_energy).mean()) == pytest.approx(1, abs=0.015)
    emitted = [
        (each.spectrum * each.emitted_energy_width).cumsum("emitted_energy") for each in (coated, expected)
    ]
    assert abs(emitted[0] - emitted[1]).max() < 0.04


def test_pyecloud_gets_an_even_grid_from_zero(traced, expected, tmp_path):
    export_wall(traced, "pyecloud", tmp_path / "wall.mat", below="hold")
    table = {name: np.squeeze(value) for name, value in loadmat(tmp_path / "wall.mat").items()}
    assert table["energy_eV"] == pytest.approx(np.arange(10001) / 10)
    at_traced, normal = (10 * expected.energy.values).astype(int), expected.sel(angle=0)
    assert table["sey_elast"][at_traced] == pytest.approx(normal.elastic_yield.values)
    total = table["sey_true"] + table["sey_elast"]
    assert total[[0, *at_traced]] == pytest.approx(normal.total_yield.values[[0, *range(12)]])
    for part in ("true", "elast"):
        line = table[f"extrapolate_const_{part}"] + 1000 * table[f"extrapolate_grad_{part}"]
        assert line == pytest.approx(table[f"sey_{part}"][-1])


@pytest.mark.parametrize(("law", "flag"), [("ecloud", True), ("none", False)])
def test_pyeclouds_flags_are_judged_against_the_wall(tmp_path, law, flag):
    (tmp_path / "cu.csv").write_text("10,0.6\n100,1.5\n300,2\n1000,1.5\n")
    notes = export_wall(f"{tmp_path}/cu.csv:angle_law={law}", "pyecloud", tmp_path / "cu.mat", angle="0:75:4")
    assert "The flags below suit this wall" in notes
    assert f"flag_costheta_delta_scale = {flag}\n    flag_costheta_Emax_shift = {flag}" in notes


@pytest.mark.parametrize("wall", ["Cu", "W:chang2018-fit", "furman-pivi:copper", "constant:0.7", "narrow"])
def test_pyecloud_is_told_to_keep_secondaries_slower_than_their_primary_and_can(tmp_path, wall):
    """It draws from a log-normal law until one is slow enough, so that must not be a rare event."""
    if wall == "narrow":
        copper = load_wall("Cu")
        wall = replace(copper, quantiles=0.3 + 0.1 * copper.quantiles)  # all from 15 to 20 eV
    lines = dict(re.findall(r"    (\w+) = (.*)", export_wall(wall, "pyecloud", tmp_path / "w.mat")))
    assert lines["switch_no_increase_energy"] == "2"
    slowest_primary = float(lines["thresh_low_energy"])
    spectrum = lognorm(float(lines["sigmafit"]), scale=np.exp(float(lines["mufit"])))
    assert spectrum.cdf(slowest_primary) > 5e-4
    assert slowest_primary == 1 or spectrum.cdf(slowest_primary) < 0.01


def test_the_gap_under_a_wall_follows_its_own_rule(tmp_path):
    for below, at_25 in ((None, 0), ("linear", 0.0095 / 2)):
        notes = export_wall("W:chang2018-fit", "pyecloud", tmp_path / "w.mat", below=below)
        assert loadmat(tmp_path / "w.mat")["sey_true"][0, 250] == pytest.approx(at_25, abs=1e-4)
        assert "Below 50 eV" in notes


def test_text_curves(traced, expected, tmp_path):
    export_wall(traced, "eemilib", tmp_path / "e.csv")
    rows = np.loadtxt(tmp_path / "e.csv", delimiter=",")
    assert rows[0].tolist() == [0, 0, 30, 60]
    assert rows[1:, 1:] == pytest.approx(expected.total_yield.values)
    assert "is for 30°" in export_wall(traced, "cst", tmp_path / "c.txt", angle=30, below="linear")
    energy, total = np.loadtxt(tmp_path / "c.txt", delimiter="\t").T
    assert energy.tolist() == [0, *expected.energy.values]
    assert total == pytest.approx([0, *expected.total_yield.sel(angle=30).values])


def test_cst_gets_the_temperature_of_the_true_secondaries(tmp_path):
    """The default spectrum is Chung and Everhart's, and the mean of E exp(−E/T) is 2T."""
    notes = export_wall("vaughan:max=2.5,energy=400", "cst", tmp_path / "c.txt")
    slow = np.linspace(0, 50, 5001)
    mean = np.average(slow, weights=slow / (slow + 4.5) ** 4)
    assert float(re.search(r"temperature T: enter (\S+) eV", notes)[1]) == pytest.approx(mean / 2, rel=0.01)
    assert "default spectrum" in notes
    assert "temperature" not in export_wall("vaughan:max=2.5,energy=400", "spark3d", tmp_path / "s.txt")


@pytest.mark.parametrize(("format", "name"), [("cst", "c.txt"), ("spark3d", "s.txt"), ("pyecloud", "p.mat")])
def test_trenches_are_not_called_a_foam(traced, tmp_path, format, name):
    assert "foam" not in export_wall(traced.sel(angle=[0]), format, tmp_path / name)


@pytest.mark.parametrize("format", ["csv", "eemilib", "edipic"])
def test_too_many_points_are_refused_before_they_are_computed(tmp_path, format):
    with pytest.raises(RayseeError, match="100,000,000 points, more than the limit of 1,000,000"):
        export_wall("Cu", format, tmp_path / "w.txt", energy="1:1000:10000", angle="0:80:10000")
    assert not list(tmp_path.iterdir())


def test_a_walls_diffuse_yield_is_not_written_as_that_at_normal_incidence(tmp_path):
    export_wall("Cu", "csv", tmp_path / "w.csv", energy="100,300", angle="diffuse")
    assert [line.split(",")[1] for line in (tmp_path / "w.csv").read_text().split()[1:]] == ["diffuse"] * 2
    export_wall("Cu", "eemilib", tmp_path / "e.csv", angle="diffuse")
    assert "is for a diffuse flux" in (tmp_path / "e.csv").read_text()


def test_piclas_gets_the_law_that_fits_best(tmp_path):
    energy = np.linspace(20, 2000, 100)
    seiler = 1.4 * 1.11 * (energy / 650) ** -0.35 * (1 - np.exp(-2.3 * (energy / 650) ** 1.35))
    np.savetxt(tmp_path / "w.txt", np.column_stack([energy, seiler]))
    export_wall(tmp_path / "w.txt", "piclas", tmp_path / "w.ini", energy=energy)
    text = (tmp_path / "w.ini").read_text()
    assert "Part-Boundary1-SurfaceModel = 12\n" in text
    coefficients = re.search(r"SurfModSEEFitCoeff = \(/(.*)/\)", text)[1].split(",")
    assert list(map(float, coefficients)) == pytest.approx([1.4, 650, 0, 4.5])


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
def test_piclas_gets_a_reflective_wall_and_its_users_are_told_of_its_spectrum(traced, expected, tmp_path):
    notes = export_wall(traced, "piclas", tmp_path / "w.ini")
    assert "\nPart-Boundary1-Condition = reflective\n" in (tmp_path / "w.ini").read_text()
    assert "PICLas 4.0" in notes
    for text in (notes, (tmp_path / "w.ini").read_text()):
        assert "deletes every ion and neutral" in text
    mean, energy = map(
        float, re.search(r"9 eV at most.* is (\S+) eV for primaries of (\S+) eV", notes).groups()
    )
    assert mean == pytest.approx(float(expected.mean_energy.sel(energy=energy, angle=0)), rel=0.01)


def hall_thruster_constants(wall, path):
    notes = export_wall(wall, "hallthruster", path)
    line = path.read_text(encoding="utf-8").splitlines()[-1]
    found = re.fullmatch(r'HallThruster.WallMaterial\(name = "[^"$\\]*", ϵ_star = (\S+), σ₀ = (\S+)\)', line)
    return notes, *map(float, found.groups())


@pytest.mark.filterwarnings("error")
def test_hall_thruster_allows_for_the_mean_energy_of_a_flux(tmp_path):
    """A line in E has its value at 2 Te under the flux, and HallThruster.jl takes it at 1.5 Te."""
    _, *constants = hall_thruster_constants("linear:low=0.3,crossover=60", tmp_path / "w.jl")
    assert constants == pytest.approx([60 * 1.5 / 2, 0.3], rel=1e-3)
    notes, crossover, low = hall_thruster_constants("constant:0.7", tmp_path / "w.jl")
    assert "write_to_json throws" in notes
    assert low + 1.5 * 50 / crossover * (1 - low) == pytest.approx(0.7)


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@pytest.mark.parametrize("name", ["Cu", "vaughan:Cu", "W:chang2018-fit"])
def test_hall_thruster_follows_a_sampled_flux_as_stated(tmp_path, name):
    notes, crossover, low = hall_thruster_constants(name, tmp_path / "w.jl")
    miss, coldest, hottest = map(float, re.search(r"by (\S+) at worst.* (\S+) to (\S+) eV", notes).groups())
    wall, random, count = load_wall(name), np.random.default_rng(0), 200_000
    for temperature in np.linspace(coldest, hottest, 4):
        energy = random.gamma(2, temperature, count)
        angle = np.degrees(np.arcsin(random.random(count) ** 0.5))
        emits = (energy >= wall.energy[0]) | (wall.below == "hold")
        sampled = (emits * wall.total_yield(energy.clip(*wall.energy[[0, -1]]), angle)).mean()
        assert (
            0 <= low + 1.5 * temperature / crossover * (1 - low) == pytest.approx(sampled, abs=miss + 0.005)
        )


def test_hall_thruster_warns_of_what_was_not_traced(traced, tmp_path):
    with pytest.warns(RayseeWarning) as caught:
        hall_thruster_constants(
            traced.sel(angle=[0], energy=[100, 300, 1000]).assign_attrs(surface='$(run())"\\'),
            tmp_path / "w.jl",
        )
    said = " ".join(str(each.message) for each in caught)
    assert "lies under 100 eV" in said
    assert "Trace with --angle diffuse" in said


def test_the_plain_table_holds_the_traced_figures_and_is_a_wall_again(traced, expected, tmp_path):
    export_wall(traced, "csv", tmp_path / "w.csv")
    rows = np.genfromtxt(tmp_path / "w.csv", delimiter=",", names=True).reshape(12, 3)
    assert (expected.energy.values == rows["energy_eV"].T).all()
    assert (rows["angle_deg"] == [0, 30, 60]).all()
    for name in ("total_yield", "secondary_yield", "backscatter_yield", "elastic_yield", "mean_energy_eV"):
        assert rows[name] == pytest.approx(expected[name.removesuffix("_eV")].values, abs=1e-6)
    again = load_wall(tmp_path / "w.csv").total_yield(rows["energy_eV"], rows["angle_deg"])
    assert again == pytest.approx(rows["total_yield"])


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@pytest.mark.parametrize("wall", ["W", "W:chang2018-fit", "constant:0.7", "furman-pivi:copper", "linear:BN"])
def test_every_kind_of_wall_gives_finite_numbers(tmp_path, wall):
    for format in ("pyecloud", "piclas", "hallthruster", "csv"):
        path = tmp_path / ("w.mat" if format == "pyecloud" else "w.txt")
        text = export_wall(wall, format, path)
        if format == "pyecloud":
            assert {"E_th", "mufit", "sigmafit", "scrub_en_th"} <= set(re.findall(r"(\w+) = ", text))
        else:
            text += path.read_text(encoding="utf-8")
        assert not re.search(r"\b(nan|inf)\b", text)


def test_one_case_of_a_sweep_must_be_selected(traced, expected, tmp_path):
    half = traced.assign(total_yield=traced.total_yield / 2)
    sweep = xr.concat(
        [traced, half],
        xr.DataArray([40.0, 80.0], dims="radius", name="radius", attrs={"units": "nm"}),
        data_vars="all",
    )
    sweep.radius.attrs["units"] = "nm"
    path = tmp_path / "c.txt"
    with pytest.raises(RayseeError, match=r"radius is 40nm, 80nm.*--select radius=40nm"):
        export_wall(sweep, "cst", path)
    with pytest.raises(RayseeError, match="Choose from 40nm, 80nm"):
        export_wall(sweep, "cst", path, select="radius=60nm")
    for select in ("radius=0.08um", {"radius": 80}):
        export_wall(sweep, "cst", path, select=select)
        assert np.loadtxt(path)[-12:, 1] == pytest.approx(expected.total_yield.sel(angle=0).values / 2)


def test_a_diffuse_flux_over_two_azimuths_stands_for_every_angle(trenches, tmp_path):
    result = effective_yield(
        trenches,
        "constant:0.7",
        energy=[10, 100],
        angle="diffuse",
        azimuth=[0, 90],
        primaries=2000,
        threads=1,
    )
    notes = export_wall(result, "table", tmp_path / "wall.nc")
    assert "mean over 2 azimuths" in notes
    assert "diffuse flux stands for every angle" in notes
    table = load_wall(tmp_path / "wall.nc")
    assert table.total_yield(100, [0, 80]) == pytest.approx(float(result.total_yield.sel(energy=100).mean()))
    export_wall(result, "csv", tmp_path / "wall.csv")
    rows = list(csv.DictReader((tmp_path / "wall.csv").read_text().splitlines()))
    assert [row["angle_deg"] for row in rows] == ["diffuse", "diffuse"]
    assert load_wall(tmp_path / "wall.csv").total_yield(100) == pytest.approx(table.total_yield(100))


def test_the_command(cli, traced, tmp_path):
    save_result(traced, tmp_path / "r.nc")
    save_result(traced.isel(energy=[0]), tmp_path / "one.nc")
    save_result(traced.sel(angle=[0]), tmp_path / "normal.nc")
    out = cli("export", "normal.nc", "--format", "pyecloud", "--out", "r.mat").out
    assert "sey_file = 'r.mat'" in out
    assert "One angle cannot show" in out
    for arguments, message in [
        ("r.nc --format pyecloud --out r.txt", "must end in .mat"),
        ("r.nc --format pycloud --out x.mat", "Did you mean 'pyecloud'"),
        ("r.nc --format table --out r.nc", "also an input"),
        ("one.nc --format cst --out x.txt", "raysee yield SURFACE --energy"),
        ("r.nc --format cst --out x.txt --angle 80", "traced for angle 0 to 60"),
        ("r.nc --format cst --out x.txt --energy 5:100", "traced for energy 20 to 1000"),
        ("r.nc --format hallthruster --out x.jl --angle 0", "Leave out --energy and --angle"),
        ("constant:0 --format edipic --out x.txt", "emits nothing"),
    ]:
        outcome = cli("export", *arguments.split())
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert not list(tmp_path.glob("x.*"))
    with pytest.raises(RayseeError, match="--format table"):
        load_wall(tmp_path / "r.nc")
