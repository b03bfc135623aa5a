"""The one tree of play, which follows the game and keeps what is still of use."""

from collections.abc import Callable, Collection

import numpy as np

from ..compiled import Array
from ..games.game import Position
from ..leaves import ONGOING, LeafBatch, Stepper
from .compaction import compact
from .layout import NO_NODE
from .store import TreeStore

# Above this share of the memory the tree is compacted before a search, and pruned back to it.
_ROOMY = 0.5
# A pessimistic cost of compacting, so that it is never begun on a clock that cannot afford it.
_SECONDS_PER_BYTE = 2e-9
_PRUNING_STEPS = (2, 4, *(16**power for power in range(1, 8)))
_PARTS = (8, 40, 128)


class Tree:
    def __init__(self, store: TreeStore) -> None:
        self.store = store
        self._position: Position | None = None
        self._only: tuple[int, ...] = ()

    @property
    def root(self) -> np.void:
        node: np.void = self.store.nodes[self.store.roots["node"][0]]
        return node

    def forget(self) -> None:
        self._position = None

    def move_to(self, position: Position, spare_seconds: float, only: tuple[int, ...] = ()) -> None:
        """Make `position` the root, with its old subtree if that can be had in time.

        Visits that were spent on another choice of root moves would mislead, and are not kept.
        """
        earlier_only = self._only if position == self._position else ()
        index = self._find(position) if only == earlier_only else NO_NODE
        self._position, self._only = position, only
        if index != NO_NODE:
            self.store.roots["node"] = index
            self.store.header["deepest"] = 0
        if index == NO_NODE or not self.make_room(spare_seconds):
            self.store.plant(1, position.game.board_shape)

    def make_room(self, spare_seconds: float, stopped: Callable[[], bool] = lambda: False) -> bool:
        """Free half the memory, dropping the least visited lines if need be. False if it cannot."""
        store = self.store
        has_old_moves = store.roots["node"][0] > 0
        for least_visits in (0, *_PRUNING_STEPS) if has_old_moves else _PRUNING_STEPS:
            if store.used_share <= _ROOMY and not store.header["full"]:
                return True
            spare_seconds -= store.used_share * store.edges.nbytes * _SECONDS_PER_BYTE
            if spare_seconds < 0 or stopped():
                return False
            self.compact(least_visits)
        return store.used_share <= _ROOMY

    def compact(self, least_visits: int = 0) -> None:
        store = self.store
        compact(store.nodes, store.edges, store.tags, store.headers, store.roots, least_visits)

    def open_root(self, allowed: Collection[int]) -> None:
        """Give an expanded root a child for every legal move, and exclude those not allowed."""
        assert self._position is not None
        self._restore_dropped_moves(self._position.legal_actions)
        self.store.open_roots()
        edges = self.store.edges_of(self.store.roots["node"][0])
        excluded = [action not in allowed for action in edges["action"].tolist()]
        nodes, children = self.store.nodes, edges["child"]
        nodes["excluded"][children] = excluded
        if any(excluded):  # their visits must not use up a node limit
            useful = 1 + nodes["visits"][children[~np.array(excluded)]].sum()
            self.root["visits"] = min(self.root["visits"], useful)
        self.store.open_roots()

    def find_endings(self, stepper: Stepper, out_of_time: Callable[[], bool]) -> None:
        """Prove the root moves that end the game at once, however low their priors are."""
        edges = self.store.edges_of(self.store.roots["node"][0])
        edges = edges[self.store.nodes["visits"][edges["child"]] == 0]
        # A leaf solver can be slow, so the clock is read between ever larger parts.
        for part in np.split(edges, [size for size in _PARTS if size < len(edges)]):
            self._prove_endings(part, stepper)
            if out_of_time():
                return

    def _prove_endings(self, edges: Array, stepper: Stepper) -> None:
        assert self._position is not None
        store, root = self.store, int(self.store.roots["node"][0])
        batch = LeafBatch(len(edges), self._position.game.max_actions, max_depth=1)
        batch.size, batch.paths[:, 0] = len(edges), edges["action"]
        batch.leaves["node"], batch.leaves["parent"] = edges["child"], root
        batch.leaves["depth"] = 1
        stepper.step(batch)
        batch.leaves = batch.leaves[batch.leaves["outcome"] < ONGOING]
        batch.size = len(batch.leaves)
        if batch.size == 0:
            return
        store.nodes["in_flight"][batch.leaves["node"]] += 1
        store.header["pending"] += batch.size
        store.roots["pending"] += batch.size
        # The search did not choose these visits, so the root's statistics must not count them.
        unswayed = store.nodes[root].copy()
        store.commit(batch)
        store.nodes[root] = unswayed
        store.open_roots()

    def _find(self, position: Position) -> int:
        """The expanded node of a position. A node that ended the game is searched afresh."""
        path = position.actions_since(self._position) if self._position else None
        if path is None:
            return NO_NODE
        index = int(self.store.roots["node"][0])
        for action in path:
            edges = self.store.edges_of(index)
            children = edges["child"][edges["action"] == action]
            if len(children) == 0:
                return NO_NODE
            index = int(children[0])
        return index if self.store.nodes["edge_count"][index] > 0 else NO_NODE

    def _restore_dropped_moves(self, legal: tuple[int, ...]) -> None:
        """Below the root a game may drop useless moves, but the root must offer them all."""
        store, root = self.store, self.root
        first, count = int(root["first_edge"]), int(root["edge_count"])
        if count == len(legal):
            return
        kept = store.edges[first : first + count].copy()
        first = int(store.header["lowest_edge"]) - len(legal) - 1
        store.edges[first : first + count] = kept
        dropped = store.edges[first + count : first + len(legal)]
        dropped["action"] = sorted(set(legal) - set(kept["action"].tolist()))
        dropped["prior"], dropped["child"] = 0, NO_NODE
        store.tags[first + len(legal)] = (len(legal), store.roots["node"][0])
        store.header["lowest_edge"] = root["first_edge"] = first
        root["edge_count"] = len(legal)
