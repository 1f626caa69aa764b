import codecs
import csv

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import raysee
from raysee import RayseeError, RayseeWarning
from raysee._core import values
from raysee._core.files import decode, replacing
from raysee._core.lengths import length_in
from raysee._core.random import stream, uniform


@pytest.mark.parametrize(
    ("given_as", "meant"),
    [
        ("100, 300", [100, 300]),
        ("50:100:3,20", [50, 75, 100, 20]),
        (np.arange(2), [0, 1]),
        ([5, "5"], [5]),
        (7, [7]),
    ],
)
def test_lists_and_ranges(given_as, meant):
    assert values.energies(given_as).tolist() == meant


@given(st.text("0123456789.,:-e nafi", max_size=8))
def test_any_text_gives_angles_or_a_clear_error(text):
    try:
        angles = values.angles(text)
    except RayseeError:
        return
    assert ((angles >= 0) & (angles <= 90)).all()


@pytest.mark.parametrize(
    ("length", "nanometres"), [("2um", 2000), ("2 µm", 2000), ("1e-9m", 1), ("5Å", 0.5), (3, 3)]
)
def test_lengths(length, nanometres):
    assert length_in("nm", "radius", length) == pytest.approx(nanometres)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_text_in_any_common_encoding(encoding):
    assert decode("10 µm\r\n5°\r".encode(encoding)) == "10 µm\n5°\n"
    assert decode(codecs.BOM_UTF8 + b"5\xb0") == "5°"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fill_the_disk():
        with replacing(tmp_path / "a.csv") as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(RayseeError, match="No space left"):
        fill_the_disk()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old"}


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    result = xr.Dataset({"total_yield": ("file", [-0.5, np.nan])}, coords={"file": ["=cmd()", "a,b"]})
    raysee.save_result(result, tmp_path / "a.csv")
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows == [["file", "total_yield"], ["'=cmd()", "-0.5"], ["a,b", ""]]


@pytest.mark.filterwarnings("ignore:overflow encountered")
def test_streams_are_uniform_and_unrelated():
    one, other = ([uniform(state) for _ in range(4000)] for state in (stream(0, 1), stream(0, 2)))
    assert stats.kstest(one, "uniform").pvalue > 0.001
    assert stats.pearsonr(one, other).pvalue > 0.001


def test_every_public_name_is_there_and_documented():
    assert all(getattr(raysee, name).__doc__ for name in raysee.__all__)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("0:15:60", "write 0:60:5"),
        ("100:100:1000", "write 100:1000:10"),
        ("0:10:85", "write 0:80:9"),
        ("100, 1,500", "1,500 is two values"),
        ("500,1,500", "1,500 is two values"),
        ("1,500", "1,500 is two values"),
        ("0,5, 1,5", "0,5 is two values"),
    ],
)
def test_a_likely_slip_in_a_list_is_warned_of(text, advice):
    with pytest.warns(RayseeWarning, match=advice):
        values.numbers("energy", text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", ["50:1000:20", "0:60:61", "0:1:11", "1:5:21", "1,10,100", "10, 100", "5,50,500"]
)
def test_an_ordinary_list_is_no_slip(text):
    assert len(values.numbers("energy", text)) > 1
