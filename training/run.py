"""Sets a run up, new or resumed, and takes it down again."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np
import torch

from ..errors import TrainingError
from ..storage import write_whole
from .beginning import begin
from .data.shards import Shards
from .learning.devices import choose_device
from .learning.learner import Learner
from .loop import Loop
from .plan import Plan
from .progress import Progress
from .recipes.files import recipe_text
from .selfplay.source import create_source
from .selfplay.starts import Starts
from .state import save_checkpoint
from .supply import Supply
from .workers.crew import Crew
from .workers.local import LocalRemote
from .workers.worker import Assignment


def carry_out(plan: Plan, output: IO[str] | None) -> Path:
    """Returns the trained net's file."""
    folder = plan.folder
    seed = np.random.SeedSequence(plan.seed).generate_state(1).tolist()
    torch.set_num_threads(plan.threads)
    torch.manual_seed(seed[0])
    device = choose_device(plan.device)
    try:
        folder.require_game(plan.game)
        recipe, model, state, stored = begin(plan, plan.resolve_recipe())
        with folder.claimed(plan.game), contextlib.ExitStack() as stack:
            progress = stack.enter_context(contextlib.closing(Progress(output)))
            learner = Learner(model, recipe, device)
            write_whole(folder.recipe, recipe_text(recipe).encode())
            if stored:
                learner.restore(stored)
            else:
                write_whole(folder.snapshot(0), state.playing_net)
                save_checkpoint(folder.state, state, learner.state())
            shards = Shards(folder.games)
            seed += [shards.games, learner.steps]
            generator = np.random.default_rng(seed)
            source = create_source(plan.game, recipe, [*seed, 0, 1])
            stack.callback(source.close)
            assignment = Assignment(plan.game, recipe_text(recipe), seed)
            crew = Crew(LocalRemote, assignment, state.playing_net)
            stack.callback(crew.close)
            crew.grow_to(plan.local_workers)
            state.sources[:] = ["self-play"]
            supply = Supply(shards, state, iter(()), source, crew, progress.say)
            supply.publish(state.playing_net)
            starts = Starts(plan.game, recipe.options, generator)
            loop = Loop(folder, recipe, state, learner, supply, starts, progress, generator)
            stop = stack.enter_context(_interruptions())
            loop.run(plan.minutes * 60, stop)
    except OSError as error:
        raise TrainingError(f"cannot go on in {folder.path}: {error}") from error
    return folder.latest


@contextlib.contextmanager
def _interruptions() -> Iterator[threading.Event]:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    yield stop
