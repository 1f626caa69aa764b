"""The energies and directions of a study, which every case has."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from raysee._core import values
from raysee._core.errors import RayseeError, errors_about
from raysee._core.types import Array
from raysee.emission._table import EmissionTable
from raysee.run._case import plan_job


class Beams(NamedTuple):
    """Every energy at every angle and azimuth."""

    energy: Array
    angle: Array
    azimuth: Array


BEAM_KEYS = (*Beams._fields, "temperature")


def beams_of(content: Mapping[str, Any], walls: Mapping[str, EmissionTable]) -> Beams:
    """The energies lie within the range of every wall. A temperature adds those that its flux needs."""
    for key in BEAM_KEYS:
        if isinstance(content.get(key), Mapping):
            raise RayseeError(f'{key}: Give a number, a list, or a range such as "10:80:8", not a table.')
    is_plasma = "temperature" in content
    first_wall = next(iter(walls.values()))
    with errors_about("angle"):
        angle = values.angles(content.get("angle", values.DIFFUSE if is_plasma else 0))
    with errors_about("azimuth"):
        azimuth = values.numbers("azimuth in degrees", content.get("azimuth", 0))
    with errors_about("energy"):
        energy = plan_job(first_wall, parts=walls, energy=content.get("energy")).energy
    if is_plasma:
        from raysee.analysis._maxwellian import maxwellian_energies

        with errors_about("temperature"):
            needed = maxwellian_energies(content["temperature"], first_wall, parts=walls)
        energy = np.union1d(needed, energy) if "energy" in content else needed
    return Beams(energy, angle, azimuth)
