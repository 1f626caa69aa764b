"""Whatever a height map's file states is used, and what spoils the map is warned of."""

import sys

import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter

from raysee import RayseeError, RayseeWarning, load_surface

RANDOM = np.random.default_rng(3)
NM = (400 * gaussian_filter(RANDOM.normal(size=(16, 20)), 2)).round(3)  # on pixels of 50 nm
X, Y = np.meshgrid(50.0 * np.arange(20), 50.0 * np.arange(16)[::-1])
SCALES = {"pixel_size": "50nm", "height_scale": "1nm"}


def text(values, separator=" "):
    return "".join(separator.join(f"{value:.9g}" for value in row) + "\n" for row in values)


def points(*columns, separator=" "):
    return text(np.column_stack([column.ravel() for column in columns]), separator)


def with_axes(corner, unit=1):
    return corner + text([X[0] / unit], ",") + text(np.column_stack([Y[:, 0] / unit, NM])[::-1], ",")


@pytest.fixture
def read(tmp_path):
    def load(content, **options):
        (tmp_path / "a.txt").write_text(content, encoding="utf-8")
        return load_surface(tmp_path / "a.txt", **options)

    return load


def assert_is_the_map(surface):
    nanometres = {"m": 1e9, "mm": 1e6, "um": 1e3, "nm": 1, None: 1}[surface.unit]
    np.testing.assert_allclose(nanometres * surface.vertices, load_surface(NM, **SCALES).vertices, atol=1e-3)


