"""What the words of a text height map state: its channel, its size, its pixels and its units."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from raysee._core.errors import RayseeError, warn
from raysee._core.lengths import LENGTH_UNIT, length_in, unit_name
from raysee.geometry.readers._scan import ScanOptions

_NUMBER = r"\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?|\.\d+"
_UNIT = re.compile(LENGTH_UNIT)
_BRACKETED = re.compile(r"[\[(]\s*(?:->|in )?\s*([^\[\]()]*?)\s*[\])]")
_AMOUNT = re.compile(rf"({_NUMBER})[\s,;\[(]*({LENGTH_UNIT})?")
_AMOUNTS = re.compile(
    rf"(?:{_NUMBER})(?:[\s,;\[\]()x×*/]|{_NUMBER}|{LENGTH_UNIT}|per|pixels?|px|counts?|bit|LSB)*+", re.I
)
_IN_A_UNIT = re.compile(
    rf"\b((?:(?:x|y|z|xy|heights?|depths?|values?|data|all|lateral|lengths?|coordinates|units?)"
    r"\b[\s,&]*(?:and )?)+)"
    rf"(?:are |is |given )*(?:in |[\[(]\s*)({LENGTH_UNIT})",
    re.IGNORECASE,
)
_TWO_SIDES = re.compile(rf"(?:{_NUMBER})\s*(?:{LENGTH_UNIT})?\s*[x×]\s*(?:{_NUMBER})\s*{LENGTH_UNIT}")
_OTHER_QUANTITY = re.compile(r"[^\d:=]*(?:\bin |[\[(])([munp]?[VAN]|[Vv]olts?|k?Hz|deg(?:rees)?|°)[\])]?")
_ARBITRARY = re.compile(r"(?i)a\.? ?u\.?|arb.*|counts?|lsb|px|pixels?")
_DEPTH = re.compile(r"(?i)depth|tiefe|profondeur|down")
_PIXELS = ("px", "pixel", "pixels")
NO_HEIGHT = re.compile(
    r"phase|amplit|error|deflect|current|potential|volt|friction|lateral force|intensit|adhesion|modul|"
    r"dissipation|deformation|frequency|stiffness|temperature|quality|reflect",
    re.IGNORECASE,
)
_EXTENT = (
    r"(?:real|scan|physical|image|map|field|total)?(?:size|length|range|extent|real|area)|fieldofview|fov"
)
_STEP = (
    r"(?:pixel|px|grid|point|lateral|sampl(?:e|ing)|xy)?(?:spacing|step(?:size)?|pitch|resolution|calibration|"
    r"increment|interval|distance)|(?:pixel|px|cell)(?:size|length)?|sampling|d|delta|scale"
)
_COUNT = r"(?:numberof|num|n)?(?:pixels|points|res|samples)|n"
# Each role, and the keys that have it, in lower case and without blanks or marks. The first that fits holds.
_ROLES = {
    "channel": r"channel(?:name)?|signal|quantity|datatype|sourcename",
    "z_scale": r"(?:z|height|vertical)(?:scale|calibration|conversion|factor)+|scalez",
    "z_unit": r"(?:z|values?|heights?|data|vertical)(?:units?)?|units?(?:z|data)",
    "xy_unit": r"(?:lateral|xy|x)units?|units?(?:xy|x)|xy?",
    "y_unit": r"yunits?|units?y|y",
    "unit": r"(?:length)?units?",
    "x_count": rf"x(?:{_COUNT})|(?:{_COUNT})x|(?:numberof|n)?col(?:umn)?s|samps?line",
    "y_count": rf"y(?:{_COUNT})|(?:{_COUNT})y|(?:numberof|n)?(?:rows|lines)",
    "x_step": rf"x(?:{_STEP})|(?:{_STEP})x|pixelwidth",
    "y_step": rf"y(?:{_STEP})|(?:{_STEP})y|pixelheight",
    "step": _STEP,
    "x_extent": rf"x(?:{_EXTENT})|(?:{_EXTENT})x|(?:real|scan|physical|image|map)?width|w|horizontal",
    "y_extent": rf"y(?:{_EXTENT})|(?:{_EXTENT})y|(?:real|scan|physical|image|map)?height|h|vertical",
    "extent": _EXTENT,
}


@dataclass
class Header:
    """Lengths are a number and a unit, which may be empty. Their keys, and those of `counts`, are roles."""

    channel: str = ""
    units: dict[str, str] = field(default_factory=dict)  # by axis
    lengths: dict[str, tuple[float, str]] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)  # lines that name a unit, for nothing that is known
    may_be_a_range: str = ""  # a "Z scale" is the height of a count, or else the span of the colours
    speaks_of_depths: bool = False

    def shape(self, size: int) -> tuple[int, int] | None:
        """Rows and columns. A width and a height with no unit count pixels if they make `size`."""
        if {"x_count", "y_count"} <= self.counts.keys():
            return self.counts["y_count"], self.counts["x_count"]
        rows, columns = (self.counts.get(f"{axis}_extent", 0) for axis in "yx")
        return (rows, columns) if rows * columns == size else None

    def spacing(self, rows: int, columns: int, *, checked: bool = False) -> list[str] | None:
        """The steps along x and y. An extent covers whole pixels, as in Gwyddion."""
        steps = []
        for axis, count, unit in zip("xy", (columns, rows), self.lateral_units(), strict=True):
            step = self._share(f"{axis}_step", unit) or self._share("step", unit)
            whole = self._share(f"{axis}_extent", unit, count) or self._share("extent", unit, columns)
            if step and whole:
                ratio = length_in("m", "pixel size", step) / length_in("m", "pixel size", whole)
                if abs(ratio - 1) > 0.05 + 1 / (count - 1):
                    if checked and axis == "x":
                        warn(
                            f"The header states a step of {step}, but its size makes {whole}, which is used."
                        )
                    step = None
            steps.append(step or whole)
        return [steps[0], steps[1] or steps[0]] if steps[0] else None

    def _share(self, role: str, unit: str, parts: int = 1) -> str | None:
        """A length over `parts`. An extent with no unit of its own may only count them."""
        value, own = self.lengths.get(role, (0, ""))
        is_length = own or parts == 1 or (unit and value != parts)
        return f"{value / parts!r}{own or unit}" if value and is_length else None

    def lateral_units(self) -> tuple[str, str]:
        """Of x and y, or empty where none is stated."""
        stated = (self.units.get(axis, "") for axis in "xy")
        x, y = ("" if unit.lower() in _PIXELS else unit for unit in stated)
        for unit in filter(None, (x, y)):
            if not _UNIT.fullmatch(unit):
                raise RayseeError(f"its positions are in {unit!r}, which is no length. Export a height map.")
        return x or y, y or x

    @property
    def height_scale(self) -> str | None:
        factor, unit = self.lengths.get("z_scale", (1, ""))
        unit = unit or self.units.get("z", "")
        return f"{factor!r}{unit}" if _UNIT.fullmatch(unit) else None

    @property
    def is_height(self) -> bool:
        return not NO_HEIGHT.search(self.channel) and not self._foreign_unit

    @property
    def _foreign_unit(self) -> str:
        unit = self.units.get("z", "")
        return "" if self.height_scale or _ARBITRARY.fullmatch(unit) else unit

    @property
    def unread(self) -> str:
        """Words that leave the heights' unit in doubt."""
        return next(iter(self.unused), "") or self.units.get("z", "") * (self.height_scale is None)

    def require_height(self, options: ScanOptions, *, chosen: bool) -> None:
        """A channel that the user has chosen may have any name, but it must still hold lengths."""
        if unit := self._foreign_unit:
            raise RayseeError(
                f"its values are in {unit!r}, which is no length that is known. Export the heights."
            )
        if not (chosen or self.is_height):
            raise RayseeError(
                f"it holds the channel {self.channel!r}, which is no height. Export the height."
            )
        if (self.speaks_of_depths or _DEPTH.search(self.channel)) and not options.invert:
            warn("The file gives depths, which were taken as heights. If they count downward, give --invert.")

    def take(self, key: str, value: str) -> bool:
        own = next((unit for unit in _BRACKETED.findall(key) if _UNIT.fullmatch(unit)), "")
        name = re.sub(r"[\W_]", "", _BRACKETED.sub("", key)).lower()
        if not own and (suffixed := re.fullmatch(rf"(.+?)(?:\s+in\s+|[\s_/]+)({LENGTH_UNIT})", key)):
            name, own = re.sub(r"[\W_]", "", suffixed[1]).lower(), suffixed[2]
        is_amount = _AMOUNTS.fullmatch(value) is not None
        for role, keys in _ROLES.items():
            if not value or not re.fullmatch(keys, name):
                continue
            if role == "channel":
                self.channel = value
                return not _UNIT.search(value)
            if role.endswith("unit") and not is_amount and ("unit" in name or _UNIT.fullmatch(value)):
                return self.take_unit(role.removesuffix("unit").strip("_"), value.strip("[]()"))
            if is_amount and not role.endswith("unit"):
                has_unit = own or _UNIT.search(value)
                if (
                    role.endswith("step")
                    and not has_unit
                    and not re.search("pixel|spacing|^d|scale[xy]", name)
                ):
                    return False  # such as a resolution of 256
                if role == "z_scale" and has_unit and name.endswith("scale") and float(_first(value)) != 1:
                    self.may_be_a_range = f"{key}: {value}" * (not re.search("/|per", value))
                self.take_amounts(role, value, own)
                return True
        return False

    def take_unit(self, axes: str, unit: str) -> bool:
        if len(each := re.split(r"\s*[,;]\s*|\s+", unit)) == 3 and all(map(_UNIT.fullmatch, each)):
            self.units |= dict(zip("xyz", each, strict=True))
        elif len(_UNIT.findall(unit)) and not _UNIT.fullmatch(unit) and " " in unit:
            return False  # a sentence
        else:
            self.units = (
                (self.units | dict.fromkeys(axes, unit)) if axes else dict.fromkeys("xyz", unit) | self.units
            )
        return True

    def take_amounts(self, role: str, value: str, own: str) -> None:
        amounts = _AMOUNT.findall(value)[:2]
        roles = [f"x_{role}", f"y_{role}"] if len(amounts) == 2 and "_" not in role else [role]
        for each, (digits, unit) in zip(roles, amounts, strict=False):
            amount, unit = float(digits.replace(",", ".")), unit or amounts[-1][1] or own
            if not unit and amount.is_integer():
                self.counts[each] = int(amount)
            if unit or each not in self.lengths:
                self.lengths[each] = amount, unit and unit_name(unit)


