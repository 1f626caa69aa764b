"""From an element's symbol or a TOML file to a Material. The shipped elements are such files too."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from raysee._core.errors import RayseeError, require_choice, suggestion
from raysee._core.files import read_text
from raysee._core.types import PathLike
from raysee.materials._loss import check_sum_rules, read_loss_function
from raysee.materials._material import Chang2018, Material, ModelName, Screening, Shell

FORMAT = 1
DATA = Path(__file__).with_name("data")

_TOP_KEYS = ("format", "base", *Material.model_fields)
_SECTIONS: dict[str, type[BaseModel]] = {"shells": Shell, "screening": Screening, "chang2018": Chang2018}
_UNITS = {
    "atomic_mass": "g/mol",
    "binding": "eV",
    "binding_energies": "eV",
    "density": "g/cm³",
    "fermi_energy": "eV",
    "neighbour_distance": "nm",
    "work_function": "eV",
}


def elements() -> list[str]:
    return sorted(path.stem for path in DATA.glob("*.toml"))


def load_material(material: PathLike) -> Material:
    """The material spelled "W", "W:chang2018" or "Cu:dielectric", or described by a .toml file."""
    if not isinstance(material, str | os.PathLike):
        raise RayseeError(f"A material is an element such as 'W', or a .toml file, not {material!r:.60}.")
    spelling = os.fspath(material).strip()
    if spelling.lower().endswith(".toml"):
        return _from_file(Path(os.path.expanduser(spelling)))  # noqa: PTH111 (Path's raises for ~nobody)
    symbol, _, model = (part.strip() for part in spelling.partition(":"))
    symbol, model = symbol.capitalize(), model.lower() or "dielectric"
    if symbol not in elements():
        raise RayseeError(
            f"{spelling!r} cannot be simulated. Give one of {', '.join(elements())}, or a material's .toml."
        )
    require_choice("model to simulate", model, get_args(ModelName))
    keys = _keys(DATA / f"{symbol}.toml") | {"name": f"{symbol}:{model}", "model": model}
    if model == "chang2018" and model not in keys:
        raise RayseeError(f"{symbol} has no constants for {model}. Use {symbol}:dielectric, or W:{model}.")
    return Material.model_validate(keys)


def _from_file(path: Path) -> Material:
    try:
        material = Material.model_validate({"name": path.stem} | _keys(path))
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise RayseeError(f"{path}: {_explain(faults[0])}") from None
    if material.model == "dielectric":
        check_sum_rules(material)
    return material


def _keys(path: Path) -> dict[str, Any]:
    """The file's keys over those of its base, with the loss function read in."""
    try:
        keys = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise RayseeError(
            f'{path}: not valid TOML: {error}. Write lines such as base = "W" and work_function = 4.3.'
        ) from None
    if (version := keys.pop("format", FORMAT)) != FORMAT:
        raise RayseeError(f"{path} has material format {version!r}, but this raysee reads format {FORMAT}.")
    if "loss_function" in keys:
        if not isinstance(keys["loss_function"], str):
            raise RayseeError(f"{path}: 'loss_function' must be the name of a file, in quotes.")
        keys["loss_function"] = read_loss_function(path.parent / keys["loss_function"])
    return _over_base(path, keys) if "base" in keys else keys


def _over_base(path: Path, keys: dict[str, Any]) -> dict[str, Any]:
    symbol = str(keys.pop("base")).strip().capitalize()
    if symbol not in elements():
        raise RayseeError(f"{path}: 'base' is {symbol!r}, but must be one of {', '.join(elements())}.")
    base = _keys(DATA / f"{symbol}.toml")
    if keys.get("atomic_number", base["atomic_number"]) != base["atomic_number"]:
        raise RayseeError(
            f"{path}: 'atomic_number' is not that of {symbol}. Leave out 'base' for a new element."
        )
    base["source"] = f"{symbol} as shipped, with changes"
    if isinstance(keys.get("chang2018"), dict):
        keys["chang2018"] = base.get("chang2018", {}) | keys["chang2018"]
    return base | keys


def _explain(fault: Any) -> str:
    """One of pydantic's faults, in the words of the file."""
    names = [part for part in fault["loc"] if isinstance(part, str)]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])[1:]
    match fault["type"]:
        case "extra_forbidden":
            known = _SECTIONS[names[-2]].model_fields if names[:-1] else _TOP_KEYS
            return f"unknown key {key!r}. {suggestion(names[-1], known)}"
        case "missing":
            other_way = ', or a base such as "W"' if key in _TOP_KEYS else ""
            return f"{key!r} is missing. Give it{other_way}."
        case "value_error":
            where = f"in {key!r}, " if key else ""
            return f"{where}{fault['ctx']['error']}."
    rule = re.sub(r"dictionary or instance of \w+", "table", fault["msg"]).replace("tuple", "list")
    unit = f" (in {_UNITS[names[-1]]})" if names[-1] in _UNITS else ""
    return f"{key!r} is {fault['input']!r:.40}, but it {rule.partition(' ')[2]}{unit}."