SIZE = "# Width: 1 µm\n# Height: 0.8 µm\n"
MIXED = points(X / 1e6, Y / 1e6, NM / 1e3, separator=",")
SDF = "NumPoints = 20\nNumProfiles = 16\nXscale = 5E-8\nYscale = 5E-8\nZscale = 2E-9\n*\n"
FILES = {
    "heading": "X (mm),Y (mm),Z (um)\n" + MIXED,
    "suffixes": "x_mm,y_mm,height_µm\n" + MIXED,
    "unit row": "X,Y,Z\nmm,mm,µm\n" + MIXED,
    "units alone": "[mm],[mm],[microns]\n" + MIXED,
    "sentence": "# x and y in mm, heights in micrometres\nx,y,z\n" + MIXED,
    "footer": MIXED + "# units: mm, mm, um\n",
    "keys": "# Lateral units: mm\n# Value units: µm\n" + MIXED,
    "commented heading": "# x [mm] y [mm] z [um]\n" + MIXED.replace(",", " "),
    "keys in cells": "Lateral unit,mm\nZ unit,um\n" + MIXED,
    "z first": "z/nm y/um x/um\n" + points(NM, Y / 1e3, X / 1e3),
    "intensity": points(X, Y, NM, RANDOM.random(X.shape)),
    "colours": points(X, Y, NM, X * 0, X * 0 + 9, X * 0 + 255),
    "index": ",x,y,phase,z\n" + points(np.arange(X.size), X, Y, Y, NM, separator=","),
    "pixel indices": "# pixel size: 50 nm\n# z unit: nm\n" + points(X / 50, Y / 50, NM),
    "one line": "Image Width : 20\nImage Height : 16\nReal Width : 1 um\nReal Height : .8 um\nZ Unit : nm\n"
    + text([NM.ravel()]),
    "one column": "NX=20, NY=16\ndx = 50 nm\nunit: nm\n" + points(NM),
    "wrapped": "# Columns: 20\n# Rows: 16\n# Scan size: 1 x 0.8 um\n# heights in nm\n"
    + text(NM.reshape(-1, 10)),
    "factor": "h=16 w=20\npixel size=5e-008 m\ndata unit=rad\nheight conversion factor (-> m)=2e-009\n"
    + text(NM / 2),
    "cells": '"XY Calibration","0.05","µm"\n"Unit","nm"\n"Horizontal","20"\n"Vertical","16"\n\n"Height"\n'
    + text(NM, ","),
    "keys with units": "Pixel size (um): 0.05\nZ calibration [nm] = 10\nTip radius: 8 nm\n" + text(NM / 10),
    "vague keys": f"# Resolution: 20 x 16\n# Scale: 2\n{SIZE}# Unit: nm\n" + text(NM),
    "dashes and remarks": "x,y,z,note\n-,-,-,-\n" + points(X, Y, NM, separator=",").replace("\n", ",ok\n"),
    "thousands": "x;y;z\n"
    + "".join(f"{x + 1000:,.0f};{y};{z}\n" for x, y, z in zip(X.flat, Y.flat, NM.flat, strict=True)),
    "one line of keys": "# dx=50nm dy=50nm z in nm\n" + text(NM),
    "prose with a size": "# 1 um x 0.8 um, heights in nm\n" + text(NM),
    "prose": "# AFM of sample 3, 50 nm/pixel, z in nm\n" + text(NM),
    "axes": with_axes(","),
    "axes, 0 in the corner": with_axes("0,"),
    "axes, no corner": with_axes(""),
    "axes, named": "# z in nm\n" + with_axes("y\\x (µm),", 1000),
    "channels": f"# Channel: Phase\n{SIZE}# Value units: deg\n{text(X)}"
    f"# Channel: Z\n{SIZE}# Value units: nm\n{text(NM)}",
    "Zygo": 'Zygo XYZ Data File - Format 1\n1 8 3 5 "Mon"\n0 0 0 0 0 0\n7 9 20 16\n""\n""\n""\n'
    '0 0.5 6.328e-007 0 1 0 5e-008 1\n640 480 0 0 0 0 "10X"\n#\n'
    + points(7 + X / 50, 24 - Y / 50, NM / 1e3)
    + "#\n",
    "BCR": "aBCR-1.0\n" + SDF + text(NM / 2) + "*\n*\n",
    "ISO 25178-71": "aISO-2.0\n" + SDF + text(NM[::-1].reshape(-1, 10) / 2) + "*\nOperator = 7\n*\n",
    "NaN margin": "# Width: 1.1 µm\n# Height: 0.8 µm\n# Value units: nm\n"
    + text(NM).replace("\n", " NaN NaN\n"),
    "empty margin": "# Width: 1.1 µm\n# Height: 0.8 µm\n# Value units: nm\n"
    + text(NM, ";").replace("\n", ";;;\n"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FILES)
def test_stated_scales_are_used(read, kind):
    assert_is_the_map(read(FILES[kind]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# Channel: Z\n# Lateral units: m\n# Value units: V\n" + MIXED, "'V', which is no length"),
        ("x (um),y (um),z (mV)\n" + MIXED, "'mV', which is no length"),
        ("x,y,phase\n" + MIXED, "no height"),
        (f"# Channel: Amplitude\n{SIZE}# Value units: nm\n{text(NM)}", "no height"),
        ("x (s),y (s),z (nm)\n" + MIXED, "positions are in 's'"),
        ("# Höhenwerte / µm\n" + MIXED, "names a unit"),
        (points(*RANDOM.random((4, 200))), "no even grid"),
        (points(NM), "--shape"),
        (MIXED.replace("\n", " um\n"), "not a plain number"),
        (FILES["Zygo"][:-400], "truncated"),
        (FILES["BCR"][:-400], "truncated"),
        (f"{SIZE}{text(NM[:8])}a spoilt row\n{text(NM[8:])}", "line 11"),
        (f"{SIZE}# values in volts\n{text(NM)}", "'volts'"),
        ("x (mm),y (mm),z (a.u.)\n" + MIXED, "--height-scale"),
        (f"{SIZE}# Z unit: nm\n# Z scale: 500 nm\n{text(NM)}", "Z scale: 500 nm"),
        ("# Columns: 20\n# Rows: 16\n# pixel size: 5 nm\n" + text(NM[:9]), "truncated"),
    ],
)
def test_what_is_no_height_map_is_refused(read, content, cause):
    with pytest.raises(RayseeError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "x (nm),y (nm),depth (nm)\n" + points(X, Y, -NM, separator=","),
        f"# Channel: Depth\n{SIZE}# Value units: nm\n{text(-NM)}",
        f"{SIZE}# depths in nm\n{text(-NM)}",
    ],
)
@pytest.mark.filterwarnings("error")
def test_depths_are_warned_of_with_their_fix(read, content):
    with pytest.warns(RayseeWarning, match="--invert"):
        read(content)
    assert_is_the_map(read(content, invert=True))


def test_a_column_that_might_be_the_heights_is_named(read):
    content = "x (nm),y (nm),trace (nm),retrace (nm)\n" + points(X, Y, 2 * NM, NM, separator=",")
    with pytest.warns(RayseeWarning, match="not from retrace"):
        assert "columns not used: 4 retrace" in read(content).provenance["read_as"]
    assert_is_the_map(read(content, channel=4))


def test_zygo_s_unmeasured_points(read):
    with pytest.warns(RayseeWarning, match="1 of 320"):
        read(FILES["Zygo"].replace(f"{NM[3, 3] / 1e3:.9g}", "No Data"))


def test_points_with_holes_and_rounded_positions(read):
    with pytest.warns(RayseeWarning, match="3 of 320"):
        surface = read(points((X / 1500).round(2), (Y / 1500).round(2), NM / 1500).split("\n", 3)[3])
    assert surface.provenance["pixel_size"] == pytest.approx([1 / 30, 1 / 30], rel=0.01)


def test_a_line_profile_becomes_grooves(read):
    with pytest.warns(RayseeWarning, match="line profile"):
        surface = read("Distance (µm),Height (nm)\n" + points(X[0] / 1e3, NM[0], separator=","))
    np.testing.assert_allclose(1e3 * surface.vertices[:20, ::2], np.column_stack([X[0], NM[0]]), atol=1e-6)
    with pytest.warns(RayseeWarning, match="only 2 pixels wide"):
        load_surface(RANDOM.random((2, 99)), pixel_size=1)


