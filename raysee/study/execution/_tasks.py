"""Which tasks compute just the points that a study lacks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from raysee._core.types import Array
from raysee.run._beams import Beams
from raysee.study.definition._study import Study, key_of
from raysee.study.execution._work import Task

_FEW_CASES = 32


def tasks_for(study: Study, known: Array) -> list[Task]:
    """`known` runs over the study's dims, energy, angle and azimuth.

    A few cases are cut by direction, so that they still fill the cores and are saved often. No number
    depends on that cut. Energies stay together, because one walk serves them all.
    """
    unfinished = [case for case in study.cases if not known[case.index].all()]
    cut = _by_direction if len(unfinished) < _FEW_CASES else _in_blocks
    return [Task(case, beams) for case in unfinished for beams in cut(study.beams, ~known[case.index])]


def _by_direction(beams: Beams, missing: Array) -> Iterator[Beams]:
    for angle, azimuth in zip(*np.nonzero(missing.any(axis=0)), strict=True):
        yield Beams(beams.energy[missing[:, angle, azimuth]], beams.angle[[angle]], beams.azimuth[[azimuth]])


def _in_blocks(beams: Beams, missing: Array) -> Iterator[Beams]:
    """Directions that lack the same energies go together, where they form a grid."""
    azimuths: dict[tuple[Sequence[int], int], list[int]] = defaultdict(list)
    for angle, azimuth in product(*map(range, missing.shape[1:])):
        if lacking := tuple(np.flatnonzero(missing[:, angle, azimuth]).tolist()):
            azimuths[lacking, angle].append(azimuth)
    angles: dict[tuple[Sequence[int], Sequence[int]], list[int]] = defaultdict(list)
    for (energies, angle), its_azimuths in azimuths.items():
        angles[energies, tuple(its_azimuths)].append(angle)
    for (energies, some_azimuths), some_angles in angles.items():
        yield Beams(
            beams.energy[list(energies)], beams.angle[some_angles], beams.azimuth[list(some_azimuths)]
        )


def record_key(task: Task) -> str:
    """The name under which a task's record is saved."""
    return (
        key_of(task.case.key, [each.tolist() for each in task.beams.axes.values()])
        if task.maps
        else task.case.key
    )
