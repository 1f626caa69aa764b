"""The largest input that raysee takes. Each limit is checked before the memory is asked for."""

from raysee._core.errors import RayseeError

MAX_TRIANGLES = 200_000_000
MAX_VOXELS = 2048**3 // 2
MAX_UNPACKED_BYTES = 8 * 10**9
MAX_BEAMS = 500_000


def require_triangles(count: float) -> None:
    """Refuse a surface of too many triangles."""
    if count > MAX_TRIANGLES:
        raise RayseeError(
            f"{count:,.0f} triangles are more than the limit of {MAX_TRIANGLES:,}. "
            "Crop or coarsen the surface."
        )


def require_voxels(count: int) -> None:
    """Refuse a stack of too many voxels."""
    if count > MAX_VOXELS:
        raise RayseeError(
            f"{count:,} voxels are more than the limit of {MAX_VOXELS:,}. Save a smaller or a binned region."
        )


def require_unpacked_bytes(count: int) -> None:
    """Refuse a compressed file that would unpack to too much."""
    if count > MAX_UNPACKED_BYTES:
        raise RayseeError(
            f"it unpacks to {count / 1e9:,.1f} GB, more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. "
            "Export a coarser mesh, or a binary STL."
        )


def require_beams(count: int) -> None:
    """Refuse a lattice of too many beams."""
    if count > MAX_BEAMS:
        raise RayseeError(
            f"{count:,} beams are more than the limit of {MAX_BEAMS:,}. Export a smaller region."
        )