@pytest.mark.filterwarnings("ignore:.*(filled|tilted|unit is probably)")
@pytest.mark.parametrize(("mark", "offset", "count"), [(0, 2000, 12), (-9999, 0, 1), (3.4028235e38, 0, 60)])
def test_a_no_data_value_is_warned_of_with_its_mend(mark, offset, count):
    heights = NM + offset
    heights.flat[RANDOM.choice(NM.size, count, replace=False)] = mark
    with pytest.warns(RayseeWarning, match="--no-data") as warned:
        load_surface(heights, **SCALES)
    mended = load_surface(heights, no_data=str(warned[0].message).split()[-1].rstrip("."), **SCALES)
    assert mended.area == pytest.approx(load_surface(NM, **SCALES).area, rel=0.01)


def test_scan_line_steps_are_warned_of_with_their_mend():
    stepped = NM + RANDOM.normal(0, 60, (16, 1))
    with pytest.warns(RayseeWarning, match="--align-rows"):
        load_surface(stepped, **SCALES)
    assert load_surface(stepped, align_rows=True, **SCALES).area == pytest.approx(
        load_surface(NM, **SCALES).area, rel=0.02
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "heights",
    [NM + 300 * np.cos(Y / 100), NM + 300 * (np.abs(Y - 375) < 200), np.maximum(NM, 0), NM.round(-1)],
)
def test_real_relief_draws_no_warning(heights):
    load_surface(heights, **SCALES)


def test_a_tiff_s_calibration_of_heights(tmp_path):
    stated = {"unit": "\\u00B5m", "cf": 0, "c0": 0, "c1": 2, "vunit": "nm"}
    tifffile.imwrite(
        tmp_path / "a.tif", np.float32(NM / 2), imagej=True, resolution=(20, 20), metadata=stated
    )
    assert_is_the_map(load_surface(tmp_path / "a.tif"))


def test_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["Pixel size", 50, "nm"], ["Z unit", "nm"], *NM.tolist()]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_is_the_map(load_surface(tmp_path / "a.xlsx"))


def gwyddion_file(channels):
    def packed(kind, **components):
        body = b"".join(name.encode() + b"\0" + value for name, value in components.items())
        return kind.encode() + b"\0" + len(body).to_bytes(4, "little") + body

    def unit(name):
        return b"o" + packed("GwySIUnit", unitstr=b"s" + name.encode() + b"\0")

    container = {}
    for index, (title, (values, name)) in enumerate(channels.items()):
        sizes = {"xres": b"i" + np.int32(20).tobytes(), "yres": b"i" + np.int32(16).tobytes()}
        sizes |= {"xreal": b"d" + np.float64(1e-6).tobytes(), "yreal": b"d" + np.float64(0.8e-6).tobytes()}
        data = b"D" + np.int32(values.size).tobytes() + values.tobytes()
        field = packed("GwyDataField", **sizes, si_unit_xy=unit("m"), si_unit_z=unit(name), data=data)
        container |= {f"/{index}/data": b"o" + field, f"/{index}/data/title": b"s" + title.encode() + b"\0"}
    return b"GWYP" + packed("GwyContainer", **container)


def test_an_instrument_s_file_is_told_by_content_and_has_channels(tmp_path, monkeypatch):
    pytest.importorskip("SurfaceTopography")
    channels = {"Amplitude": (X, "m"), "Bias": (X, "V"), "Height": (NM / 1e9, "m"), "Z": (NM / 5e8, "m")}
    for name in ("a.gwy", "a.dat", "a.stp", "a.007"):
        (path := tmp_path / name).write_bytes(gwyddion_file(channels))
        assert_is_the_map(load_surface(path))
    assert load_surface(path, channel="z").provenance["rms_height"] == pytest.approx(2e-9 * NM.std())
    with pytest.raises(RayseeError, match="Bias"):
        load_surface(path, channel="Bias")
    monkeypatch.setitem(sys.modules, "SurfaceTopography.IO", None)
    with pytest.raises(RayseeError, match="pip install SurfaceTopography"):
        load_surface(path)


@pytest.mark.filterwarnings("ignore::raysee.RayseeWarning")
@pytest.mark.parametrize(
    ("name", "size", "rms"),
    [
        ("di-3.di", [10_000, 10_000], 226),
        ("example_ps.tiff", [1000, 1000], 3.93),
        ("stp-1.stp", [600, 600], 1.65),
        ("frt-2.frt", [30e6, 60e6], 8830),
        ("matrix-4.txt", [27_700, 112_800], 117.5),
    ],
)
def test_other_peoples_instruments(samples, name, size, rms):
    pytest.importorskip("SurfaceTopography")
    read = load_surface(samples / "instruments" / name, unit="nm").provenance
    assert [*read["scan_size"], read["rms_height"]] == pytest.approx([*size, rms], rel=0.01)
