"""Every way to name a wall, every way to get it wrong, and `raysee materials`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raysee import RayseeError, load_wall
from raysee.materials._spec import parse_spec
from raysee.walls._load import wall_names


@pytest.mark.parametrize("spelling", ["W", "w", " W ", "tungsten"])
def test_a_bare_element_is_its_most_accurate_table(spelling):
    best = "W:dielectric" if "W:dielectric" in wall_names() else "W:chang2018"
    assert np.array_equal(load_wall(spelling).yields, load_wall(best).yields)


def test_a_table_is_returned_as_it_is_and_survives_a_file(tmp_path):
    (tmp_path / "curve.csv").write_text("10,0.5\n300,2\n")
    table = load_wall(f"{tmp_path}/curve.csv:below=hold")
    assert load_wall(table) is table
    table.save(tmp_path / "wall.nc")
    again = load_wall(tmp_path / "wall.nc")
    assert again.provenance == table.provenance
    assert np.array_equal(again.yields, table.yields)


@pytest.mark.parametrize(
    ("spelling", "path", "settings"),
    [
        (r"C:\data\cu.csv", r"C:\data\cu.csv", ""),
        (r"C:\T=300\cu.csv", r"C:\T=300\cu.csv", ""),
        (r"C:\data\cu.csv:below=hold,angle=45", r"C:\data\cu.csv", "below=hold,angle=45"),
    ],
)
def test_a_drive_letter_is_neither_carbon_nor_a_setting(spelling, path, settings):
    spec = parse_spec(spelling)
    assert (spec.base, ",".join(map("=".join, spec.options.items()))) == (path, settings)
    with pytest.raises(RayseeError, match="no such file"):
        load_wall(spelling)


@pytest.mark.parametrize(
    ("spelling", "message"),
    [
        ("tungstn", "Did you mean 'W'"),
        ("W:chang", "Did you mean 'W:chang2018'"),
        ("vaughn:max=2.1,energy=300", "Did you mean 'vaughan:max=2.1,energy=300'"),
        ("BN-SiO2", "Did you mean 'linear:BN-SiO2'"),
        ("tin", "titanium nitride is 'TiN'"),
        ("0.7", "Did you mean 'constant:0.7'"),
        ("Unobtainium", "raysee materials"),
        ("", "Unknown material"),
        ("constant", "finite number"),
        ("constant:-1", "from 0 to"),
        ("constant:nan", "finite number"),
        ("vaughan:max=2", "give the peak yield and its energy"),
        ("vaughan:max=2,enrgy=300", "Did you mean 'energy'"),
        ("vaughan:max=2,1,energy=300", "Decimals take a point"),
        ("vaughan:max=2,max=3", "set twice"),
        ("vaughan:max=2,energy=10", "must lie below"),
        ("vaughan:Cu,max=0.9", "peak above 1"),
        ("vaughan:Cu,threshold=5,crossover=20", "not both"),
        ("vaughan:Cu,backscatter=20", "from 0 to 1"),
        ("furman-pivi", "Choose from copper, stainless-steel"),
        ("furman-pivi:coper", "Did you mean 'copper'"),
        ("linear", "name one of BN"),
        ("missing.csv", "no such file"),
        (0.7, "a name such as"),
    ],
)
def test_a_mistake_is_named(spelling, message):
    with pytest.raises(RayseeError, match=message):
        load_wall(spelling)


def test_an_energy_outside_the_range_names_the_range():
    with pytest.raises(RayseeError, match="50–1000 eV"):
        load_wall("W:chang2018-fit").total_yield(20)


NUMBERS = st.sampled_from(["0", "1", "1.0001", "2", "12.5", "300", "1e4", "-1", "1e400", "x", ""])
SETTINGS = st.dictionaries(
    st.sampled_from(["max", "energy", "threshold", "crossover", "low", "smoothness"]), NUMBERS, max_size=3
)


@given(st.sampled_from(["vaughan:Cu", "vaughan:max=2,energy=40", "linear:BN"]), SETTINGS)
def test_any_settings_give_a_table_or_a_message(law, settings):
    try:
        table = load_wall(",".join([law, *(f"{name}={value}" for name, value in settings.items())]))
    except RayseeError as error:
        message = str(error)
    else:
        message = repr(table)
    assert law in message
    assert "not valid" not in message


def test_materials_lists_every_wall(cli):
    walls = {wall["name"]: wall for wall in cli("materials", "--json").json["materials"]}
    assert {"W:chang2018", "W:chang2018-fit", "furman-pivi:copper", "linear:BN"} <= walls.keys()
    assert (walls["vaughan:Cu"]["peak_yield"], walls["vaughan:Cu"]["peak_energy_eV"]) == pytest.approx(
        (2.48, 232)
    )
    assert all("not recorded" not in (wall["source"], wall["validation"]) for wall in walls.values())


def test_materials_shows_how_a_file_was_read(cli, tmp_path):
    (tmp_path / "cu.csv").write_text("E,30°\n10,0.5\n300,2\n")
    assert "known_angle: 30.0" in cli("materials", "cu.csv").out
    assert cli("materials", "Xx").status == 2


@pytest.mark.parametrize(
    ("text", "base", "preset", "options"),
    [
        ("W:dielectric:coating=C", "W", "dielectric", {"coating": "C"}),
        ("Cu, coating=C:dielectric", "Cu", None, {"coating": "C:dielectric"}),
        (r"C:coating=C:\a.toml", "C", None, {"coating": r"C:\a.toml"}),
        ("a.toml,Coating=C", "a.toml", None, {"coating": "C"}),
        ("run:2.csv:like=furman-pivi:copper", "run:2.csv", None, {"like": "furman-pivi:copper"}),
        ("constant:1.e0", "constant", "1.e0", {}),
    ],
)
def test_a_colon_may_stand_in_a_path_or_a_value(text, base, preset, options):
    spec = parse_spec(text)
    assert (spec.base, spec.preset, spec.options) == (base, preset, options)
