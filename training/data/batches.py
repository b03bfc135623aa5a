"""Turns sampled positions into arrays, by the compiled path that the search itself uses."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.compiled import Array
from ...engine.games.game import Game, State
from ...engine.leaves import ACTION, LeafBatch
from ...nets.encodings.encoding import Encoding, Inputs
from ...nets.symmetry import SYMMETRIES, turn_inputs, turn_planes
from .episode import UNKNOWN, for_side
from .targets import TARGET
from .window import Sample


class Batch(NamedTuple):
    """All for the side to move. A target that a game does not tell is NaN."""

    planes: Array  # [rows, planes, height, width]
    features: Array  # [rows, features]
    indices: Array  # [rows, moves]: where the legal moves' logits are, then padding
    legal: Array  # [rows, moves]: false for the padding
    policy: Array  # [rows, moves]
    value: Array  # [rows]
    draw: Array  # [rows]
    moves_left: Array  # [rows]
    score: Array  # [rows]
    ownership: Array  # [rows, height, width]


def make_batch(samples: Sequence[Sample], encoding: Encoding, symmetries: bool) -> Batch:
    """The samples share a board shape."""
    targets = np.array([lesson.targets[row] for lesson, row in samples], TARGET)
    leaves, inputs = _replay(samples, targets["ply"], encoding)
    counts = leaves.leaves["action_count"]
    legal = np.arange(counts.max()) < counts[:, None]
    batch = Batch(
        planes=inputs.planes,
        features=inputs.features,
        indices=np.where(legal, inputs.indices[:, : counts.max()], 0).astype(np.int64),
        legal=legal,
        policy=_policies(samples, targets, leaves.actions[:, : counts.max()], legal),
        value=targets["value"].copy(),
        draw=targets["draw"].copy(),
        moves_left=targets["moves_left"].copy(),
        score=targets["score"].copy(),
        ownership=_ownership(samples, targets["turn"]),
    )
    if symmetries and encoding.symmetric:
        _turn_in_place(batch)
    return batch


def _replay(
    samples: Sequence[Sample], plies: Array, encoding: Encoding
) -> tuple[LeafBatch, Inputs]:
    episodes = [lesson.episode for lesson, _ in samples]
    game, count = episodes[0].game, len(samples)
    leaves = LeafBatch(count, game.max_actions, max_depth=int(plies.max()) + 1)
    roots: dict[tuple[Game, str], int] = {}
    trees = [roots.setdefault((each.game, each.start), len(roots)) for each in episodes]
    leaves.size, leaves.leaves["tree"], leaves.leaves["depth"] = count, trees, plies
    for path, episode, ply in zip(leaves.paths, episodes, plies.tolist(), strict=True):
        path[:ply] = episode.plies["action"][:ply]
    game.stepper([_start_state(*root) for root in roots], shortcuts=False).step(leaves)
    inputs = encoding.allocate(game, count)
    encoding.encode(leaves, np.arange(count), inputs)
    return leaves, inputs


@functools.lru_cache(maxsize=1024)
def _start_state(game: Game, start: str) -> State:
    return game.read(start)


def _policies(samples: Sequence[Sample], targets: Array, actions: Array, legal: Array) -> Array:
    policies = np.empty(actions.shape, np.float32)
    by_action = np.zeros(np.iinfo(ACTION).max + 1, np.float32)
    spans = zip(targets["first_entry"].tolist(), targets["last_entry"].tolist(), strict=True)
    for row, ((lesson, _), (first, last)) in enumerate(zip(samples, spans, strict=True)):
        entries = lesson.episode.policy[first:last]
        by_action[entries["action"]] = entries["share"]
        policies[row] = by_action[actions[row]]
        by_action[entries["action"]] = 0
    policies *= legal
    # A record's move may be one that the rules in use forbid. It then teaches no policy.
    policies /= np.maximum(policies.sum(axis=1, keepdims=True), 1e-9)
    return policies


def _ownership(samples: Sequence[Sample], turns: Array) -> Array:
    shape = samples[0][0].episode.game.board_shape
    ownership = np.full((len(samples), *shape), UNKNOWN, np.float32)
    for row, (lesson, _) in enumerate(samples):
        if len(lesson.episode.ownership):
            ownership[row] = lesson.episode.ownership.reshape(shape)
    signed: Array = for_side(turns[:, None, None], ownership)
    return signed


def _turn_in_place(batch: Batch) -> None:
    """The rows are in random order, so dealing the symmetries out in turn is random too."""
    for symmetry in range(1, SYMMETRIES):
        rows = slice(symmetry, None, SYMMETRIES)
        turned = turn_inputs(batch.planes[rows], batch.indices[rows], symmetry)
        batch.planes[rows], batch.indices[rows] = turned
        batch.ownership[rows] = turn_planes(batch.ownership[rows], symmetry).copy()
