"""CT as it comes: round, masked, in air, and in the scanners' formats."""

import locale

import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter

from raysee import RayseeError, RayseeWarning, load_surface

RANDOM = np.random.default_rng(5)
FIELD = gaussian_filter(RANDOM.normal(size=(28, 56, 56)), 1.6)
FOAM = np.quantile(FIELD, 0.75) < FIELD
Z, Y, X = np.indices(FOAM.shape)
ROUND = np.hypot(X - 26, Y - 29) < 24


def grey(solid):
    return (20_000 + 12_000 * gaussian_filter(solid * 1.0, 0.5) + RANDOM.normal(0, 600, solid.shape)).astype(
        "u2"
    )


STACK = grey(FOAM)[:8, :10, :12]
SAMPLES = {
    "masked with 0": np.where(ROUND, grey(FOAM), 0),
    "masked with 65535": np.where(ROUND, grey(FOAM), 65535),
    "masked with nan": np.where(ROUND, grey(FOAM), np.nan),
    "masked with -2000": np.where(np.hypot(X - 28, Y - 28) < np.minimum(28, 9 * Z), grey(FOAM), -2000.0),
    "masked with 0 and stands in air": np.where(np.hypot(X - 28, Y - 28) < 33, grey(FOAM & ROUND), 0),
    "stands in air": grey(FOAM & ROUND),
    "The sample stands in air": FOAM & (np.hypot(X - 28, Y - 28) < 22)
    | (abs(np.hypot(X - 28, Y - 28) - 26) < 1),
    "stands in air.": grey(FOAM & (X > 14) & (Z < 22)),
    "stands in air. It": FOAM & ROUND,
    "stands in air. It was": np.where(ROUND, grey(FOAM), RANDOM.normal(2000, 600, FOAM.shape)),
}


@pytest.mark.parametrize("note", SAMPLES)
def test_the_sample_is_found_and_thresholded_within(note):
    with pytest.warns(RayseeWarning, match=note):
        read = load_surface(SAMPLES[note]).provenance
    box = tuple(slice(*map(int, span.split(":"))) for span in reversed(read["crop"].split(",")))
    truth = FOAM & (Z < 22) if note == "stands in air." else FOAM
    assert read["solid_fraction"] == pytest.approx(truth[box].mean(), abs=0.015)
    assert FOAM[box].size > 0.25 * FOAM.size


@pytest.mark.filterwarnings("error")
def test_a_full_frame_and_a_user_s_own_crop_are_kept():
    pillar = (np.hypot(X - 28, Y - 28) < 9) & (Z < 20) | (Z < 2)
    coated = np.where(Z < 16, 1 + (Z > 8), 2 * FOAM)
    for values in (grey(FOAM), FOAM, np.where(FOAM, grey(FOAM), 0), grey(pillar), pillar, coated):
        surface = load_surface(values, threshold=1 if values is coated else None)
        assert (surface.cell, surface.provenance.get("crop")) == ((0, 56, 0, 56), None)
    assert load_surface(FOAM & ROUND, crop="0:56,0:56,:").cell == (0, 56, 0, 56)


@pytest.mark.parametrize(
    ("stated", "per_unit", "steps"),
    [
        ({"unit": "nm", "zunit": "um", "spacing": 4}, 0.0005, [2, 2, 4]),
        ({"unit": "nm", "zunit": "\\u00B5m"}, 0.0005, [2, 2, 1]),
        ({"unit": "cm", "spacing": 0.002}, 2000, [5, 5, 20]),
        ({"unit": "pixel", "spacing": 3}, 1, [1, 1, 3]),
    ],
)
def test_imagej_s_units(tmp_path, stated, per_unit, steps):
    metadata = stated | {"axes": "ZYX"}
    tifffile.imwrite(
        tmp_path / "a.tif", STACK, imagej=True, resolution=(per_unit, per_unit), metadata=metadata
    )
    assert load_surface(tmp_path / "a.tif", unit="um").provenance["voxel_size"] == pytest.approx(steps)


