"""The units and the angles that the words of a measured file state."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_VALUE = r"(?<![\d.])(\d+(?:[.,]\d+)?)"
_DEGREES = r"(?:°|deg(?:ree)?s?\.?)(?![a-z]*\s?(?:[CFK]|Celsius)\b)"
_RADIANS = r"[\s\[(]*(rad)?"
ANGLE_WORD = r"(?:angle|theta|θ|alpha|α|aoi|winkel|tilt|incidence)"
OF_ANOTHER_ANGLE = _pattern(r"azimut|detect|analy[sz]|take.?off|emission angle|phi\b|φ|rotat|bak|anneal|temp")
_FROM_THE_SURFACE = _pattern(r"grazing|glancing|(?:from|to) the (?:surface|plane|wall)(?!\W+normal|'s)")
_ANGLE_IN_NAME = (
    _pattern(rf"{_VALUE}[\s_\[(]*(?:(rad)|{_DEGREES})"),
    _pattern(rf"{ANGLE_WORD}[\s_=:]*{_VALUE}{_RADIANS}"),
)
_ANGLE_IN_TEXT = _pattern(
    rf"(?:^\W*|[,;(\t]\s*|(?:incid\w+|grazing|glancing)[ _]|einfalls){ANGLE_WORD}"
    r"(?:[ _]of[ _]incidence| d.incidence)?"
    rf"(?:[\W_]*(?:deg|rad)[a-z]*)?\W*{_VALUE}(?![\d.,]*\s*(?:°\s*)?(?:-|to)\s*\d)"
    rf"|{_VALUE}\s*(?:°|deg\w*|rad) (?:angle of |grazing )?incidence"
)
_ANY_ANGLE = _pattern(rf"{_VALUE}[\s_]*{_DEGREES}|(?<![a-z]){ANGLE_WORD}[\s=:]*{_VALUE}")

_ENERGY_UNIT = re.compile(
    r"(?:(?<![^\W\d_])|(?<=\bE))(?:([kKmM]?)[eE] ?[vV]|([kK]) ?[vV]|(?<=[\[(/_])\s*V"
    r"|(?i:(kilo|mega)?(?:electron.?)?volts?))(?![^\W\d_])"
)
_OF_A_NUMBER = _pattern(r"\d\s*[km]?e?v\b")
_ABOUT_ENERGIES = _pattern(
    r"[eé]nerg|\bunits?\b|\bE(?:_?[p0])?\b|\bx\b|column|voltage|[\[(/_]\s*ke?V\b|\bin ke?V|^\W*ke?V\b"
)
_ELECTRONVOLTS = {"": 1.0, "k": 1e3, "K": 1e3, "kilo": 1e3, "M": 1e6, "mega": 1e6, "m": 1e-3}

_PERCENT = _pattern(r"%|per ?cent")
_A_SHARE = _pattern(r"(?:\d|(?<![a-z])(?:at|wt|vol|mol|weight|atomic|mass)\.?)[\s-]*(?:%|per ?cent)")
_YIELDS_IN_PERCENT = _pattern(
    r"(?<!of )(?<!of the )(?:yields?|[st]ee?y|values|δ)(?: (?:is|are|given|values))*"
    r" ?(?:in |[\[(:=/]\s*)(?:%|per ?cent)"
)
_MULTIPLIER = re.compile(r"(?<![A-Za-z\d])[x×*]\s*10+\b|10\^[-+]?\d+\s*(?:e?V\b|[\])])|\b1e[-+]?\d+\s*e?V\b")


def energy_unit(text: str) -> tuple[str, float] | None:
    """The unit of energy or of accelerating voltage in `text`, and its eV. Not that of "at 5 keV"."""
    if not (
        unit := _ENERGY_UNIT.search(_OF_A_NUMBER.sub("", re.sub(r"(?<![\w.])([A-Za-z]_?)0", r"\1", text)))
    ):
        return None
    prefix = unit[1] or unit[2] or (unit[3] or "").lower()
    return unit[0].strip(), _ELECTRONVOLTS[prefix]


def stated_energy_units(lines: Iterable[str]) -> dict[float, str]:
    """By their eV, the units in lines such as "energies in keV"."""
    about = (line for line in lines if _ABOUT_ENERGIES.search(line) and not re.search(r"[\])]\W*\d", line))
    return {factor: unit for unit, factor in filter(None, map(energy_unit, about))}


def is_in_percent(label: str, lines: Iterable[str]) -> bool:
    """Whether a column of yields is in per cent. The sign of "Cu 99.9%" belongs to its number."""
    return bool(_PERCENT.search(_A_SHARE.sub("", label))) or any(map(_YIELDS_IN_PERCENT.search, lines))


def has_multiplier(label: str) -> bool:
    """Such as "SEY ×10", which authors use both ways."""
    return _MULTIPLIER.search(label) is not None


def from_the_normal(angle: float, words: str, *, in_radians: bool = False) -> float:
    """In degrees from the wall's normal, where `words` say that it is in radians, or from the surface."""
    degrees = round(math.degrees(angle), 4) if in_radians else angle
    return 90 - degrees if _FROM_THE_SURFACE.search(words) else degrees


@lru_cache(maxsize=2048)
def without_angle(label: str) -> str:
    """The label, less the angle that `angle_in_name` finds in it."""
    for pattern in _ANGLE_IN_NAME:
        label = pattern.sub(" ", label)
    return label


def angle_in_name(label: str, otherwise: float) -> float:
    """The angle in a label such as "SEY 60°" or "theta=60"."""
    for pattern in _ANGLE_IN_NAME:
        if match := pattern.search(label):
            return from_the_normal(float(match[1].replace(",", ".")), label, in_radians=bool(match[2]))
    return otherwise


def stated_angle(lines: list[str], otherwise: float) -> float:
    """The last that is plainly called the angle of incidence."""
    for line in reversed(lines):
        if (match := _ANGLE_IN_TEXT.search(line)) and not OF_ANOTHER_ANGLE.search(
            line[: match.end()].rpartition(",")[2]
        ):
            in_radians = (
                re.search(r"(?i)(?<![a-z])rad(ians?)?\b", line[match.start() : match.end() + 9]) is not None
            )
            return from_the_normal(
                float((match[1] or match[2]).replace(",", ".")), line, in_radians=in_radians
            )
    return otherwise


def speaks_of_angles(line: str) -> bool:
    """Whether the line could say that bare numbers are angles, as "The first row is the angle" does."""
    return bool(re.search(rf"(?i)(?<![a-z])(?:{ANGLE_WORD}|deg)|°", line)) and not re.search(
        r"\d|normal", line
    )


def mentioned_angles(lines: Iterable[str]) -> list[float]:
    """All that might be the angle of incidence."""
    clauses = (clause for line in lines for clause in re.split(r"[,;.]\s", line))
    return sorted(
        {
            from_the_normal(angle, clause)
            for clause in clauses
            for match in _ANY_ANGLE.finditer(clause)
            if (angle := float((match[1] or match[2]).replace(",", "."))) <= 90
            and not OF_ANOTHER_ANGLE.search(clause[: match.end()])
        }
    )
