"""A balanced hierarchy of bounding boxes, for the questions that Embree cannot answer or is not there for.

Node 1 is the root, node n has the children 2n and 2n + 1, and the second half of the nodes are leaves.
"""

import numpy as np

from raysee._core.types import Array

_LEAF = 4


def hierarchy(vertices: Array, faces: Array, slack: float) -> tuple[Array, Array]:
    """Each node's lowest and highest corner, and each leaf's triangles, of which some stand twice.

    Every node of a level is halved at once, at the median of its longest side.
    """
    depth = max(0, int(np.ceil(np.log2(len(faces) / _LEAF))))
    slots = -(-len(faces) // 2**depth) * 2**depth
    nodes = (np.arange(slots) * len(faces) // slots)[None]
    centres = np.array([column[faces].mean(axis=1) for column in vertices.T], np.float32)
    for _ in range(depth):
        longest = np.argmax([np.ptp(column[nodes], axis=1) for column in centres], axis=0)
        order = np.argpartition(centres[longest[:, None], nodes], nodes.shape[1] // 2, axis=1)
        nodes = np.take_along_axis(nodes, order, axis=1).reshape(2 * len(nodes), -1)
    boxes = np.zeros((2 * len(nodes), 2, 3))
    for axis, column in enumerate(vertices.T):
        corners = column[faces[nodes]].reshape(len(nodes), -1)
        boxes[len(nodes) :, :, axis] = np.column_stack(
            [corners.min(axis=1) - slack, corners.max(axis=1) + slack]
        )
    for first in 2 ** np.arange(depth)[::-1]:
        pairs = boxes[2 * first : 4 * first].reshape(first, 2, 2, 3)
        boxes[first : 2 * first] = np.stack([pairs[:, :, 0].min(axis=1), pairs[:, :, 1].max(axis=1)], axis=1)
    return boxes, nodes.astype(np.int32)
