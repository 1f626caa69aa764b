"""The names of the shipped materials, and the spelling of a coated one."""

import re
from pathlib import Path
from typing import NamedTuple

from raysee._core.errors import RayseeError, suggestion

DATA = Path(__file__).with_name("data")

COMMON_NAMES = {
    "alumina": "Al2O3",
    "aluminium": "Al",
    "aluminum": "Al",
    "beryllium": "Be",
    "boron-nitride": "BN",
    "carbon": "C",
    "copper": "Cu",
    "gold": "Au",
    "h-bn": "BN",
    "hbn": "BN",
    "iron": "Fe",
    "lead": "Pb",
    "magnesia": "MgO",
    "molybdenum": "Mo",
    "nickel": "Ni",
    "niobium": "Nb",
    "palladium": "Pd",
    "platinum": "Pt",
    "rhenium": "Re",
    "silica": "SiO2",
    "silicon": "Si",
    "silicon-carbide": "SiC",
    "silver": "Ag",
    "stainless": "steel",
    "stainless-steel": "steel",
    "tantalum": "Ta",
    "titanium": "Ti",
    "titanium-nitride": "TiN",
    "tungsten": "W",
    "zinc": "Zn",
    "zirconium": "Zr",
}
_SETTINGS = ("coating", "thickness")
_EXAMPLE = "Cu:coating=C,thickness=20nm"


def shipped_names() -> list[str]:
    return sorted((path.stem for path in DATA.glob("*.toml")), key=str.lower)


def shipped_name(word: str) -> str | None:
    """The shipped material that a formula or a common name means, in any case. But tin is not TiN."""
    names = {name.lower(): name for name in shipped_names()} | COMMON_NAMES
    name = names.get(re.sub(r"[ _]", "-", word.strip().lower()))
    return None if name == "TiN" and word.strip() in ("tin", "Tin", "TIN") else name


class Coated(NamedTuple):
    """The parts of a spelling such as Cu:coating=C,thickness=20nm."""

    substrate: str
    coating: str
    thickness: str

    def __str__(self) -> str:
        return f"{self.substrate}:coating={self.coating},thickness={self.thickness}"


def _is_material(spelling: str) -> bool:
    word, _, model = spelling.partition(":")
    is_shipped = shipped_name(word) and re.fullmatch(r"[\w ]*", model)  # C:\curve.csv is not carbon
    return bool(is_shipped) or spelling.lower().endswith(".toml")


def split_coating(spelling: str, thickness: str | None = None) -> Coated | None:
    """None unless this is a material with settings. `thickness` takes the place of the spelling's own."""
    match = re.fullmatch(r"(.+?)[:,]\s*(\w+\s*=.*)", spelling.strip())
    if not match or not _is_material(match[1].strip()):
        return None
    given: dict[str, str] = {}
    for item in filter(str.strip, match[2].split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (equals and value):
            raise RayseeError(f"{spelling}: write {item.strip()!r} as NAME=VALUE. Decimals take a point.")
        if name.lower() not in _SETTINGS:
            raise RayseeError(f"{spelling}: unknown setting {name!r}. {suggestion(name, _SETTINGS)}")
        if name.lower() in given:
            raise RayseeError(f"{spelling}: {name} is set twice. List several layers in a material's .toml.")
        given[name.lower()] = value
    if thickness is not None:
        given["thickness"] = thickness
    if len(given) < len(_SETTINGS):
        raise RayseeError(f"{spelling}: give both a coating and its thickness, as in {_EXAMPLE}.")
    return Coated(match[1].strip(), **given)
