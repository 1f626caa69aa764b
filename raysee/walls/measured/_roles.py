"""What a column holds, going by its label.

A label gives a role only if every word of it fits that role: "SEY error" is an error, but "Std copper" is
unknown. The user is told of each unknown column, so a word that is missing here costs a question at most.
"""

import re
from collections.abc import Collection
from enum import Enum, auto
from functools import lru_cache

from raysee._core.tables._labels import DIMENSIONED_UNIT
from raysee.walls.measured._headings import ANGLE_WORD, OF_ANOTHER_ANGLE, energy_unit, without_angle


class Role(Enum):
    ENERGY = auto()
    ANGLE = auto()
    TOTAL = auto()  # the total yield, in so many words
    YIELD = auto()
    ELASTIC = auto()
    PART = auto()  # of the total yield
    ERROR = auto()
    OTHER = auto()  # certainly no yield: a current, a dose, the row's number
    UNLIKELY = auto()  # probably no yield, but it might be a sample's name
    UNKNOWN = auto()


MAY_BE_YIELDS = (Role.TOTAL, Role.YIELD, Role.ELASTIC, Role.PART, Role.UNKNOWN)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YIELD = _words("yield yields sey seey tey teey eey see seec delta sigma δ σ rendement ausbeute")
_TOTAL = _words("total tey teey")
_PART = re.compile(r"elast|backsc|rediff|^bse|^true$")
_ERROR = _words("err error errors uncertainty uncert unc std stdev stddev stderr sd sem deviation yerr dy ±")
_OF_AN_ERROR = _words("d u y dev delta sigma δ σ standard abs absolute rel relative bar bars stat mean")
_OF_AN_ANGLE = _words("incidence incident grazing glancing polar beam from to normal surface i rad degrees")
_OF_A_BEAM = _words(
    "u v e p x ev ekev kv kev hv ht volt volts voltage beam gun primary electron "
    "accelerating acceleration acc energy"
)
_FILLERS = _words(
    "of the at in on a u au arb unit units deg percent real secondary electron emission measured measurement"
)
_OF_OTHER_PARTICLES = _words("photon ion binding loss")
_NUMBERING = _words("no nr n index idx row point id number unnamed")
_CONDITIONS = _words("dose fluence pressure time temperature wavelength bias voltage date azimuth")
_SIGNAL = re.compile(r"(?i)(current|charge|counts|intensity)\W*$|N\(E\)|dN/dE|spectrum")
_SYMBOL = re.compile(r"I(_\w+|[a-z0]{0,2})|[QTUVt](_\w+|[pstc0])?")
_UNIT = re.compile(
    rf"(?:(?:[\[(/_]|(?<=[^\d\s]) )\s*({DIMENSIONED_UNIT})|(?:[\[(/]|\bin )\s*[ACVJKsh])\s*[\])]?$"
)
_ENERGY = re.compile(r"(?i)^\W*e(_?(p|pe|0|i|in|inc|k|kin|prim))?([^a-z]|$)|[eé]nerg|^x\d*$")
_NOT_PRIMARY = _words("mean emitted spread") | _YIELD - {"delta", "sigma"} | _ERROR
_NOT_THE_BEAM = re.compile(r"(?i)retard|decel|bias|sample|target|stage|grid|collector")
_NOT_IN_ELECTRONVOLTS = re.compile(
    r"(?i)[\[(/_]\s*(?:ry(?:dberg)?|ha(?:rtree)?|joules?|gev|a\.?u|e_?m(?:ax)?)\b|^l(?:og|n)"
)
_NORMALISED = re.compile(r"(?i)\bnorm(?!al\b)|\brel(ative|\b)|/\s*\w* ?max")


@lru_cache(maxsize=2048)
def words_of(label: str) -> frozenset[str]:
    """The words of a label in lower case. dSEY, SEYerr and sey_error each have two."""
    spaced = re.sub(
        r"(?<=[a-zΔδσ])(?=[A-Z][A-Za-z])|(?<=[A-Z]{3})(?=[a-z]{2})|(?<=Δ)|(?<=\bd)(?=[A-Z])", " ", label
    )
    return frozenset(re.findall(r"[^\W\d_]+|±", re.sub(r"\+/?-", "±", spaced).lower()))


