"""A measured curve as a wall: from the curves in its file to the table."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from raysee._core.errors import RayseeError, warn
from raysee.emission._table import EmissionTable
from raysee.materials._spec import WallSpec
from raysee.walls._curve import Filling, curve_table
from raysee.walls._daughters import Daughters
from raysee.walls._options import WallOptions
from raysee.walls.measured._completion import completed_table
from raysee.walls.measured._curve_file import CurveChoice, other_samples, read_curves
from raysee.walls.measured._references import blend_for

_MOST_NODES = 400_000


def measured_wall(spec: WallSpec, path: Path) -> EmissionTable:
    """The table of the curves in a file, with what they lack filled in as the spec asks."""
    name = spec.name
    options = WallOptions(spec)
    choice = CurveChoice(*map(options.text, CurveChoice._fields))
    like, unlike = options.text("like"), options.text("unlike")
    like = "none" if like and like.lower() == "none" else like
    filling, daughters = Filling.from_options(options, like), Daughters.from_options(options)
    options.finish()
    curves, reading = read_curves(path, choice)
    if len(np.unique(np.concatenate([curve.energy for curve in curves]))) * (len(curves) + 21) > _MOST_NODES:
        raise RayseeError(f"{path} has too many points for a table. Smooth and resample the curves.")
    del options.used["below"]  # a stored table has an attribute of that name; `below_rule` records this one
    provenance = options.used | {"source": f"the curve in {path.name}", "validation": "as measured"}
    provenance["read_as"] = reading
    if like == "none":
        table = curve_table(name, curves, filling, daughters, provenance)
    else:
        nearest = min(curves, key=lambda curve: curve.angle)
        barred = unlike.split("/") if unlike else []
        blend = blend_for(nearest, like or "auto", barred, other_samples(path, choice, nearest))
        given = list(filter(options.is_given, asdict(daughters)))
        provenance = {
            key: fact for key, fact in provenance.items() if key in given or key not in asdict(daughters)
        }
        provenance |= {
            "like": blend.name,
            "completion": f"taken from {blend.in_words}",
        }
        table = completed_table(name, curves, blend, filling, daughters, given, provenance)
    if daughters.multiplies_slow_electrons(table.energy, table.yields[:, 0].sum(axis=-1)).any():
        warn(
            f"{name}: the yield exceeds 1 below the work function, where no electron can free another. "
            "It is used as it stands, which overstates a deep structure's yield. Check the zero of energy."
        )
    return table
