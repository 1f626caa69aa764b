"""The names of the shipped materials."""

import re
from pathlib import Path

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


def shipped_names() -> list[str]:
    """The materials that come with raysee."""
    return sorted((path.stem for path in DATA.glob("*.toml")), key=str.lower)


def shipped_name(word: str) -> str | None:
    """The shipped material that a formula or a common name means, in any case. But tin is not TiN."""
    names = {name.lower(): name for name in shipped_names()} | COMMON_NAMES
    name = names.get(re.sub(r"[ _]", "-", word.strip().lower()))
    return None if name == "TiN" and word.strip() in ("tin", "Tin", "TIN") else name
