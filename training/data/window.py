"""The recent games that the learner draws from, and those that it is tested on."""

import zlib
from collections import defaultdict, deque
from collections.abc import Iterable

import numpy as np

from ...engine.compiled import Array
from ..recipes.recipe import Recipe, ReplayRecipe
from .episode import Episode
from .targets import Lesson, lesson_of

Sample = tuple[Lesson, int]  # and a row of its targets


def window_size(recipe: ReplayRecipe, positions: int) -> int:
    """How many of the positions played so far are kept."""
    grown = recipe.least_window * max(positions / recipe.least_window, 1) ** recipe.growth
    return min(round(grown), recipe.most_window)


class Window:
    def __init__(self) -> None:
        self.positions = 0
        self._lessons: deque[Lesson] = deque()
        # For each board shape, its games and the running total of their positions.
        self._index: list[tuple[list[Lesson], Array]] = []

    def add(self, lesson: Lesson) -> None:
        self._lessons.append(lesson)
        self.positions += len(lesson.targets)
        self._index = []

    def shrink_to(self, positions: float) -> None:
        while self._lessons and self.positions - len(self._lessons[0].targets) >= max(positions, 1):
            self.positions -= len(self._lessons.popleft().targets)
            self._index = []

    def sample(self, count: int, generator: np.random.Generator) -> list[Sample]:
        """Positions of one board shape. Over many calls, every position is as likely."""
        self._index = self._index or self._build_index()
        totals = np.array([ends[-1] for _, ends in self._index])
        lessons, ends = self._index[generator.choice(len(totals), p=totals / totals.sum())]
        drawn = generator.integers(ends[-1], size=count)
        games = np.searchsorted(ends, drawn, side="right")
        from_end = drawn - ends[games]
        return [(lessons[game], row) for game, row in zip(games, from_end.tolist(), strict=True)]

    def _build_index(self) -> list[tuple[list[Lesson], Array]]:
        by_shape = defaultdict(list)
        for lesson in self._lessons:
            by_shape[lesson.episode.game.board_shape].append(lesson)
        return [
            (lessons, np.cumsum([len(lesson.targets) for lesson in lessons]))
            for lessons in by_shape.values()
        ]


class Replay:
    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.training, self.held_out = Window(), Window()

    def add(self, episodes: Iterable[Episode], positions_so_far: int) -> None:
        replay = self._recipe.replay
        for episode in episodes:
            lesson = lesson_of(episode, self._recipe.loss)
            if len(lesson.targets):
                (self.held_out if self._is_held_out(episode) else self.training).add(lesson)
        size = window_size(replay, positions_so_far)
        self.training.shrink_to(size)
        self.held_out.shrink_to(size * replay.held_out_share)

    def _is_held_out(self, episode: Episode) -> bool:
        """By the moves alone, so that a game stays on its side when it is met again."""
        lot = zlib.crc32(episode.plies["action"].tobytes()) / 2**32
        return lot < self._recipe.replay.held_out_share
