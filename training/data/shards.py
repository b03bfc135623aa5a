"""A run's games on disk. A file is named for the games and positions that came before it."""

import hashlib
import re
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import TrainingError
from ...storage import read_whole, write_whole
from .checks import require_sound
from .episode import MOST_BYTES, Episode, unpack

_NAME = re.compile(r"(\d+)-(\d+)\.games")
# The newest file is written anew with each delivery, until it is this large.
_FULL_BYTES = 128 * 1024
# Digests of the files that this process has filled or checked. A check replays every game.
_trusted: set[Hashable] = set()


class Shard(NamedTuple):
    games_before: int
    positions_before: int
    path: Path

    def read(self) -> list[Episode]:
        try:
            content = read_whole(self.path, MOST_BYTES)
            episodes = unpack(content)
            if (digest := _digest(content, episodes)) not in _trusted:
                for episode in episodes:
                    require_sound(episode)
                _trusted.add(digest)
        except (TrainingError, OSError) as error:
            cause = getattr(error, "strerror", error)
            raise TrainingError(f"cannot read {self.path}: {cause}") from error
        return episodes


def _digest(content: bytes, episodes: Sequence[Episode]) -> Hashable:
    """With the game's class, since a person may mend their rules within one process."""
    return hashlib.sha256(content).digest(), frozenset(type(each.game) for each in episodes)


class Shards:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.games = self.positions = 0
        self._open: tuple[Path, bytes] | None = None
        for newest in self._listing()[-1:]:
            self.games, self.positions = newest.games_before, newest.positions_before
            self._count(newest.read())

    def add(self, packed: bytes, episodes: Sequence[Episode]) -> None:
        """Store `packed`, which holds `episodes`. They count only once they are on disk."""
        path, content = self._open or (self._next_path(), b"")
        content += packed
        write_whole(path, content)
        self._open = (path, content) if len(content) < _FULL_BYTES else None
        if self._open is None:
            _trusted.add(_digest(content, episodes))
        self._count(episodes)

    def latest(self, positions: float) -> Iterator[list[Episode]]:
        """File by file from the oldest, at least the last so many positions."""
        shards = self._listing()
        too_old = sum(each.positions_before <= self.positions - positions for each in shards[1:])
        return (shard.read() for shard in shards[too_old:])

    def _next_path(self) -> Path:
        return self._folder / f"{self.games:09d}-{self.positions:011d}.games"

    def _listing(self) -> list[Shard]:
        named = ((_NAME.fullmatch(path.name), path) for path in self._folder.iterdir())
        return sorted(Shard(int(name[1]), int(name[2]), path) for name, path in named if name)

    def _count(self, episodes: Sequence[Episode]) -> None:
        self.games += len(episodes)
        self.positions += sum(episode.positions for episode in episodes)
