"""Making roots. A root has a child for every move, so that each can be marked and reported."""

import numpy as np

from ..compiled import Array, kernel
from .backup import tighten_bounds
from .layout import NO_NODE, add_node


@kernel
def add_missing_nodes(nodes: Array, edges: Array, headers: Array, roots: Array) -> None:
    """Give each tree a root if it has none, and an expanded root its children and bounds."""
    header = headers[0]
    for tree in range(len(roots)):
        root = roots[tree]
        if root.node == NO_NODE:
            root.node = add_node(nodes, header, int(np.int64(NO_NODE)))
        node = nodes[root.node]
        for edge in range(node.first_edge + node.tried, node.first_edge + node.edge_count):
            edges[edge].child = add_node(nodes, header, root.node)
        node.tried, node.parent = node.edge_count, NO_NODE
        if header.proofs and node.tried > 0:
            tighten_bounds(nodes, edges, node)
