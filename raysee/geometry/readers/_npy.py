"""NumPy's .npy: heights in two dimensions, voxels in three."""

from pathlib import Path

import numpy as np

from raysee.geometry.readers._guards import refusing_damage
from raysee.geometry.readers._scan import Scan


def read(path: Path) -> Scan:
    """The file is mapped, not read: its size is checked first, and a crop loads only what it keeps."""
    with refusing_damage("It must be an array of plain numbers: save it again with numpy.save."):
        return Scan(np.lib.format.open_memmap(path, mode="r"), notes=("NumPy array",))
