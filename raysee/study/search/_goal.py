"""The [optimize] table of a study: what to make least or most, and within which limits."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from raysee._core.errors import RayseeError, errors_about, require_choice
from raysee._core.lengths import METRES, length_in, split_length
from raysee._core.quantities import tesla, volts_a_metre
from raysee._core.values import number, whole_number

_KEYS = ("minimize", "maximize", "subject_to", "budget", "batch", "tolerances")
_COMPARISON = re.compile(r"\s*([A-Za-z_]\w*)\s*(<=|>=|<|>|≤|≥)\s*([-+.\d][^<>=≤≥]*?)\s*")
_LARGEST_BUDGET = 10_000
_ROUNDING = 1e-9  # relative: 2.7 / 0.3 is a little over 9
_FIELDS = {"T": tesla, "V/m": volts_a_metre}


@dataclass(frozen=True)
class Constraint:
    text: str
    name: str
    sign: int  # 1 for an upper limit, −1 for a lower one
    is_strict: bool
    limit: str

    @classmethod
    def of(cls, text: Any) -> "Constraint":
        if not (match := isinstance(text, str) and _COMPARISON.fullmatch(text)):
            raise RayseeError(
                'A constraint is a name, one of <=, <, >= and >, and a value, as in "aspect_ratio <= 9" or '
                f'"height < 20um", not {text!r:.80}. Write two limits as two constraints.'
            )
        name, comparison, limit = match.groups()
        return cls(text.strip(), name, 1 if comparison[0] in "<≤" else -1, comparison in ("<", ">"), limit)

    def excess(self, value: float, unit: str | None) -> float:
        """By about what share `value` breaks the limit; 0 or less if it keeps it."""
        with errors_about(f'optimize.subject_to: "{self.text}"'):
            if isinstance(value, str):
                raise RayseeError(f"The {self.name} is a word, and has no limit. List the choices allowed.")
            limit = self._limit_in(unit)
        beyond = math.log(value / limit) if value > 0 and limit > 0 else (value - limit) / (abs(limit) or 1)
        return self.sign * beyond + (_ROUNDING if self.is_strict else -_ROUNDING)

    def _limit_in(self, unit: str | None) -> float:
        if unit in _FIELDS:
            return float(_FIELDS[unit](self.limit))
        if unit in METRES:
            if split_length(self.name, self.limit)[1] is None:
                raise RayseeError(f"The {self.name} is a length. Give its unit, as in {self.limit}{unit}.")
            return length_in(unit, self.name, self.limit)
        if self.limit.endswith("%"):
            return number("limit", self.limit[:-1]) / 100
        return number("limit", self.limit.removesuffix(unit or ""))


@dataclass(frozen=True)
class Goal:
    name: str
    sign: int  # 1 to minimise, −1 to maximise
    constraints: tuple[Constraint, ...]
    budget: int
    batch: int
    tolerances: bool  # whether to find them

    @classmethod
    def of(cls, table: Any) -> "Goal":
        if not isinstance(table, Mapping):
            raise RayseeError('It needs an [optimize] table, with a line such as minimize = "peak_yield".')
        with errors_about("optimize"):
            for key in table:
                require_choice("key", key, _KEYS)
            if ("minimize" in table) == ("maximize" in table):
                raise RayseeError('Give either minimize or maximize, as in minimize = "peak_yield".')
            if not isinstance(name := table.get("minimize", table.get("maximize")), str):
                raise RayseeError(f"The objective is one name in quotes, not {name!r:.60}.")
            budget = whole_number("budget", table.get("budget", 80), least=1)
            if budget > _LARGEST_BUDGET:
                raise RayseeError(
                    f"A budget of {budget:,} geometries is more than the limit of {_LARGEST_BUDGET:,}. "
                    "Start with the default, 80."
                )
            batch = whole_number("batch", table.get("batch", 4), least=1)
            if not isinstance(tolerances := table.get("tolerances", True), bool):
                raise RayseeError(f"Give tolerances as true or false, without quotes, not {tolerances!r}.")
        with errors_about("optimize.subject_to"):
            texts = table.get("subject_to", [])
            constraints = tuple(map(Constraint.of, texts if isinstance(texts, list) else [texts]))
        return cls(name.strip(), 1 if "minimize" in table else -1, constraints, budget, batch, tolerances)

    @property
    def verb(self) -> str:
        return "minimize" if self.sign > 0 else "maximize"
