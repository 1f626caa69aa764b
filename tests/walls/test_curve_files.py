"""Whatever a curve's file states is used, or the file is refused by its cause."""

import sys

import pytest

from raysee import RayseeError, RayseeWarning, load_wall
from raysee.walls.measured._curve_file import CurveChoice, read_curves

ENERGY, YIELD = [10, 100, 300, 1000], [0.7, 1.7, 2.2, 1.8]


def rows(energy=1.0, gain=1.0, form="{},{}\n"):
    return "".join(
        form.format(f"{e * energy:g}", f"{y * gain:g}") for e, y in zip(ENERGY, YIELD, strict=True)
    )


EV, KEV, PERCENT, OTHER = rows(), rows(1e-3), rows(gain=100), rows(1.1, 0.5)


@pytest.fixture
def wall(tmp_path):
    def load(text, settings=""):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return load_wall(f"{tmp_path / 'a.csv'}:{settings}")

    return load


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{name},SEY\n{KEV}"
            for name in ("Beam (kV)", "E0 keV", "Ep_keV", "HV/kV", "Energy (KeV)", "U [kV]")
        ),
        *(
            f"{line}\n{KEV}"
            for line in ("# energies in keV", "# Energy unit: keV", "E,SEY\nkV,", "E,SEY\n[keV],[-]")
        ),
        f"# units: keV\n# sample 7\n# by the gun at 5 eV steps\nE,SEY\n{KEV}",
        f"E,SEY\n{KEV}# E is in kiloelectronvolts\n",
        f"Energy,SEY\nkeV,\n,as received\n{KEV}",
        f"Energy (MeV),SEY\n{rows(1e-6)}",
        f"Voltage (V),SEY\n{EV}",
        f"# sputtered with Ar at 2 keV\n# Ion energy (keV): 2\nE,SEY\n{EV}",
        *(
            f"E,{name}\n{EV}"
            for name in ("SEY (Cu 99.9%)", "SEY 5 % O2", "SEY (C)", "SEY (a.u.)", "low dose")
        ),
        *(f"E,{name}\n{EV}" for name in ("SEY after 1 mC/mm2", "Cu baked 200 °C", "SEY (20 degrees C)")),
        *(
            f"E,{name}\n{PERCENT}"
            for name in ("SEY (%)", "SEY/%", "yield in percent", "Cu 99.9% [%]", "SEY %")
        ),
        f"EkeV,SEY (5 wt%)\n{KEV}",
        f"# keV\n# yield error in %\n{KEV}",
        f"# yield in %\n{PERCENT}",
        "E,SEY\n" + rows(gain=100, form="{},{}%\n"),
        "E;SEY (%)\n" + rows(gain=100, form="{};{} %\n"),
        "E,I (nA),SEY,Dose (C/mm2)\n" + rows(form="{},3,{},1e-6\n"),
        "# azimuth 45°, detector at 30°\n# baked at 80°\n" + EV,
        "10,0.7\n100,1.7\n# next range\n300,2.2\n1000,1.8\n",
        EV + EV,
        "E,Ip (nA),Is (nA),Is/Ip\n" + rows(form="{},2,3,{}\n"),
        *(
            heading + "".join(f"{number},{row}" for number, row in enumerate(EV.splitlines(True), 1))
            for heading in ("No.,E,SEY\n", "Messung,U (V),SEY\n", "")
        ),
        f"E,SEY\n{EV}Total,6.4\n",
        "sample,E,SEY\n" + rows(form="Cu,{},{}\n") + "Total,1410,6.4\nMean,352,1.6\n",
        "E (keV) SEY remark\n" + rows(1e-3, form="{} {} checked\n"),
        "energy_eV,azimuth_deg,total_yield,secondary_yield,mean_energy_eV\n" + rows(form="{},0,{},0.5,9\n"),
        f"Monthly report,\n{EV}",
        f"Sample,7\n{EV}",
        f"2024,\nE (keV),SEY\n{KEV}",
    ],
)
def test_stated_units_are_used(wall, text):
    table = wall(text)
    assert table.total_yield(ENERGY) == pytest.approx(YIELD)
    assert table.provenance["known_angle"] == "0.0"


