"""Laplace's equation on one grid, as the balance of flux through each box.

A link joins the centres of neighbouring boxes. Where a ray along it meets the mesh, the link is cut, and
each end is tied to the wall at its true distance: Gibou et al., J. Comput. Phys. 176, 205 (2002). So the
mesh need not be closed, and a sheet needs no thickness.
"""

import numpy as np
from pyamg import ruge_stuben_solver
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from raysee._core.errors import RayseeError
from raysee._core.types import Array
from raysee.trace.potential._fibres import Fibres, fibre_conductances
from raysee.trace.potential._grid import AXES, Grid, along
from raysee.trace.scene._caster import Caster
from raysee.trace.scene._cell import CLEARANCE
from raysee.trace.scene._scene import Scene, best_caster

_NEAREST = 1e-3  # of a link: a wall is put no nearer to its end
_RESIDUAL = 1e-7
_MOST_CYCLES = 200


def solve_laplace(scene: Scene, fibres: Fibres, grid: Grid) -> Array:
    """The potential of each box, which is zero on the wall and the floor and has a slope of one far above."""
    to_wall, replaced = fibre_conductances(fibres, grid)
    vertices, faces = scene.mesh
    if len(replaced) == len(faces):
        cast = best_caster(vertices, np.zeros((1, 3), np.int32))
    else:
        cast = best_caster(vertices, np.delete(faces, replaced, axis=0)) if len(replaced) else scene.cast
    links = sparse.csr_array((to_wall.size, to_wall.size))
    for axis in AXES:
        whole, cut = _links_along(cast, grid, axis, wraps=axis < 2 and scene.boundary == "periodic")
        links += whole + whole.T
        to_wall += cut
    inflow = np.zeros(grid.shape)
    inflow[..., -1] = np.outer(*grid.widths[:2])
    return _balanced(links, to_wall.ravel(), inflow.ravel()).reshape(grid.shape)


def _links_along(cast: Caster, grid: Grid, axis: int, wraps: bool) -> tuple[sparse.csr_array, Array]:
    """The conductance from each box to the next along an axis, and from each box to the wall."""
    widths = grid.widths[axis]
    areas = grid.volumes / along(axis, widths)
    lengths = (widths + np.roll(widths, -1)) / 2
    reach_ahead = lengths.copy()
    reach_behind = np.roll(lengths, 1)
    if not wraps:
        reach_ahead[-1] = widths[-1] / 2
        reach_behind[0] = widths[0] / 2
    ahead = _distances_to_wall(cast, grid, axis, +1, reach_ahead)
    behind = _distances_to_wall(cast, grid, axis, -1, reach_behind)
    if axis == 2:
        behind[..., 0] = np.minimum(behind[..., 0], reach_behind[0])  # the floor

    # Across a periodic side, or by rounding, only one end of a link may see the wall.
    exists = along(axis, (np.arange(len(widths)) < len(widths) - 1) | wraps)
    length = along(axis, lengths)
    facing = np.roll(behind, -1, axis)
    is_cut = exists & (np.isfinite(ahead) | np.isfinite(facing))
    ahead = np.where(is_cut & np.isinf(ahead), length - facing, ahead)
    facing = np.where(is_cut & np.isinf(facing), length - ahead, facing)
    ahead, facing = (np.maximum(each, _NEAREST * length) for each in (ahead, facing))

    index = np.arange(areas.size, dtype=np.int32).reshape(grid.shape)
    is_whole = exists & ~is_cut & (len(widths) > 1)
    ends = index[is_whole], np.roll(index, -1, axis)[is_whole]
    whole = sparse.csr_array(((areas / length)[is_whole], ends), shape=(areas.size, areas.size))
    return whole, areas / ahead + areas / np.roll(facing, 1, axis)


def _distances_to_wall(cast: Caster, grid: Grid, axis: int, sign: int, reach: Array) -> Array:
    """From the centre of each box; infinite where no wall is within reach."""
    origins = np.stack(np.meshgrid(*grid.centres, indexing="ij"), axis=-1, dtype=np.float32).reshape(-1, 3)
    directions = np.zeros_like(origins)
    directions[:, axis] = sign
    reach = np.broadcast_to(along(axis, reach + CLEARANCE), grid.shape).astype(np.float32, order="C")
    hits = cast(origins, directions, reach.ravel())
    return np.where(hits.triangle >= 0, hits.distance.astype(float), np.inf).reshape(grid.shape)


def _balanced(links: sparse.csr_array, to_wall: Array, inflow: Array) -> Array:
    """Boxes in the solid or in a closed pore have no link to the top, and are left at zero."""
    _, region = connected_components(links, directed=False)
    is_open = region == region[-1]
    links = links[is_open][:, is_open]
    matrix = sparse.csr_matrix(sparse.diags_array(links.sum(axis=1) + to_wall[is_open]) - links)
    multigrid = ruge_stuben_solver(
        matrix,
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        max_coarse=300,
        coarse_solver="splu",
    )
    values = np.zeros(len(inflow))
    values[is_open], failed = multigrid.solve(
        inflow[is_open], tol=_RESIDUAL, maxiter=_MOST_CYCLES, accel="cg", return_info=True
    )
    if failed:
        raise RayseeError("The electric field in the cell did not converge. Give --no-field-penetration.")
    return np.maximum(values, 0.0)
