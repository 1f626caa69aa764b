"""`raysee fit`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from raysee.cli._console import progress_bar, show, show_json, show_table

if TYPE_CHECKING:
    from raysee.export._fit import Fit

_REPORTED = (
    "form",
    "quantity",
    "formula",
    "size",
    "parameters",
    "held",
    "rms_error",
    "worst_error",
    "trade_off",
)


def command(
    source: str,
    /,
    *,
    form: str = "vaughan",
    energy: str | None = None,
    angle: str | None = None,
    select: str | None = None,
    size: int = 37,
    seconds: float = 120.0,
    seed: int = 0,
    out: list[Path] | None = None,
    json: bool = False,
) -> None:
    """Fit a closed form to the yield of a wall or a traced result.

    Args:
        source: A result (.nc), or any wall that --material takes.
        form: vaughan, edipic, ecloud, furman-pivi, piclas-square, piclas-power, piclas-seiler,
            piclas-vaughan, or symbolic (needs the fit extra).
        energy: A span such as 50:1000, which takes the source's own points, or a list or range of energies.
        angle: Likewise, or diffuse. By default those traced or measured, and for other walls 0:80.
        select: One case of a sweep, such as radius=40nm,height=1um.
        size: The largest symbolic formula, in numbers, variables and operations. The paper's has 37.
        seconds: The time limit of the symbolic search.
        seed: The seed of the symbolic search.
        out: Write the fit as code (.py, .c, .f90, .tex) or as a wall (.nc). May be given several times.
        json: Print one JSON object.
    """
    from raysee._core.files import output_path
    from raysee.export._fit import FIT_SUFFIXES, fit_yield

    paths = [output_path(path, FIT_SUFFIXES) for path in out or ()]
    with progress_bar() as progress:
        fit = fit_yield(
            source,
            form,
            energy=energy,
            angle=angle,
            select=select,
            size=size,
            seconds=seconds,
            seed=seed,
            progress=progress,
        )
    for path in paths:
        fit.save(path)
    if json:
        show_json(_json_object(fit))
    else:
        _show_fit(fit)


def _json_object(fit: Fit) -> dict[str, Any]:
    return {name: getattr(fit, name) for name in _REPORTED} | {
        "energy_range_eV": fit.energy_range,
        "angle_range_deg": fit.angle_range,
        "mean_energy": _json_object(fit.mean_energy) if fit.mean_energy else None,
    }


def _show_fit(fit: Fit) -> None:
    show("\n".join(fit.remarks).removeprefix("raysee: "))
    show("\n" + "\n".join(f"    {line}" for line in fit.formula.splitlines()) + "\n")
    if fit.parameters:
        rows = ([name, f"{value:.7g}", "held" * (name in fit.held)] for name, value in fit.parameters.items())
        show_table(["parameter", "value", ""], rows, left=[0, 2])
    if fit.trade_off:
        show_table(
            ["size", "RMS error", "worst error", ""],
            (
                [
                    str(row["size"]),
                    f"{row['rms_error']:.4f}",
                    f"{row['worst_error']:.4f}",
                    "chosen" * (row["size"] == fit.size),
                ]
                for row in fit.trade_off
            ),
            left=[3],
        )
    if fit.mean_energy:
        show()
        _show_fit(fit.mean_energy)