def role_of(label: str, labels: Collection[str] = ()) -> Role:
    """The role of one column. An error may repeat the words of another of the table's `labels`."""
    words = words_of(without_angle(label))
    unit = _UNIT.search(label)
    name = label[: unit.start()].strip() if unit else label
    if _ENERGY.search(label) and not words & _NOT_PRIMARY:
        return Role.ENERGY
    if _names_incidence(label):
        return Role.ANGLE
    if unit and unit[1] and not (words & _YIELD and re.search(r"\d", name)):
        return Role.OTHER
    if _names_error(label, labels):
        return Role.ERROR
    if is_normalised(label):
        return Role.UNLIKELY
    if not words & _YIELD:
        if _SYMBOL.fullmatch(name) and (unit or name[0] == "I") and name not in ("In", "Ir"):
            return Role.OTHER
        if label == "#" or (words and (words <= _NUMBERING or words_of(name) - {"deg"} <= _CONDITIONS)):
            return Role.OTHER
        if unit and words & _CONDITIONS:
            return Role.OTHER
        is_lettered = any(other != label and other.startswith(name) for other in labels)  # Sample (A), (B)
        if (unit and not is_lettered) or _SIGNAL.search(name):
            return Role.UNLIKELY
    if any(word.startswith("elast") for word in words):
        return Role.ELASTIC
    if any(map(_PART.search, words)) and not words & _TOTAL:
        return Role.PART
    if words & _TOTAL and (words & _YIELD or words <= _TOTAL | _FILLERS):
        return Role.TOTAL
    return Role.YIELD if words & _YIELD or without_angle(label) != label else Role.UNKNOWN


def _names_incidence(label: str) -> bool:
    rest, found = re.subn(rf"(?i)(einfalls)?{ANGLE_WORD}", " ", label)
    is_certain = words_of(rest) <= _OF_AN_ANGLE | _FILLERS or re.search(r"(?i)°|[\[(_/]\s*(deg|rad)", rest)
    return bool(found and is_certain and not re.search(r"\d", label) and not OF_ANOTHER_ANGLE.search(label))


def _names_error(label: str, labels: Collection[str]) -> bool:
    words = words_of(without_angle(label))
    others = [words_of(without_angle(other)) for other in labels if other != label]
    if words & _ERROR:
        rest = words - _ERROR - _OF_AN_ERROR - _YIELD - _FILLERS
        is_interval = re.search(r"[2-9]\d?\s*(%|σ|sigma)", label)
        return not is_interval and (not rest or any(rest <= other for other in others))
    marked = re.fullmatch(r"(?:[dΔδσu]|(?i:delta|sigma))[\s_(]*(.+)", label)  # dSEY beside SEY
    rest = words_of(without_angle(marked[1])) - _FILLERS if marked else frozenset()
    return bool(rest) and any(rest == other - _FILLERS for other in others)


def qualifiers(label: str) -> frozenset[str]:
    """The words that say more than "the yield at this angle", such as a sample's name."""
    return (
        words_of(without_angle(label)) - _YIELD - _TOTAL - _FILLERS - _OF_AN_ANGLE - {"angle", "θ", "theta"}
    )


def is_normalised(label: str) -> bool:
    """Whether the label calls its values relative ones."""
    return _NORMALISED.search(label.replace("_", " ")) is not None


def names_axis(label: str) -> bool:
    """Whether the label could head the first column of a curve: an energy, or anything with a unit."""
    return role_of(label) is Role.ENERGY or bool(energy_unit(label) or re.search(r"[\[(]\w+[\])]$", label))


def is_bias(label: str) -> bool:
    """Whether the column holds a voltage that slows the beam or speeds it up, and is not its energy."""
    in_volts = energy_unit(label) or words_of(label) & {"bias", "voltage", "potential"}
    return bool(in_volts and _NOT_THE_BEAM.search(label)) and role_of(label) is not Role.ENERGY


def is_in_volts(label: str) -> bool:
    """Whether the column holds a voltage of any kind."""
    return is_bias(label) or bool((unit := energy_unit(label)) and "e" not in unit[0].lower())


def is_plainly_the_energy(label: str) -> bool:
    """Whether the label has no word that could make it something else than the beam's energy."""
    words = words_of(label)
    in_electronvolts = role_of(label) is Role.ENERGY or words & {"ev", "kev"}
    return not words & _OF_OTHER_PARTICLES if in_electronvolts else words <= _OF_A_BEAM | _FILLERS


def is_no_energy(label: str) -> bool:
    """Whether the column is in a unit that is not the eV or the volt, or is a ratio or a logarithm."""
    if energy_unit(label) and not label.startswith("log"):
        return False
    is_foreign = role_of(label) is Role.OTHER or _UNIT.search(label) or _SIGNAL.search(label)
    return bool((is_foreign and words_of(label) != {"voltage"}) or _NOT_IN_ELECTRONVOLTS.search(label))


def foreign_line(lines: list[str]) -> str:
    """For a file that never speaks of a yield: a line, such as "current in nA", that says what it holds."""
    bare = (re.sub(r"(?i)^\s*col\w*\W*\d\W*", "", line).strip() for line in lines)
    units = (
        (line, _UNIT.search(line)) for line in bare if not re.search(r"\d", line) and not energy_unit(line)
    )
    found = next((line for line, unit in units if unit and unit[1]), "")
    return "" if any(words_of(line) & _YIELD for line in lines) else found