def test_slices_without_a_spacing_are_cubes_and_blocks_are_one_stack(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", STACK, imagej=True, resolution=(50, 50), metadata={"unit": "um"})
    with pytest.warns(RayseeWarning, match="cubes of 0.02um"):
        assert load_surface(tmp_path / "a.tif").provenance["voxel_size"] == [0.02] * 3
    for block in (STACK[:5], STACK[5:7], STACK[7]):
        tifffile.imwrite(tmp_path / "blocks.tif", block, append=True)
    assert load_surface(tmp_path / "blocks.tif").area == load_surface(STACK).area


def test_raw_voxels(tmp_path):
    STACK.astype(">f4").tofile(tmp_path / "a.vol")
    STACK.tofile(tmp_path / "a.raw")
    area = pytest.approx(load_surface(STACK).area, rel=1e-3)
    assert load_surface(tmp_path / "a.vol", shape="12x10x8", dtype=">f4").area == area
    assert load_surface(tmp_path / "a.raw", shape=(12, 10, 8)).area == area
    for options, cause in [
        ({}, "--shape"),
        ({"shape": "12,10,7"}, "bytes"),
        ({"shape": "12,10,2", "dtype": "O"}, "type"),
    ]:
        with pytest.raises(RayseeError, match=cause):
            load_surface(tmp_path / "a.raw", **options)


def test_nrrd_and_metaimage(tmp_path):
    pytest.importorskip("SimpleITK")
    nrrd = (
        "NRRD0004\ntype: ushort\ndimension: 3\nspace dimension: 3\nsizes: 12 10 8\n"
        "endian: little\nencoding: raw\n"
        'space directions: (2,0,0) (0,3,0) (0,0,4)\nspace units: "microns" "microns" "microns"\n\n'
    )
    meta = "NDims = 3\nDimSize = 12 10 8\nElementSpacing = 2 3 4\n"
    meta += "ElementType = MET_USHORT\nElementDataFile = a.raw\n"
    (tmp_path / "a.nrrd").write_bytes(nrrd.encode() + STACK[:, ::-1].tobytes())
    (tmp_path / "a.mhd").write_text(meta)
    STACK[:, ::-1].tofile(tmp_path / "a.raw")
    for name, unit in (("a.nrrd", "um"), ("a.mhd", None)):
        surface = load_surface(tmp_path / name)
        assert (surface.unit, surface.area) == (unit, load_surface(STACK, voxel_size="2,3,4").area)
    STACK[:5].tofile(tmp_path / "a.raw")
    with pytest.raises(RayseeError, match="whole"):
        load_surface(tmp_path / "a.mhd")


def test_dicom_slices_go_by_position_and_none_may_be_missing(tmp_path):
    itk = pytest.importorskip("SimpleITK")
    writer, own_locale = itk.ImageFileWriter(), locale.setlocale(locale.LC_ALL)
    writer.KeepOriginalImageUIDOn()
    writer.SetImageIO("GDCMImageIO")
    for index, layer in enumerate(STACK):
        image = itk.GetImageFromArray(layer[::-1].copy())
        image.SetSpacing((0.002, 0.003))
        tags = {"0008|0060": "CT", "0020|000e": "1.2.3", "0020|0037": "1\\0\\0\\0\\1\\0"}
        for tag, value in (tags | {"0020|0032": f"0\\0\\{0.004 * index:g}"}).items():
            image.SetMetaData(tag, value)
        writer.SetFileName(str(tmp_path / f"IM{index * 3 % 8}"))
        writer.Execute(image)
    locale.setlocale(locale.LC_ALL, own_locale)
    area = load_surface(STACK, voxel_size="2,3,4").area
    assert load_surface(tmp_path, unit="um").area == pytest.approx(area)
    assert locale.setlocale(locale.LC_ALL) == own_locale
    (tmp_path / "IM1").unlink()
    with pytest.raises(RayseeError, match="missing or repeated between IM6 and IM4"):
        load_surface(tmp_path)


def test_vtk_images(tmp_path):
    values = " ".join(map(str, STACK[:, ::-1].ravel()))
    (tmp_path / "a.vti").write_text(
        '<VTKFile type="ImageData"><ImageData WholeExtent="0 12 0 10 0 8" Spacing="2 3 4">'
        f'<Piece Extent="0 12 0 10 0 8"><CellData><DataArray type="UInt16" Name="a" format="ascii">{values}'
        "</DataArray></CellData></Piece></ImageData></VTKFile>"
    )
    (tmp_path / "a.vtk").write_bytes(
        b"# vtk DataFile Version 3.0\nCT\nBINARY\nDATASET STRUCTURED_POINTS\n"
        b"DIMENSIONS 12 10 8\nSPACING 2 3 4\n"
        b"POINT_DATA 960\nSCALARS a unsigned_short\nLOOKUP_TABLE default\n"
        + STACK[:, ::-1].astype(">u2").tobytes()
    )
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(
            load_surface(path).vertices, load_surface(STACK, voxel_size="2,3,4").vertices
        )


@pytest.mark.parametrize("corner", [178, 180, 183])
def test_a_grey_level_that_a_corner_has_by_chance_is_no_mask(corner):
    rng = np.random.default_rng(0)
    solid = gaussian_filter(rng.standard_normal((40, 48, 48)), 2.5) > 0.02
    grey = (np.where(solid, 180, 60) + rng.normal(0, 4, solid.shape)).astype(np.uint8)
    solid[-1, -1, -1] = True
    grey[-1, -1, -1] = corner
    assert load_surface(grey, voxel_size=1).provenance["solid_fraction"] == pytest.approx(solid.mean())