def read_header(lines: list[str]) -> Header:
    """What the lines about a map state. One that names a unit for nothing known is kept as `unused`."""
    header = Header(
        speaks_of_depths=any(re.search(r"(?i)\bdepths? ?(in |[\[(]\D*$)", line) for line in lines)
    )
    lines = [re.sub(r"""^[\s#%/!\\]+|["']""", "", line[:500]).strip(" \t;,#") for line in lines]
    for line in lines:
        taken = [header.take(key, value) for key, value in _entries(line)]
        if not (taken and all(taken)) and not _take_sentence(header, line) and _names_a_bare_unit(line):
            header.unused.append(line)
    if "x_extent" not in header.lengths or "y_extent" not in header.lengths or "z" not in header.units:
        _take_by_order(header, lines)
    return header


def states_a_size(line: str) -> bool:
    """Whether this line of a header, in any language, gives a length."""
    return re.search(rf"[:：=]\s*(?:{_NUMBER})\s*{LENGTH_UNIT}", line[:500]) is not None


def column_name(label: str) -> tuple[str, str]:
    """The name in a column's heading, and its unit: "Z (µm)", "z/um" and "z_um" are alike."""
    if bracketed := _BRACKETED.search(label):
        return _BRACKETED.sub("", label).strip(" _"), bracketed[1]
    if suffixed := re.fullmatch(
        rf"(.*?)(?:\s+in\s+|[\s_/.,]+)({LENGTH_UNIT}|[munp]?[VAN]|k?Hz|deg|°)", label
    ):
        return suffixed[1], suffixed[2]
    glued = re.fullmatch(r"(?i)([xyz])([nuμmc]m)", label)
    return (glued[1], glued[2]) if glued else (label, "")


