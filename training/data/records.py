"""Reads `--records` a little at a time: game records of any format, and other runs' games."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ...errors import RecordError
from ...nets.contract import NetInfo
from ...nets.metadata import read_metadata
from ...protocols.records.reading import read_records
from ...protocols.records.record import Record, Skip
from ...protocols.records.replay import replay
from ..folder import RunFolder
from .episode import Ending, Episode, GameInProgress, only
from .shards import Shards
from .verdicts import agreed_ending

_GAMES_AT_A_TIME = 50
_MOST_SKIPS_SHOWN = 10


class RecordReader:
    """`games_read` is the run's own tally by file, so that a resumed run reads no game twice."""

    def __init__(
        self,
        game_name: str,
        board_shape: tuple[int, int] | None,
        games_read: dict[str, int],
        report: Callable[[str], None],
    ) -> None:
        self._game_name, self._board_shape = game_name, board_shape
        self._games_read, self._report = games_read, report
        self._skips = 0
        self._converted: Episode | None = None

    def read(self, paths: Sequence[Path]) -> Iterator[list[Episode]]:
        for path in paths:
            key, self._skips = str(path.resolve()), 0
            # What has grown since is read on from where it ended.
            run = RunFolder(path)
            finished = f"{key} as of {(run.games if run.exists() else path).stat().st_mtime_ns}"
            if finished in self._games_read:
                continue
            count = self._games_read.get(key, 0)
            episodes = itertools.islice(self._episodes(path), count, None)
            while chunk := list(itertools.islice(episodes, _GAMES_AT_A_TIME)):
                count = self._games_read[key] = count + len(chunk)
                yield chunk
            self._games_read[finished] = count
            self._report(f"{path}: read {count:,} games, skipped {self._skips:,}")

    def check(self, path: Path) -> None:
        """Raise RecordError unless it holds a game to learn from."""
        causes: list[Skip] = []
        if next(self._episodes(path, causes.append), None) is None:
            cause = f" ({causes[0]})" if causes else ""
            raise RecordError(f"{path} holds no {self._game_name} game to learn from{cause}")

    def _episodes(
        self, path: Path, on_skip: Callable[[Skip], None] | None = None
    ) -> Iterator[Episode]:
        run = RunFolder(path)
        if run.exists():
            run.require_game(self._game_name)
            shards = Shards(run.games)
            stored = itertools.chain.from_iterable(shards.latest(shards.positions))
            yield from (each for each in stored if self._fits(each.game.board_shape))
            return
        for _ in read_records(path, on_skip or self._skip, self._convert):
            assert self._converted is not None
            yield self._converted

    def _convert(self, record: Record) -> None:
        """As the reader's check, so that an illegal move is reported with its file and number."""
        if record.game != self._game_name:
            raise RecordError(f"it is a game of {record.game}")
        self._converted = episode_of(record)
        if not self._fits(self._converted.game.board_shape):
            raise RecordError("the net does not play on its board")

    def _fits(self, board_shape: tuple[int, int]) -> bool:
        return self._board_shape in (None, board_shape)

    def _skip(self, skip: Skip) -> None:
        self._skips += 1
        if self._skips <= _MOST_SKIPS_SHOWN:
            self._report(f"skipped {skip}")


def describe_records(path: Path) -> list[str]:
    """For the provenance. Another run's games are whatever that run learnt from."""
    run = RunFolder(path)
    if run.exists() and run.latest.exists():
        return list(
            NetInfo.from_metadata(read_metadata(run.latest.read_bytes())).provenance["data"]
        )
    return [f"the records {path.name}"]


def episode_of(record: Record) -> Episode:
    if not record.moves:
        raise RecordError("it has no moves")
    positions = replay(record)
    game = GameInProgress(next(positions))
    for position in positions:
        *hand_overs, action = position.actions[len(game.position.actions) :]
        for hand_over in hand_overs:
            game.play(hand_over)
        game.play(action, only(action))
    judged = agreed_ending(game.position)
    if record.result not in (None, judged.result):
        return game.finish(Ending(record.result, record.margin))
    return game.finish(judged if record.margin is None else judged._replace(margin=record.margin))
