"""On a cold cache, compiles the tree's kernels and the advisers' in a second process.

numba compiles on one core. The engine meanwhile compiles the rules and the net's encoding, and then
finds these in the cache.
"""

import contextlib
import os
import subprocess
import sys
import threading

from ..engine.evaluators.cache import CachedEvaluator
from ..engine.evaluators.uniform import UniformEvaluator
from ..engine.games import create_game
from ..engine.games.compiled_game import CompiledGame
from ..engine.games.game import Game
from ..engine.leaves import LeafBatch
from ..engine.search.constants import SearchConstants
from ..engine.search.store import TreeStore
from ..engine.search.tree import Tree

_TOY_BYTES = 1 << 12


def start_if_cold(game: Game) -> None:
    if not isinstance(game, CompiledGame) or game.is_compiled or (os.cpu_count() or 1) < 2:
        return
    nowhere = subprocess.DEVNULL
    with contextlib.suppress(OSError):  # then the engine compiles them itself
        command = [sys.executable, "-P", "-m", __name__, game.name]
        process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
        threading.Thread(target=process.wait, daemon=True).start()


def _compile_tree() -> None:
    store, batch = TreeStore(_TOY_BYTES, 1, SearchConstants(), proofs=True), LeafBatch(1, 1)
    store.plant(1, (1, 1))
    store.gather(batch, 1)
    batch.leaves["action_count"], batch.leaves["unevaluated"] = 1, True
    store.commit(batch)
    CachedEvaluator(UniformEvaluator(), _TOY_BYTES).evaluate(batch)
    Tree(store).compact()


def _compile_advisers(game: Game) -> None:
    for adviser in game.advisers():
        adviser.advise(game.position(), out_of_time=lambda: True)


if __name__ == "__main__":
    _compile_tree()
    _compile_advisers(create_game(sys.argv[1]))
