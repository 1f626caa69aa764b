"""`raysee make`: generate a surface. Each kind is a subcommand, whose flags are its model's fields."""

from collections.abc import Callable
from inspect import Parameter as Argument
from inspect import Signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import App, Parameter

from raysee._core.errors import require_choice
from raysee._core.files import output_path
from raysee.cli._console import show, show_json
from raysee.report._formats import PLOT_SUFFIXES

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from raysee.geometry._surface import Surface

_SUMMARY = "Generate a structured wall from a few dimensions."
_LAST_FLAGS = ("placement", "count", "sides", "substrate", "seed", "unit")
_OUTPUTS = {
    "out": (
        Path | None,
        None,
        "Write the surface, as .stl, .obj or .ply. By default KIND.stl, or KIND-2.stl if that exists.",
    ),
    "plot": (Path | None, None, "Draw the surface, as .png, .pdf or .svg."),
    "json": (bool, False, "Print one JSON object in place of the text."),
}

command = App(name="make", help=_SUMMARY, help_flags=(), version_flags=())


@command.default
def _choose_kind(*words: Annotated[str, Parameter(allow_leading_hyphen=True)]) -> None:
    from raysee.geometry._make import KINDS

    if words and not words[0].startswith("-"):
        require_choice("kind of surface", words[0], KINDS)
    kinds = App(
        name="raysee make",
        help=f"{_SUMMARY} Lengths take units, as in 50nm. `raysee make KIND --help` lists them.",
        default_parameter=Parameter(negative=()),
        version_flags=(),
        result_action="return_value",
    )
    for order, (kind, model) in enumerate(KINDS.items()):
        kinds.command(_subcommand(kind, model.model_fields), name=kind, help=model.__doc__, sort_key=order)
    kinds(words, exit_on_error=False, print_error=False)


def _subcommand(kind: str, fields: dict[str, "FieldInfo"]) -> Callable[..., None]:
    from raysee.geometry.generators._generator import is_length

    def run(**flags: Any) -> None:
        _make(kind, **flags)

    names = [name for name in fields if name not in _LAST_FLAGS] + [n for n in _LAST_FLAGS if n in fields]
    lengths = [name for name in names if is_length(fields[name])]
    flags = {
        name: (str | None if name in lengths else field.annotation, field.default, field.description)
        for name, field in zip(names, map(fields.__getitem__, names), strict=True)
    }
    arguments = [
        Argument(
            name,
            Argument.KEYWORD_ONLY,
            default=default,
            annotation=Annotated[hint, Parameter(help=text, allow_leading_hyphen=name in lengths)],
        )
        for name, (hint, default, text) in (flags | _OUTPUTS).items()
    ]
    vars(run)["__signature__"] = Signature(arguments)
    return run


def _make(
    kind: str, out: Path | None = None, plot: Path | None = None, json: bool = False, **parameters: Any
) -> None:
    from raysee.geometry._make import make_surface
    from raysee.geometry._save import SURFACE_SUFFIXES, save_surface

    out = output_path(out or _unused_name(kind), SURFACE_SUFFIXES)
    if plot:
        output_path(plot, PLOT_SUFFIXES)
    surface = make_surface(kind, **parameters)
    save_surface(surface, out)
    facts = {
        "triangles": len(surface.faces),
        "unit": surface.unit,
        "size": surface.bounds[1] - surface.bounds[0],
    }
    if json:
        show_json({"out": str(out), "parts": surface.part_names, **facts, **surface.provenance})
    else:
        _show(surface, out)
    if plot:
        from raysee.report._surface_plot import plot_surface

        plot_surface(surface, plot)


def _unused_name(kind: str) -> Path:
    """KIND.stl, or KIND-2.stl and so on: a file that the user did not name is never replaced."""
    path = Path(f"{kind}.stl")
    number = 1
    while path.exists():
        number += 1
        path = Path(f"{kind}-{number}.stl")
    return path


def _show(surface: "Surface", out: Path) -> None:
    from raysee.geometry._make import achieved_figures, lengths_of

    size = " × ".join(f"{extent:.6g}" for extent in surface.bounds[1] - surface.bounds[0])
    show(f"{out}: {len(surface.faces):,} triangles in a periodic cell of {size} {surface.unit or 'units'}")
    for name, figure in (lengths_of(surface.provenance) | achieved_figures(surface.provenance)).items():
        show(f"  {name.replace('_', ' '):<20}{figure.value:<8.4g}{figure.unit or figure.meaning}".rstrip())