@pytest.mark.filterwarnings("ignore:.*mentions 40°")
@pytest.mark.parametrize(
    "text",
    [
        "E;SEY;;Note;x\n10;0.7;;Incidence angle (°);40\n100;1.7\n300;2.2\n1000;1.8\n",
        "E,SEY,angle\n10,0.7,40\n100,1.7,\n300,2.2,\n1000,1.8,\n",
        "E,SEY,theta (rad)\n" + rows(form="{},{},0.698132\n"),
        "E,SEY,grazing angle\n" + rows(form="{},{},50\n"),
        "E,SEY,note\n" + rows(form="{},{},40 deg\n"),
        rows(form="{} {} # angle = 40\n"),
        EV + "# angle of incidence: 40\n",
        *(
            f"{line}\nE,SEY\n{EV}"
            for line in ("Copper at 40°", "# tilt: 40", "# angle = 0.698132 rad", "Angle,40")
        ),
        *(
            f"# {line}\n{EV}"
            for line in ("grazing angle 50°", "Einfallswinkel: 40", "incidence_angle_deg=40")
        ),
    ],
)
def test_stated_angles_are_used(wall, text):
    table = wall(text)
    assert float(table.provenance["known_angle"]) == pytest.approx(40)
    assert table.total_yield(ENERGY, 40) == pytest.approx(YIELD)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (f"E,{name}\n{EV}", "is no yield")
            for name in ("I_sample (nA)", "Current", "Q [pC]", "I (A)", "N(E)")
        ),
        (f"E,SEY\neV,nA\n{EV}", "is no yield"),
        (f"# E (eV)  signal (counts)\n{rows(form='{} {}' + chr(10))}", "is no yield"),
        *(
            (f"{name},SEY\n{EV}", "is no energy")
            for name in ("Dose (C/mm2)", "time (s)", "T (K)", "E/Emax", "E (Ry)", "log10(E/eV)")
        ),
        (f"# energy in eV\n# energy in keV\n{EV}", "eV and keV"),
        ("E,SEY (%)\nNaN,70\n100,170\n300,220\n", "line 2: a yield lacks its energy"),
        ("E\tSEY\nabout 10\t0.7\n100\t1.7\n300\t2.2\n", "'about 10' is not a number"),
        (f"# column 2: sample current (nA)\n{EV}", "is no yield"),
        (f"E,I_se pA\n{EV}", "is no yield"),
        (f"E (10^3 eV),SEY\n{KEV}", "has a factor"),
        (f"# between 30° and 60°\n{EV}", "angle=30"),
        *((f"{name},SEY\n{EV}", "not the energy at which") for name in ("Retarding voltage (V)", "Bias")),
        *(
            (f"E,{name},Baked\n" + rows(form="{0},{1},{1}\n"), "column=2")
            for name in ("Ferrite", "No dose", "Room temperature", "Std copper", "Alpha alumina", "SEY Cu")
        ),
        ("E,Sample (A),Sample (B)\n" + rows(form="{0},{1},{1}\n"), "column=2"),
        ("# angle = 0\nE,0,1,10\n" + rows(form="{0},{1},{1},{1}\n"), "column=2"),
        ("E,Normalized SEY (a.u.)\n" + rows(gain=1 / 2.2), "needs the absolute yield"),
        ("E,SEY\n" + rows(form="{},{}(5)\n"), r"'10,0.7\(5\)' is no row"),
        ("E\tSEY\tnote\n\t0.5\tok\n" + rows(form="{}\t{}\tok\n"), "line 2: a yield lacks"),
        ("E,SEY\n" + EV.replace("1000", "1,000"), "line 5 has more numbers"),
    ],
)
def test_other_quantities_are_refused(wall, text, cause):
    with pytest.raises(RayseeError, match=cause):
        wall(text)


