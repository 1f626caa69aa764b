"""How deep electrons get into a wall."""

import json
from typing import Any

from raysee.emission._table import EmissionTable

_STAND_IN = "Cu"  # for a law or a measured curve, which says nothing of its solid


def range_nm(table: EmissionTable, energy: float) -> float:
    """The range of Kanaya and Okayama (1972). Below 1 keV it is an extrapolation, and too short."""
    solid = _solid(table)
    at_1_kev = 27.6 * solid["atomic_mass"] / (solid["atomic_number"] ** 0.889 * solid["density"])
    return float(at_1_kev * (energy / 1000) ** 1.67)


def _solid(table: EmissionTable) -> dict[str, Any]:
    if "constants" in table.provenance:
        return dict(json.loads(str(table.provenance["constants"])))
    from raysee.materials._load import elements, load_material

    symbol = table.name.partition(":")[0]
    return load_material(symbol if symbol in elements() else _STAND_IN).model_dump(exclude={"loss_function"})
