"""The fields of an EmissionTable as a netCDF file. docs/reference/formats.md describes the layout."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from raysee._core.errors import RayseeError
from raysee._core.files import output_path
from raysee._core.netcdf import read_netcdf, stamp, write_netcdf
from raysee._core.types import Array, PathLike
from raysee.emission._directions import LAWS
from raysee.emission._spectra import PROBABILITIES

_OWN_ATTRIBUTES = {"name", "below", *stamp("table")}
_IMPLIED_BY_NAME = {
    "constant": {"ideal": 1},
    "linear": {"insulator": 1},
}  # older files say it in no other way


def write_fields(fields: Mapping[str, Any], path: PathLike) -> None:
    """Write a table's fields, whole or not at all."""
    dataset = xr.Dataset(
        {
            "yields": (("energy", "angle", "channel"), fields["yields"]),
            "quantiles": (("energy", "angle", "inelastic_channel", "probability"), fields["quantiles"]),
        },
        coords={
            "energy": ("energy", fields["energy"], {"units": "eV"}),
            "angle": ("angle", fields["angle"], {"units": "degree"}),
            "channel": ["slow", "fast", "elastic"],
            "inelastic_channel": ["slow", "fast"],
            "probability": PROBABILITIES,
        },
        attrs={**fields["provenance"], **stamp("table"), "name": fields["name"], "below": fields["below"]},
    )
    if fields["directions"] is not None:
        dataset["directions"] = (("energy", "angle", "channel", "law"), fields["directions"])
        dataset.coords["law"] = list(LAWS)
    write_netcdf(dataset, output_path(path, [".nc"]))


def read_fields(path: PathLike) -> dict[str, Any]:
    """The arguments of `EmissionTable`, from a file of any released format."""
    dataset = read_netcdf(path, "table")
    provenance = {
        key: value if isinstance(value, str) else value.item()
        for key, value in dataset.attrs.items()
        if key not in _OWN_ATTRIBUTES
    }
    law, colon, _ = str(dataset.attrs.get("name")).partition(":")
    provenance |= _IMPLIED_BY_NAME.get(law, {}) if colon else {}
    try:
        arrays = {name: dataset[name].values for name in ("energy", "angle", "yields", "quantiles")}
        return arrays | {
            "directions": _directions(path, dataset),
            "name": dataset.attrs["name"],
            "below": dataset.attrs["below"],
            "provenance": provenance,
        }
    except KeyError as missing:
        raise RayseeError(f"{path}: the table lacks {missing}. Build it again.") from None


def _directions(path: PathLike, dataset: xr.Dataset) -> Array | None:
    """Format 1 has none. A law that the file does not name has no share."""
    if "directions" not in dataset:
        return None
    named = dataset["law"].values.tolist()
    if len(set(named) & set(LAWS)) < len(named):
        raise RayseeError(f"{path}: a direction law is unknown or repeated. The laws are {', '.join(LAWS)}.")
    return dataset["directions"].reindex(law=list(LAWS), fill_value=0).values