@pytest.mark.parametrize("between", ["\n# baked\nE,SEY\n", "baked\n", "E,SEY baked\n", "\n", ""])
def test_two_samples_in_turn_are_not_merged(wall, between):
    text = f"E,SEY\n{OTHER}{between}{EV}"
    with pytest.raises(RayseeError, match="block=1"):
        wall(text)
    assert wall(text, "block=2").total_yield(ENERGY) == pytest.approx(YIELD)
    assert wall(text, "angle=60/0").total_yield(ENERGY[:3]) == pytest.approx(YIELD[:3])


@pytest.mark.parametrize("heading", ["a,,b,\nX,Y,X,Y\n", "x1,y1,x2,y2\n", "U,a,U,b\n", ""])
@pytest.mark.parametrize("last", [",,1000,1.8\n", "900,1,1000,1.8\n950,1,,\n"])
def test_curves_side_by_side_have_their_own_energies(wall, heading, last):
    text = heading + "20,0.8,10,0.7\n150,1.5,100,1.7\n400,1.3,300,2.2\n" + last
    assert wall(text, "column=4").total_yield(ENERGY) == pytest.approx(YIELD)


@pytest.mark.parametrize(
    ("text", "assumption", "answer"),
    [
        (
            "Gun energy (eV),Sample bias (V),SEY\n" + rows(form="{},-75,{}\n"),
            "no regard to",
            "energy_column=1",
        ),
        (f"# bias: -75 V\nGun energy,SEY\n{EV}", "speaks of a bias", "energy_column=1"),
        ("Gun energy,SEY,Landing energy\n" + rows(form="{0},{1},{0}\n"), "column 3", "energy_column=1"),
        (f"Cathode (V),SEY\n{EV}", "taken as the energy", "energy_column=1"),
        ("E,SEY,Fehler\n" + rows(form="{},{},0.1\n"), r"not from column 3 \(Fehler", "column=2"),
        ("E,Cu,Beam current\n" + rows(form="{0},{1},{1}\n"), "not from column 3", "column=2"),
        ("E,0,1,10\n" + rows(form="{0},{1},{1},{1}\n"), "taken as angles", "column=2,angle=0"),
        (f"E,SEY after 80° bake\n{EV}", "taken to be at 80°", "angle=0"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_assumption_is_warned_of_until_the_user_settles_it(wall, text, assumption, answer):
    with pytest.warns(RayseeWarning, match=assumption):
        wall(text)
    assert wall(text, answer).total_yield(ENERGY) == pytest.approx(YIELD)


def test_telltale_numbers_are_warned_of(wall):
    with pytest.warns(RayseeWarning, match="not normalised"):
        wall(rows(gain=1 / 2.2) + "2000,0.5\n")
    with pytest.warns(RayseeWarning, match="If it means 1000"):
        wall(EV.replace("1000", "1.000"))
    with pytest.warns(RayseeWarning, match="line 5 holds the sums"):
        assert wall(rows(form="Cu,{},{}\n") + "Gesamt,1410,6.4\n").energy[-1] == 1000


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (EV, None),
        ("E,E error,SEY\n" + rows(form="{},2,{}\n"), None),
        *(
            (f"E,SEY,{name}\n" + rows(form="{},{},0.05\n"), [0.05] * 4)
            for name in ("dSEY", "SEY_err", "u(SEY)")
        ),
        ("E,dE,δ,Δδ\n" + rows(form="{},2,{},0.05\n"), [0.05] * 4),
        ("E,SEY\n" + rows(form="{},{} ± 0.05\n"), [0.05] * 4),
        ("E SEY\n" + rows(form="{} {} +/- 10%\n"), [0.07, 0.17, 0.22, 0.18]),
        ("E,SEY,error (%)\n" + rows(form="{},{},10\n"), [0.07, 0.17, 0.22, 0.18]),
        ("E,SEY (%),error (%)\n" + rows(gain=100, form="{},{},5\n"), [0.05] * 4),
        ("E,SEY 0°,SEY 60°,error 0°,error 60°\n" + rows(form="{0},{1},{1},0.05,0.2\n"), [0.05] * 4),
        ("E,SEY,error\n" + 4 * rows(form="{},{},0.1\n"), [0.05] * 4),
    ],
)
@pytest.mark.filterwarnings("error")
def test_errors_are_kept_as_absolute_ones(tmp_path, text, error):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    (curve, *_), _ = read_curves(tmp_path / "a.csv", CurveChoice(None, None, None, None, None))
    assert curve.total == pytest.approx(YIELD)
    assert curve.error is None if error is None else curve.error == pytest.approx(error)


def test_remarks_do_not_hide_the_separator(wall):
    text = "E (keV)\tSEY 0 deg\tSEY 60 deg\tRemarks\n" + rows(1e-3, form="{}\t0.5\t{}\tchecked\n")
    assert wall(text).total_yield(ENERGY, 60) == pytest.approx(YIELD)


def test_what_was_not_used_is_named(wall):
    text = "E,Ip (nA),SEY\n5,2,\n" + rows(form="{},2,{}\n") + "Total,10,6.4\n"
    assert "no yield in line 2; not used: column 2 (Ip (nA)), line 7" in wall(text).provenance["read_as"]


def test_two_samples_in_alternate_rows_are_warned_of(wall):
    with pytest.warns(RayseeWarning, match="mixes two samples"):
        wall("".join(a + b for a, b in zip(EV.splitlines(True), OTHER.splitlines(True), strict=True)))


def test_a_row_that_marks_the_end_is_left_out(wall):
    with pytest.warns(RayseeWarning, match="line 5.*left out"):
        assert wall(EV + "1e12,0.5\n").energy[-1] == 1000


def test_the_reading_is_shown(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Beam (kV),SEY (%)\n" + rows(1e-3, 100))
    shown = cli("materials", "a.csv").out
    assert "column 1 (Beam (kV)) in kV (× 1000), yield from column 2 (SEY (%)) in %" in shown


def test_a_command_says_once_how_it_read_each_input(cli, tmp_path):
    (tmp_path / "a.csv").write_text(f"E (keV),SEY\n{KEV}")
    (tmp_path / "map.txt").write_text("# pixel size: 5 nm\n# z unit: nm\n" + "0 0 0\n" * 3)
    (tmp_path / "study.toml").write_text(
        'material = "a.csv"\nseed = [1, 2]\nprimaries = 100\nenergy = 100\n[surface]\nfile = "map.txt"'
    )
    for command in (
        ["yield", "map.txt", "--material", "a.csv", "--energy", 100, "--primaries", 100],
        ["sweep", "study.toml", "--out", "a.nc"],
    ):
        outcome = cli(*command, "--threads", 1, "--json")
        assert outcome.json
        assert outcome.err.count("read a.csv: energy from column 1 (E (keV)) in keV") == 1
        assert outcome.err.count("read map.txt: a matrix of 3 × 3") == 1


def test_a_workbook(tmp_path, monkeypatch):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Notes on sample", 7])
    for name in ("Cu", "Ag"):
        sheet = book.create_sheet(name)
        for row in [["Title"], [], [None, "E (keV)", "SEY"]]:
            sheet.append(row)
        for energy, total in zip(ENERGY, YIELD, strict=True):
            sheet.append([None, energy / 1000, total])
            sheet.cell(sheet.max_row, 3).number_format = "0%" if name == "Ag" else "0.0"
        book.save(path)
        assert load_wall(path if name == "Cu" else f"{path}:sheet=Ag").total_yield(ENERGY) == pytest.approx(
            YIELD
        )
    with pytest.raises(RayseeError, match="sheet=Cu"):
        load_wall(path)
    book["Cu"].title = "60deg"
    book.save(path)
    with pytest.warns(RayseeWarning, match="taken to be at 60°"):
        assert load_wall(f"{path}:sheet=60deg").total_yield(ENERGY, 60) == pytest.approx(YIELD)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(RayseeError, match="pip install openpyxl"):
        load_wall(path)
