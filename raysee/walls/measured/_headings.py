"""What the words of a measured file state: quantities, units and angles."""

import math
import re
from collections.abc import Iterable


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_VALUE = r"(?<![\d.])(\d+(?:[.,]\d+)?)"
_DEGREES = r"(?:°|deg(?:ree)?s?\.?)(?![a-z]*\s?(?:[CFK]|Celsius)\b)"
_RADIANS = r"[\s\[(]*(rad)?"
_ANGLE_WORD = r"(?:angle|theta|θ|alpha|α|aoi|winkel|tilt|incidence)"
_OF_ANOTHER_ANGLE = _pattern(
    r"azimut|detect|analy[sz]|take.?off|emission angle|phi\b|φ|rotat|bak|anneal|temp"
)
_FROM_THE_SURFACE = _pattern(r"grazing|glancing|(?:from|to) the (?:surface|plane|wall)(?!\W+normal|'s)")
_ANGLE_COLUMN = _pattern(rf"^\W*(?:(?:incid\w+|grazing|glancing|einfalls)[ _]?)?{_ANGLE_WORD}\D*$")
_ANGLE_IN_NAME = (
    _pattern(rf"{_VALUE}[\s_\[(]*(?:(rad)|{_DEGREES})"),
    _pattern(rf"{_ANGLE_WORD}[\s_=:]*{_VALUE}{_RADIANS}"),
)
_ANGLE_IN_TEXT = _pattern(
    rf"(?:^\W*|[,;(\t]\s*|(?:incid\w+|grazing|glancing)[ _]|einfalls){_ANGLE_WORD}"
    r"(?:[ _]of[ _]incidence| d.incidence)?"
    rf"(?:[\W_]*(?:deg|rad)[a-z]*)?\W*{_VALUE}(?![\d.,]*\s*(?:°\s*)?(?:-|to)\s*\d)"
    rf"|{_VALUE}\s*(?:°|deg\w*|rad) (?:angle of |grazing )?incidence"
)
_ANY_ANGLE = _pattern(rf"{_VALUE}\s*{_DEGREES}|(?<![a-z]){_ANGLE_WORD}[\s=:]*{_VALUE}")

_ENERGY = _pattern(r"^\W*e(_?(p|pe|0|i|in|inc|k|kin|prim))?([^a-z]|$)|[eé]nerg|^x\d*$")
_NOT_PRIMARY = _pattern(r"mean|emitted|err|yield|se[ey]\b")
_ENERGY_UNIT = re.compile(
    r"(?:(?<![^\W\d_])|(?<=\bE))(?:([kKmM]?)[eE] ?[vV]|([kK]) ?[vV]|(?<=[\[(/_])\s*V"
    r"|(?i:(kilo|mega)?(?:electron.?)?volts?))(?![^\W\d_])"
)
_OF_A_NUMBER = _pattern(r"\d\s*[km]?e?v\b")
_ABOUT_ENERGIES = _pattern(
    r"[eé]nerg|\bunits?\b|\bE(?:_?[p0])?\b|\bx\b|column|voltage|[\[(/_]\s*ke?V\b|\bin ke?V|^\W*ke?V\b"
)
_NOT_IN_ELECTRONVOLTS = _pattern(
    r"[\[(/_]\s*(?:ry(?:dberg)?|ha(?:rtree)?|joules?|gev|a\.?u|e_?m(?:ax)?)\b|^l(?:og|n)"
)
_ELECTRONVOLTS = {"": 1.0, "k": 1e3, "K": 1e3, "kilo": 1e3, "M": 1e6, "mega": 1e6, "m": 1e-3}

_YIELD = _pattern(r"yield|(?<![a-z])(?:[st]ee?y|see[cy]?|eey|delta|sigma)(?![a-z])|[δσ]|rendement|ausbeute")
_PERCENT = _pattern(r"%|per ?cent")
_A_SHARE = _pattern(r"(?:\d|(?<![a-z])(?:at|wt|vol|mol|weight|atomic|mass)\.?)[\s-]*(?:%|per ?cent)")
_YIELDS_IN_PERCENT = _pattern(
    r"(?<!of )(?<!of the )(?:yields?|[st]ee?y|values|δ)(?: (?:is|are|given|values))*"
    r" ?(?:in |[\[(:=/]\s*)(?:%|per ?cent)"
)
_MULTIPLIER = re.compile(r"(?<![A-Za-z\d])[x×*]\s*10+\b|10\^[-+]?\d+\s*(?:e?V\b|[\])])|\b1e[-+]?\d+\s*e?V\b")
_PREFIXED = (
    r"[fpnuµμmk](?:[ACVJ]|s)|[kM]?eV|°C|m?bar|[Tt]orr|Pa|counts?(?:/s)?|cps"
    r"|[nuµμmc]m|1/eV|eV\^?-1|[unµμm]?[AC]/[mc]?m\^?2"
)
_UNIT_OF = r"(?:[\[(]|/|_|(?<=[^\d\s]) )\s*({})\s*[\])]?$"
_FOREIGN_UNIT = re.compile(_UNIT_OF.format(rf"{_PREFIXED}|min|sec"))
_PLAIN_FOREIGN_UNIT = re.compile(r"(?:[\[(]|/|\bin )\s*([ACVJKsh])\s*[\])]?$")
_FOREIGN_QUANTITY = _pattern(
    r"^(?:\w+[ _])?(?:current|charge|counts|intensity|dose|fluence|pressure|time|temperature|wavelength)"
    r"(?<!low dose)(?<!high dose)\s*(?:[\[(/].*)?$|^I(?:_\w+|[pstc0])?\s*(?:[\[(/].*)?$|N\(E\)|dN/dE|spectrum"
)
_UNCERTAINTY = _pattern(r"err|uncert|std|deviation|±|\+/?-|^(sd|u|dy)\b")
_UNIT = _pattern(rf"[\[(]?\s*([km]?e?v|deg\w*|rad|°|%|-|1|a\.?u\.?|arb.*|(?-i:{_PREFIXED}|A|C)|)\s*[\])]?")


