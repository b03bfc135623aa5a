"""A buffer of trees, and the step that grows them. Play keeps one tree here, self-play hundreds."""

import threading

import numpy as np

from ..compiled import Array
from ..leaves import Evaluator, LeafBatch, Stepper
from .backup import commit_leaves
from .constants import NUMBER_NAMES, SearchConstants
from .descent import gather_kernel
from .layout import EDGE, EDGE_BYTES, HEADER, NO_NODE, NODE, NODE_BYTES, ROOT, TAG
from .roots import add_missing_nodes


def bytes_per_leaf(max_actions: int) -> int:
    return NODE_BYTES + (max_actions + 1) * EDGE_BYTES


class TreeStore:
    def __init__(
        self, size: int, max_actions: int, constants: SearchConstants, proofs: bool
    ) -> None:
        # Pages cost memory only once they are written.
        buffer = np.empty(size - size % NODE_BYTES, np.uint8)
        self.nodes, self.edges, self.tags = buffer.view(NODE), buffer.view(EDGE), buffer.view(TAG)
        self.headers = np.zeros(1, HEADER)
        self.header = self.headers[0]
        self.roots = np.zeros(0, ROOT)
        self.lock = threading.Lock()
        self.constants = constants
        self.header["proofs"] = proofs
        self.header["bytes_per_leaf"] = bytes_per_leaf(max_actions)
        for name in NUMBER_NAMES:
            self.header[name] = getattr(constants, name)
        self._gather_leaves = gather_kernel(constants.rule)

    @property
    def used_share(self) -> float:
        edges = len(self.edges) - int(self.header["lowest_edge"])
        used = int(self.header["node_count"]) * NODE_BYTES + edges * EDGE_BYTES
        return used / self.edges.nbytes

    def plant(self, trees: int, board_shape: tuple[int, int]) -> None:
        """Forget everything, and start this many trees from bare roots."""
        for name in ("node_count", "pending", "deepest", "full"):
            self.header[name] = 0
        self.header["lowest_edge"] = len(self.edges)
        self.roots = np.zeros(trees, ROOT)
        self.roots["node"], self.roots["budget"] = NO_NODE, 1
        self.roots["least_value"], self.roots["greatest_value"] = np.inf, -np.inf
        self.roots["score_unit"] = self.constants.score_scale * np.prod(board_shape) ** 0.5
        self.open_roots()

    def open_roots(self) -> None:
        add_missing_nodes(self.nodes, self.edges, self.headers, self.roots)

    def step(self, batch: LeafBatch, per_root: int, stepper: Stepper, evaluator: Evaluator) -> None:
        """All four stages. Threads may run it at once, each with a batch of its own."""
        self.gather(batch, per_root)
        if batch.size > 0:
            stepper.step(batch)
            evaluator.evaluate(batch)
            self.commit(batch)

    def gather(self, batch: LeafBatch, per_root: int) -> None:
        assert per_root * len(self.roots) <= batch.capacity
        with self.lock:
            batch.size = self._gather_leaves(
                self.nodes,
                self.edges,
                self.headers,
                self.roots,
                batch.leaves,
                batch.paths,
                per_root,
            )

    def commit(self, batch: LeafBatch) -> None:
        tree = (self.nodes, self.edges, self.tags, self.headers, self.roots)
        with self.lock:
            commit_leaves(*tree, batch.leaves[: batch.size], batch.actions, batch.priors)

    def edges_of(self, index: int) -> Array:
        """A view of a node's edges that have children."""
        node = self.nodes[index]
        first = int(node["first_edge"])
        return self.edges[first : first + int(node["tried"])]
