"""The tables that come with raysee, one file a material and model, or a metal and state."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from raysee._core.errors import RayseeError, suggestion
from raysee.emission._table import EmissionTable, load_table
from raysee.materials._spec import WallSpec
from raysee.walls.laws import _chang2018_fit

TABLES = Path(__file__).with_name("tables")
_MOST_ACCURATE_FIRST = ("dielectric", "chang2018")


@cache
def shipped_table(stem: str) -> EmissionTable:
    """One file's table, which is read only once. Hand users a copy."""
    return load_table(TABLES / f"{stem}.nc")


def shipped_models() -> dict[str, list[str]]:
    """The models of each material, the most accurate first."""
    models: dict[str, list[str]] = {}
    for model in _MOST_ACCURATE_FIRST:
        for path in sorted(TABLES.glob(f"*-{model}.nc"), key=lambda path: path.name.lower()):
            models.setdefault(path.name.partition("-")[0], []).append(model)
    symbol, _, fit = _chang2018_fit.NAME.partition(":")
    models.setdefault(symbol, []).append(fit)
    return models


def shipped_wall(symbol: str, model: str) -> EmissionTable:
    """With no `model`, the most accurate."""
    models = shipped_models()[symbol]
    model = model.strip().lower() or models[0]
    if model not in models:
        known = [f"{symbol}:{each}" for each in models]
        raise RayseeError(f"Unknown model {model!r} of {symbol}. {suggestion(f'{symbol}:{model}', known)}")
    if f"{symbol}:{model}" == _chang2018_fit.NAME:
        return _chang2018_fit.chang2018_fit_wall()
    return replace(shipped_table(f"{symbol}-{model}"), solid=f"{symbol}:{model}")


def shipped_as(symbol: str, spec: WallSpec) -> EmissionTable | None:
    """The table that a spec of a shipped material asks for, unless it must be built."""
    state = spec.options.get("state", "clean").lower()
    if spec.options.keys() - {"state"}:
        return None
    if state == "clean":
        return shipped_wall(symbol, spec.preset or "")
    from raysee.materials._load import load_material

    solid = load_material(spec.text)
    path = TABLES / f"{symbol}-{solid.state}.nc"
    return replace(shipped_table(path.stem), solid=solid) if path.exists() else None
