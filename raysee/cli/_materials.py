"""`raysee materials`."""

import math
from typing import TYPE_CHECKING, Any

from raysee._core.errors import RayseeError
from raysee.cli._console import progress_bar, show, show_json, show_table

if TYPE_CHECKING:
    from raysee.emission._table import EmissionTable

_OTHER_WALLS = """
A bare name is its first model above. Other walls:
  Cu:state=air                 a metal as received; state=conditioned is one that electrons have scrubbed
  Cu:coating=C,thickness=20nm  one simulated material on another
  constant:0.7                 that many emitted electrons a hit, each with its parent's energy
  vaughan:max=2.1,energy=300   Vaughan's law with your own peak
  curve.csv                    a measured curve; settings follow a colon, as in curve.csv:backscatter=0.3
  table.nc, material.toml      a table from `raysee flat`, `fit` or `export`; a material of your own
No wall charges up: an insulator keeps the yield of its uncharged surface."""


def command(*material: str, energy: str | None = None, json: bool = False) -> None:
    """List the walls, with range, peak yield, source and validation.

    Args:
        material: Show only these walls, with every setting and default. Use it to see how a file is read.
            A simulated material shows its free paths and stopping power too.
        energy: In eV, for those free paths: 100,300 or 50:1000:20.
        json: Print one JSON object.
    """
    from raysee.walls._load import load_wall, wall_names

    with progress_bar() as progress:
        tables = {name: load_wall(name, progress=progress) for name in material or wall_names()}
    walls = [_summary(name, table) for name, table in tables.items()]
    for wall, table in zip(walls, tables.values(), strict=True):
        if material and table.solid is not None and not getattr(table.solid, "layers", ()):
            wall["cross_sections"] = _cross_sections(table.solid, energy)
    if energy is not None and not any("cross_sections" in wall for wall in walls):
        raise RayseeError("--energy is for the free paths of a simulated material. Name one, such as W.")
    if json:
        show_json({"materials": walls})
        return
    show_table(["wall", "range/eV", "peak yield", "at/eV"], map(_row, walls), left=[0])
    if material:
        _show_provenance(walls)
    else:
        _show_sources(walls)
        show(_OTHER_WALLS)


def _summary(name: str, table: "EmissionTable") -> dict[str, Any]:
    """The peak is the highest node at normal incidence. Interpolation never overshoots it."""
    total = table.yields[:, 0].sum(axis=-1)
    return {
        "name": name,
        "energy_range_eV": [float(table.energy[0]), float(table.energy[-1])],
        "peak_yield": float(total.max()),
        "peak_energy_eV": float(table.energy[total.argmax()]),
        "source": table.provenance.get("source", "not recorded"),
        "validation": table.provenance.get("validation", "not recorded"),
        "provenance": dict(table.provenance),
    }


def _cross_sections(solid: Any, energy: str | None) -> dict[str, list[float | None]]:
    from raysee.scattering._cross_sections import cross_sections

    found = cross_sections(solid, energy=energy)
    columns = {"energy_eV": found["energy"], **{str(name): column for name, column in found.items()}}
    return {
        name: [cell if cell < math.inf else None for cell in c.values.tolist()] for name, c in columns.items()
    }


def _row(wall: dict[str, Any]) -> list[str]:
    lowest, highest = wall["energy_range_eV"]
    return [
        wall["name"],
        f"{lowest:g}–{highest:g}",
        f"{wall['peak_yield']:.2f}",
        f"{wall['peak_energy_eV']:.0f}",
    ]


def _show_provenance(walls: list[dict[str, Any]]) -> None:
    for wall in walls:
        show(f"\n{wall['name']}")
        for key, value in wall["provenance"].items():
            show(f"  {key}: {value}")
        if columns := wall.get("cross_sections"):
            show("\nFree paths and stopping power, by energy above the vacuum level:")
            headings = ["energy/eV", "elastic/nm", "transport/nm", "inelastic/nm", "stopping/(eV/nm)"]
            rows = zip(*columns.values(), strict=True)
            show_table(
                headings, (["none" if cell is None else f"{cell:.4g}" for cell in row] for row in rows)
            )


def _show_sources(walls: list[dict[str, Any]]) -> None:
    """Walls with the same source and validation share one entry."""
    groups: dict[tuple[str, str], list[str]] = {}
    for wall in walls:
        groups.setdefault((wall["source"], wall["validation"]), []).append(wall["name"])
    for (source, validation), names in groups.items():
        show(f"\n{', '.join(names)}\n  source: {source}\n  validation: {validation}")