def names_energy(label: str) -> bool:
    return bool(_ENERGY.search(label)) and not _NOT_PRIMARY.search(label)


def names_angle(label: str) -> bool:
    return _ANGLE_COLUMN.search(label) is not None


def names_uncertainty(label: str) -> bool:
    return _UNCERTAINTY.search(label) is not None


def is_unit(label: str) -> bool:
    return _UNIT.fullmatch(label) is not None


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
    """The sign of "Cu 99.9%" belongs to its number."""
    return bool(_PERCENT.search(_A_SHARE.sub("", label))) or any(map(_YIELDS_IN_PERCENT.search, lines))


def has_multiplier(label: str) -> bool:
    """Such as "SEY ×10", which authors use both ways."""
    return _MULTIPLIER.search(label) is not None


def foreign_line(lines: list[str]) -> str:
    """For a file that never speaks of a yield: a line, such as "current in nA", that says what it holds."""
    bare = (re.sub(r"(?i)^\s*col\w*\W*\d\W*", "", line).strip() for line in lines)
    found = (
        line for line in bare if not re.search(r"\d", line) and not energy_unit(line) and is_foreign(line)
    )
    return "" if any(map(_YIELD.search, lines)) else next(filter(_FOREIGN_UNIT.search, found), "")


def is_no_energy(label: str) -> bool:
    """For a column with no unit of eV: whether it is in another, or is a ratio or a logarithm."""
    return is_foreign(label) or _NOT_IN_ELECTRONVOLTS.search(label) is not None


def is_foreign(label: str) -> bool:
    """Whether the column holds a current, a charge, a dose or anything else that has a dimension."""
    if _YIELD.search(label):
        return bool(_FOREIGN_UNIT.search(label)) and not re.search(r"\d", label)
    return any(pattern.search(label) for pattern in (_FOREIGN_UNIT, _PLAIN_FOREIGN_UNIT, _FOREIGN_QUANTITY))


def from_the_normal(angle: float, words: str, *, in_radians: bool = False) -> float:
    """In degrees from the wall's normal, where `words` say that it is in radians, or from the surface."""
    degrees = round(math.degrees(angle), 4) if in_radians else angle
    return 90 - degrees if _FROM_THE_SURFACE.search(words) else degrees


def angle_in_name(label: str, otherwise: float) -> float:
    for pattern in _ANGLE_IN_NAME:
        if match := pattern.search(label):
            return from_the_normal(float(match[1].replace(",", ".")), label, in_radians=bool(match[2]))
    return otherwise


def stated_angle(lines: list[str], otherwise: float) -> float:
    """The last that is plainly called the angle of incidence."""
    for line in reversed(lines):
        if (match := _ANGLE_IN_TEXT.search(line)) and not _OF_ANOTHER_ANGLE.search(
            line[: match.end()].rpartition(",")[2]
        ):
            in_radians = (
                re.search(r"(?i)(?<![a-z])rad(ians?)?\b", line[match.start() : match.end() + 9]) is not None
            )
            return from_the_normal(
                float((match[1] or match[2]).replace(",", ".")), line, in_radians=in_radians
            )
    return otherwise


def mentioned_angles(lines: Iterable[str]) -> list[float]:
    """All that might be the angle of incidence."""
    clauses = (clause for line in lines for clause in re.split(r"[,;.]\s", line))
    return sorted(
        {
            from_the_normal(angle, clause)
            for clause in clauses
            for match in _ANY_ANGLE.finditer(clause)
            if (angle := float((match[1] or match[2]).replace(",", "."))) <= 90
            and not _OF_ANOTHER_ANGLE.search(clause[: match.end()])
        }
    )
