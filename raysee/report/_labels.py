"""The words for a result's axes and points, shared by plots, tables and the report."""

import math
from typing import Any

import xarray as xr

from raysee.analysis._figures import CONDITIONS

_UNITS = {"energy": "eV", "temperature": "eV", "angle": "°", "azimuth": "°"}
_SHOWN_UNITS = {"degree": "°", "1/degree": "1/°", "um": "µm", "A": "Å", "1": "", "unknown": ""}
_LONG_NAMES = {"max": "peak yield of the flat wall, max"}
_SYMBOLS = {"temperature": "Te", "magnetic_field": "B"}
_NAMED_BY_VALUE = ("energy", "angle")


def unit_of(data: xr.DataArray) -> str:
    """The unit as it is shown, such as "µm". Empty for a pure number."""
    unit = str(data.attrs.get("units", _UNITS.get(str(data.name), "")))
    return _SHOWN_UNITS.get(unit, unit)


def heading(data: xr.DataArray) -> str:
    """For a column: "radius/nm"."""
    name = str(data.name).replace("_", " ")
    unit = unit_of(data)
    unit = f"({unit})" if "/" in unit else unit
    return f"{name}/{unit}" if unit and data.dtype.kind in "iuf" else name


def axis_title(data: xr.DataArray) -> str:
    """For a plot: "Primary energy (eV)"."""
    name = str(data.attrs.get("long_name", _LONG_NAMES.get(str(data.name), data.name))).replace("_", " ")
    unit = unit_of(data) or data.attrs.get("meaning")
    return name[:1].upper() + name[1:] + (f" ({unit})" if unit and data.dtype.kind in "iuf" else "")


def value_text(value: Any) -> str:
    """A number without needless digits, or any other value as it is."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def rounded_text(value: float, digits: int = 3) -> str:
    """A number to read at a glance: 136.364 is "136", and 12345 is "12300"."""
    if not math.isfinite(value):
        return "–"
    rounded = f"{value:.{digits}g}"
    return f"{float(rounded):.0f}" if 10**digits <= abs(float(rounded)) < 1e9 else rounded


def quantity(value: Any, unit: str | None) -> str:
    """With its unit as it is shown: "2.5 µm", "45°"."""
    unit = _SHOWN_UNITS.get(unit or "", unit or "")
    return value_text(value) + (unit if unit in ("", "°") else f" {unit}")


def point_text(point: xr.DataArray | xr.Dataset, axes: list[str]) -> str:
    """Where `point` lies along `axes`: "radius 40 nm, 45°"."""
    words = []
    for axis in axes:
        value, unit = point[axis].item(), unit_of(point[axis])
        if isinstance(value, str):
            words.append(f"{axis} {value}" if value[:1].isdigit() and axis != "file" else value)
        else:
            amount = quantity(rounded_text(value, 3 if axis in CONDITIONS and value < 1000 else 4), unit)
            words.append(
                amount
                if axis in _NAMED_BY_VALUE
                else f"{_SYMBOLS.get(axis, axis).replace('_', ' ')} {amount}"
            )
    return ", ".join(words)


def subject(*results: xr.Dataset) -> str:
    """What was simulated: "foam.obj, W:dielectric". Names that differ between cases are left out."""
    names = [{str(result.attrs.get(key, "")) for result in results} for key in ("surface", "material")]
    shared = [name for each in names for name in each if len(each) == 1 and "; " not in name]
    is_study = len(results) == 1 and "study" in results[0].attrs
    return ", ".join(filter(None, shared)) or ("Parametric study" if is_study else "Comparison")