def _first(amounts: str) -> str:
    return str(_AMOUNT.findall(amounts)[0][0]).replace(",", ".")


def _entries(line: str) -> Iterator[tuple[str, str]]:
    """Keys and values, from "key: value", from several on a line, and from the cells of a spreadsheet."""
    if re.search("[:：=]", line):
        pieces = re.split(
            r"[,;\t]\s*(?=[^\W\d][^,;:=\t]*[:=])|(?<=\d|m)\s+(?=\w{1,2}\s*=)|(?<=\d)\s+(?=\w+\s*=)", line
        )
        pairs = [re.split(r"[:：=]", piece, maxsplit=1) for piece in pieces]
    else:
        pieces = re.split(r"[,;]\s+(?=[^\W\d][^,;]*\d)", line)
        pairs = [re.split(r"\s*[,;\t]\s*|\s+(?=\d)", piece, maxsplit=1) for piece in pieces]
    return ((pair[0].strip(), pair[-1].strip(" \t;,") if pair[1:] else "") for pair in pairs)


def _take_sentence(header: Header, line: str) -> bool:
    """Such as "x and y in mm, heights in µm", or "40 nm per pixel"."""
    found = _IN_A_UNIT.findall(line)
    for subject, unit in found:
        words = set(re.findall(r"\w+", subject.lower()))
        axes = "".join(sorted(words & {"x", "y", "z", "xy"})) + "xy" * ("lateral" in words)
        axes += "z" * bool(
            words & {"height", "heights", "depth", "depths", "value", "values", "data"} and "all" not in words
        )
        header.take_unit(axes, unit)
    if step := re.search(rf"(?:{_NUMBER})\s*{LENGTH_UNIT}(?=\s*(?:per |/ ?)?(?:pixel|px))", line):
        header.take_amounts("step", step[0], "")
    elif not re.search("[:=]", line) and (size := _TWO_SIDES.search(line)):
        header.take_amounts("extent", size[0], "")
    for key, value in _entries(_IN_A_UNIT.sub("", line).strip(" ,;")) if found else ():
        header.take(key, value)
    if (foreign := _OTHER_QUANTITY.fullmatch(line)) and "z" not in header.units:
        header.units["z"] = foreign[1]
    return bool(found)


def _names_a_bare_unit(line: str) -> bool:
    """A unit after a number belongs to that number. A bare m or A may be anything."""
    units = _UNIT.findall(re.sub(rf"\d\s*{LENGTH_UNIT}\S*|\S+\.\w{{2,4}}\b", "", line))
    return any(unit not in ("m", "A", "in", "pm", "PM") for unit in units)


def _take_by_order(header: Header, lines: list[str]) -> None:
    """Gwyddion translates its keys, but ends on channel, width, height and value unit in every language."""
    entries = [entry for line in lines for entry in _entries(line) if re.search("[:：]", line)]
    with suppress(ValueError):
        (_, channel), (_, width), (_, height), (_, unit) = entries[-4:]
        sizes = [re.fullmatch(rf"(?:{_NUMBER})\s*{LENGTH_UNIT}", size) for size in (width, height)]
        if (
            all(sizes)
            and not unit[:1].isdigit()
            and " " not in unit
            and not header.lengths.keys() - {"y_extent"}
        ):
            header.take_amounts("extent", f"{width} x {height}", "")
            header.channel = channel
            header.units |= {"z": unit} if unit else {}
            header.unused.clear()
