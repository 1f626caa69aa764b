"""From a name or a TOML file to a Material. The shipped materials are such files too."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from raysee._core.errors import RayseeError, require_choice, suggestion
from raysee._core.files import read_text
from raysee._core.lengths import length_in
from raysee._core.types import PathLike
from raysee.materials._elements import composition
from raysee.materials._loss import check_sum_rules, read_loss_function
from raysee.materials._material import Chang2018, Film, Material, ModelName, Screening, Shell
from raysee.materials._names import DATA, shipped_name, shipped_names
from raysee.materials._spec import WallSpec, parse_spec
from raysee.materials._states import surface_films

FORMAT = 1
COATING_OPTIONS = ("coating", "thickness")
_OPTIONS = ("state", *COATING_OPTIONS)

_TOP_KEYS = ("format", "base", *Material.model_fields)
_SECTIONS: dict[str, type[BaseModel]] = {
    "shells": Shell,
    "screening": Screening,
    "chang2018": Chang2018,
    "layers": Film,
}
_UNITS = {
    "atomic_mass": "g/mol",
    "band_gap": "eV",
    "binding": "eV",
    "binding_energies": "eV",
    "density": "g/cm³",
    "electron_affinity": "eV",
    "fermi_energy": "eV",
    "neighbour_distance": "nm",
    "phonon_energy": "eV",
    "thickness": "nm",
    "trapping": "1/nm",
    "work_function": "eV",
}


def load_material(material: PathLike) -> Material:
    """The material of a .toml file, or of a spec such as "W:chang2018" or "Cu:coating=C,thickness=2nm"."""
    if not isinstance(material, str | os.PathLike):
        raise RayseeError(f"A material is an element such as 'W', or a .toml file, not {material!r:.60}.")
    return _from_spec(parse_spec(material), ())


def _from_spec(spec: WallSpec, within: tuple[Path, ...]) -> Material:
    """`within` are the files whose layers led here. Paths start from the last of them."""
    if "state" in spec.options:
        material = _from_spec(spec.without(["state"]), within)
        state = spec.options["state"].lower()
        bare = material.name.removesuffix(":dielectric")
        return _in_state(material, state, f"{bare}{',' if ':' in bare else ':'}state={state}")
    if spec.options:
        return _coated(spec, within)
    if spec.base.lower().endswith(".toml") and not spec.preset:
        return _from_file(within[-1].parent / spec.path if within else spec.path, within)
    name = shipped_name(spec.base)
    model = (spec.preset or "dielectric").lower()
    if name is None:
        raise RayseeError(
            f"{spec.text!r} cannot be simulated. Give one of {', '.join(shipped_names())}, "
            "or a material's .toml."
        )
    require_choice("model to simulate", model, get_args(ModelName))
    keys = _keys(DATA / f"{name}.toml") | {"name": f"{name}:{model}", "model": model}
    if model == "chang2018" and model not in keys:
        raise RayseeError(f"{name} has no constants for {model}. Use {name}:dielectric, or W:{model}.")
    return Material.model_validate(keys)


def _in_state(material: Material, state: str, name: str) -> Material:
    """The material under the films of a state, by a new name; or, if that is clean, as it was."""
    if material.state:
        raise RayseeError(f"{material.name} has a state already, in its file. Keep one.")
    films = [
        {"material": _over_base(DATA, dict(keys)), "thickness": thickness}
        for keys, thickness in surface_films(material, state)
    ]
    if not films:
        return material
    return _validated(
        name, dict(material) | {"name": name, "state": state, "layers": (*films, *material.layers)}
    )


def _coated(spec: WallSpec, within: tuple[Path, ...]) -> Material:
    substrate = _from_spec(spec.without(spec.options), within)
    for option in spec.options.keys() - COATING_OPTIONS:
        raise RayseeError(f"{spec.text}: unknown setting {option!r}. {suggestion(option, _OPTIONS)}")
    if len(spec.options) < len(COATING_OPTIONS):
        raise RayseeError(
            f"{spec.text}: give both a coating and its thickness, as in Cu:coating=C,thickness=20nm."
        )
    keys = {"material": spec.options["coating"], "thickness": spec.options["thickness"]}
    layer = _layer(spec.text, keys, within)
    below, above = (each.name.removesuffix(":dielectric") for each in (substrate, layer["material"]))
    name = f"{below}:coating={above},thickness={layer['thickness']:g}nm"
    return _validated(
        name, dict(substrate) | {"name": name, "state": None, "layers": (layer, *substrate.layers)}
    )


def _layer(where: object, keys: Any, within: tuple[Path, ...]) -> dict[str, Any]:
    """The keys of a layer, with its material read in and its thickness in nm."""
    if not isinstance(keys, dict) or not isinstance(keys.get("material"), str):
        raise RayseeError(f'{where}: write each of \'layers\' as {{ material = "C", thickness = "20nm" }}.')
    keys = keys | {"material": _from_spec(parse_spec(keys["material"]), within)}
    if keys["material"].layers:
        raise RayseeError(f"{where}: the coating {keys['material'].name} has layers itself. List them all.")
    if isinstance(keys.get("thickness"), str):
        keys["thickness"] = length_in("nm", f"coating's thickness in {where}", keys["thickness"])
    return dict(keys)


def _from_file(path: Path, within: tuple[Path, ...]) -> Material:
    if path.resolve() in (each.resolve() for each in within):
        raise RayseeError(f"{path} is among its own layers. Describe the coating in another file.")
    keys = {"name": path.stem} | _keys(path)
    state = str(keys.pop("state", "clean")).lower()
    layers = keys.get("layers", [])
    layers = layers if isinstance(layers, list) else [layers]
    material = _validated(path, keys | {"layers": [_layer(path, each, (*within, path)) for each in layers]})
    if material.model == "dielectric":
        check_sum_rules(material)
    return _in_state(material, state, material.name)


def _validated(where: object, keys: dict[str, Any]) -> Material:
    try:
        return Material.model_validate(keys)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise RayseeError(f"{where}: {_explain(faults[0])}") from None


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
    word = str(keys.pop("base"))
    if (name := shipped_name(word)) is None:
        raise RayseeError(f"{path}: 'base' is {word!r}, but must be one of {', '.join(shipped_names())}.")
    base = _keys(DATA / f"{name}.toml")
    numbers = [element.number for element in composition(base["formula"])]
    if "atomic_number" in keys and [keys["atomic_number"]] != numbers:
        raise RayseeError(
            f"{path}: 'atomic_number' is not that of {name}. Leave out 'base' for a new element."
        )
    base["source"] = f"{name} as shipped, with changes"
    if keys.get("band_gap"):
        base.pop("work_function", None)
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
