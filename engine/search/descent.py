"""The first stage of a step: walk down from each root, and hand out leaves under virtual loss."""

import functools
from collections.abc import Callable

import numpy as np

from ..compiled import Array, Record, helper, kernel, scratch
from .backup import back_up
from .gumbel import choose_gumbel
from .layout import EDGE_BYTES, NO_NODE, NODE_BYTES, add_node, is_proven, raise_best_untried
from .puct import NO_EDGE, choose_puct, choose_uct

_CHOOSERS = {"puct": choose_puct, "uct": choose_uct, "gumbel": choose_gumbel}
_MAX_COLLISIONS = 1024
# A batch closes after this many wasted descents, or visits to known results, per leaf wanted.
_COLLISIONS_PER_LEAF = 2
_KNOWN_PER_LEAF = 8
_SCORE_CENTRE_SHARE = 0.8


@functools.cache
def gather_kernel(rule: str) -> Callable[[Array, Array, Array, Array, Array, Array, int], int]:
    choose = _CHOOSERS[rule]

    @kernel
    def gather_leaves(
        nodes: Array,
        edges: Array,
        headers: Array,
        roots: Array,
        leaves: Array,
        paths: Array,
        per_root: int,
    ) -> int:
        """Write up to `per_root` leaves of each tree, and return how many there are in all."""
        header, size = headers[0], 0
        collided = scratch(_MAX_COLLISIONS, np.int64)
        max_collisions = min(_COLLISIONS_PER_LEAF * per_root, _MAX_COLLISIONS)
        for tree in range(len(roots)):
            root = roots[tree]
            _centre_score(nodes[root.node], root)
            end, collisions, known = size + per_root, 0, 0
            while size < end and collisions < max_collisions and known < _KNOWN_PER_LEAF * per_root:
                if nodes[root.node].visits + root.pending >= root.budget or _is_full(header):
                    break
                index, depth = root.node, 0
                while _leads_on(nodes[index], depth) and depth < paths.shape[1]:
                    edge = choose(nodes, edges, index, header, root)
                    if edge == NO_EDGE:
                        break
                    paths[size, depth] = edges[edge].action
                    index, depth = _follow(nodes, edges, header, index, edge), depth + 1
                node = nodes[index]
                if depth == 0 and node.edge_count > 0:
                    break  # every root move is settled
                node.in_flight += 1
                header.deepest = max(header.deepest, depth)
                if node.edge_count > 0 or is_proven(node):
                    _revisit(nodes, edges, header, index)
                    known += 1
                elif node.in_flight > 1:
                    # Its virtual loss stays until the batch is closed, to send others elsewhere.
                    collided[collisions] = index
                    collisions += 1
                else:
                    leaf = leaves[size]
                    leaf.node, leaf.parent, leaf.tree, leaf.depth = index, node.parent, tree, depth
                    header.pending += 1
                    root.pending += 1
                    size += 1
            for collision in range(collisions):
                _withdraw(nodes, collided[collision])
        return size

    return gather_leaves


@helper
def _centre_score(node: Record, root: Record) -> None:
    root.score_centre = _SCORE_CENTRE_SHARE * (node.score if node.turn == 0 else -node.score)


@helper
def _is_full(header: Record) -> bool:
    free = header.lowest_edge * EDGE_BYTES - header.node_count * NODE_BYTES
    header.full = free < (header.pending + 1) * header.bytes_per_leaf
    return bool(header.full)


@helper
def _leads_on(node: Record, depth: int) -> bool:
    """A proven root is still searched, for a shorter proof and for its other moves' values."""
    return bool(node.edge_count > 0 and (depth == 0 or not is_proven(node)))


@helper
def _follow(nodes: Array, edges: Array, header: Record, index: int, edge: int) -> int:
    node = nodes[index]
    node.in_flight += 1
    if edges[edge].child == NO_NODE:
        edges[edge].child = add_node(nodes, header, index)
        node.tried += 1
        raise_best_untried(edges, node)
    return int(np.int64(edges[edge].child))


@helper
def _revisit(nodes: Array, edges: Array, header: Record, index: int) -> None:
    node = nodes[index]
    value = float(np.float32(node.value))
    back_up(nodes, edges, header, index, value, node.draw, node.moves_left, node.score)


@helper
def _withdraw(nodes: Array, index: int) -> None:
    while index != NO_NODE:
        nodes[index].in_flight -= 1
        index = int(np.int64(nodes[index].parent))
