"""Yields as text, for EEmiLib, CST, SPARK3D and users' own hooks, and the filling of a curve down to 0 eV."""

from pathlib import Path

import numpy as np

from raysee._core.files import write_file
from raysee._core.types import Array
from raysee._core.values import DIFFUSE
from raysee.emission._lookup import ELASTIC
from raysee.export.fits._languages import comment
from raysee.export.source._grid import YieldGrid
from raysee.walls._curve import BELOW_RULES, LIKE, filled_below

# Of the lowest known energy: the points in a gap that is no straight line.
_GAP_FRACTIONS = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75])


def curve_from_zero(source: YieldGrid, energy: Array, angle: float | str) -> tuple[Array, Array]:
    """The total yield and its elastic part at one angle, with the gap under the table filled."""
    first = source.table.energy[0]
    channels = source.table.channel_yields(np.maximum(energy, first), angle)
    total = channels.sum(axis=-1)
    elastic = channels[:, ELASTIC]
    gap = energy < first
    if gap.any():
        filled = filled_below(energy[gap], first, total[0], source.below)
        elastic[gap] *= filled / (total[0] or 1.0)
        total[gap] = filled
    return total, elastic


def gap_notes(source: YieldGrid) -> list[str]:
    """How the yield was filled in under the lowest known energy, if there is such a gap."""
    if source.lowest_known_energy == 0:
        return []
    rule = BELOW_RULES[source.below].format(source.table.provenance.get("like", "its source"))
    return [f"Below {source.lowest_known_energy:g} eV is a gap, where the yield {rule}."]


def incidence_notes(source: YieldGrid) -> list[str]:
    """For codes that take their curve to be at normal incidence."""
    if source.is_diffuse:
        return ["The curve is for a diffuse flux. The code takes it to be at normal incidence."]
    if source.degrees[0] > 0:
        return [f"The curve is for {source.degrees[0]:g}°. The code takes it to be at normal incidence."]
    return []


def write_eemilib(source: YieldGrid, path: Path) -> list[str]:
    """A row of angles, then a row for each energy, as EEmiLib's PandasLoader reads them."""
    diffuse = ["The column of 0° is for a diffuse flux."] if source.is_diffuse else []
    remarks = [
        f"raysee: total electron emission yield of {source.table.name}.",
        *source.notes,
        *diffuse,
        "The first row holds the angles of incidence in degrees; the first column holds the energy in eV.",
    ]
    rows = np.vstack([np.append(0.0, source.degrees), np.column_stack([source.energy, source.total])])
    write_file(path, "\n".join([*comment("#", remarks), *_lines(rows, ","), ""]))
    notes = ["Read it with EEmiLib's PandasLoader.", *diffuse]
    if source.degrees[0] > 0:
        notes.append("EEmiLib fits its models at 0°, which this file lacks. Trace with --angle 0 as well.")
    return notes


def write_two_columns(source: YieldGrid, path: Path) -> list[str]:
    """The energy from 0 eV and the total yield at the lowest angle, for SPARK3D and CST."""
    gap = _GAP_FRACTIONS * source.energy[0] if source.below == LIKE else 0.0
    energy = np.union1d(gap, source.energy)
    total, _ = curve_from_zero(source, energy, source.angle[0])
    write_file(path, "\n".join([*_lines(np.column_stack([energy, total]), "\t"), ""]))
    return [
        "The columns are the energy in eV and the total yield. It has not been tried in CST or SPARK3D.",
        *gap_notes(source),
        *incidence_notes(source),
        "The code adds its own law of angle, which was made for flat walls.",
    ]


def write_cst(source: YieldGrid, path: Path) -> list[str]:
    """The curve for CST's "Import" emission model, and the temperature that its dialog also asks for."""
    basis = "raysee's default spectrum" if source.assumes("spectrum") else "this wall"
    return [
        *write_two_columns(source, path),
        f"CST also asks for a temperature T: enter {source.secondary_temperature:.3g} eV. A spectrum "
        f"E exp(-E/T) then has the mean energy of the true secondaries of {basis}.",
    ]


def write_csv(source: YieldGrid, path: Path) -> list[str]:
    """One row of names, then a row for each point. The angle runs fastest."""
    energy = source.energy[:, None]
    is_one_flux = source.is_diffuse and len(source.angle) == 1
    columns = {
        "energy_eV": energy,
        "angle_deg": np.array([DIFFUSE], object) if is_one_flux else source.degrees,
        "total_yield": source.total,
        "secondary_yield": source.table.secondary_yield(energy, source.angle),
        "backscatter_yield": source.table.backscatter_yield(energy, source.angle),
        "elastic_yield": source.channels[..., ELASTIC],
        "mean_energy_eV": np.nan_to_num(source.mean_energy),
    }
    rows = np.reshape(np.broadcast_arrays(*columns.values()), (len(columns), -1)).T
    write_file(path, "\n".join([",".join(columns), *_lines(rows, ","), ""]))
    assumed = "The split of the yield and the mean energy rest on raysee's default spectrum."
    angles = f"by {len(source.angle)} angles, and the angle runs fastest"
    return [
        f"It holds {len(source.energy)} energies {'whose angle_deg is diffuse' if is_one_flux else angles}.",
        f"It covers {source.extent}: your code must decide what holds outside.",
        "The mean energy is that of all emitted electrons, and 0 where there are none.",
        *([assumed] if source.assumes("spectrum") else []),
    ]


def _lines(rows: Array, separator: str) -> list[str]:
    return [separator.join(map(_cell, row.tolist())) for row in rows]


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"
