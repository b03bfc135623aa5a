"""On a cold cache, compiles the kernels that all games share in a second process.

numba compiles on one core. The engine meanwhile compiles its game's own kernels, and then finds
these in the cache.
"""

import contextlib
import os
import subprocess
import sys
import threading

from ..engine.compiled.disk_cache import is_on_disk
from ..engine.evaluators.cache import CachedEvaluator
from ..engine.evaluators.uniform import UniformEvaluator
from ..engine.leaves import LeafBatch
from ..engine.search.compaction import compact
from ..engine.search.constants import SearchConstants
from ..engine.search.store import TreeStore
from ..engine.search.tree import Tree

_TOY_BYTES = 1 << 12


def start_if_cold() -> None:
    if is_on_disk(compact) or (os.cpu_count() or 1) < 2:
        return
    nowhere = subprocess.DEVNULL
    with contextlib.suppress(OSError):  # then the engine compiles them itself
        command = [sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
        threading.Thread(target=process.wait, daemon=True).start()


def _compile_shared_kernels() -> None:
    store, batch = TreeStore(_TOY_BYTES, 1, SearchConstants(), proofs=True), LeafBatch(1, 1)
    store.plant(1, (1, 1))
    store.gather(batch, 1)
    batch.leaves["action_count"], batch.leaves["unevaluated"] = 1, True
    store.commit(batch)
    CachedEvaluator(UniformEvaluator(), _TOY_BYTES).evaluate(batch)
    Tree(store).compact()


if __name__ == "__main__":
    _compile_shared_kernels()
