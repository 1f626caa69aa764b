"""The command, study file or Python call that gives a result again."""

import json
import shlex
import textwrap
from typing import Any

import numpy as np
import xarray as xr

from raysee.run._settings import SETTINGS, stored_settings

_READING = (
    "up",
    "pixel_size",
    "height_scale",
    "level",
    "voxel_size",
    "threshold",
    "invert",
    "smooth",
    "crop",
    "channel",
    "no_data",
    "align_rows",
    "shape",
    "dtype",
    "without",
)
_WIDTH = 100


def recipe(result: xr.Dataset) -> str:
    """Files are named without their folders, as the result records them."""
    attrs = result.attrs
    temperature = {"temperature": _listed(result["temperature"])} if "temperature" in result.coords else {}
    if "study" in attrs:
        verb, flags = ("optimize", {}) if "best" in attrs else ("sweep", temperature)
        command = _command(["raysee", verb, "study.toml"], flags | {"out": "study.nc"})
        return f"# study.toml, for: {command}\n{attrs['study']}"
    beams = {axis: _listed(result[axis]) for axis in ("energy", "angle", "azimuth") if axis in result.coords}
    options = {"material": attrs.get("material")} | beams
    options |= {
        name: value for name, value in stored_settings(attrs).items() if value != SETTINGS[name].default
    }
    if attrs.get("sheath_field") and "field_penetration" not in attrs:  # stored before there was a choice
        options["field_penetration"] = False
    if "+" in str(options.get("method")):  # auto joined two methods
        options["method"] = None
    if "surface" not in attrs:
        primaries = int(result["primaries"].max()) if "primaries" in result else None
        flat = {"primaries": primaries, "thickness": attrs.get("thickness_nm")}
        return _command(["raysee", "flat"], options | flat)
    origin = json.loads(attrs.get("surface_provenance", "{}"))
    parts = {name: wall["material"] for name, wall in json.loads(attrs.get("parts", "{}")).items()}
    walls = [word for name, wall in parts.items() for word in ("--part", f"{name}={wall}")]
    if "file" in result.coords:
        options = {key: value for key, value in options.items() if "; " not in str(value)}
        return _command(
            ["raysee", "yield", *result["file"].values.ravel().tolist(), *walls], options | temperature
        )
    if "source" not in origin:
        return _python(origin, options | {"parts": parts or None})
    reading = {"unit": attrs["unit"] if attrs["unit"] != "unknown" else None, "cell": attrs["cell"]}
    reading |= {
        key: _listed(origin[key]) for key in _READING if str(origin.get(key)) not in ("None", "False", "z")
    }
    return _command(["raysee", "yield", attrs["surface"], *walls], options | temperature | reading)


def _listed(values: Any) -> str | bool:
    if values is True:
        return True
    return ",".join(f"{v:.15g}" if isinstance(v, float) else str(v) for v in np.ravel(values).tolist())


def _command(words: list[str], options: dict[str, Any]) -> str:
    """Broken between flags, with the shell's backslashes."""
    lines = [shlex.join(words)]
    for name, value in options.items():
        if value is not None:
            flag = ("--no-" if value is False else "--") + name.replace("_", "-")
            flag += "" if isinstance(value, bool) else f" {shlex.quote(str(value))}"
            if len(lines[-1]) + len(flag) > _WIDTH:
                lines.append("   ")
            lines[-1] += f" {flag}"
    return " \\\n".join(lines)


def _python(origin: dict[str, Any], options: dict[str, Any]) -> str:
    surface = "...  # the surface was built in Python"
    if "kind" in origin:
        surface = _call("make_surface", repr(origin["kind"]), origin.get("parameters", {}))
    return f"import raysee\n\nsurface = {surface}\nresult = {_call('effective_yield', 'surface', options)}"


def _call(function: str, first: str, options: dict[str, Any]) -> str:
    plain = {name: np.asarray(value).tolist() for name, value in options.items() if value is not None}
    arguments = "".join(f"{line},\n" for line in (first, *(f"{name}={plain[name]!r}" for name in plain)))
    return f"raysee.{function}(\n{textwrap.indent(arguments, '    ')})"
