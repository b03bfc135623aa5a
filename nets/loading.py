"""From what a user names to a running net: shipped or foreign, on a provider, at a precision."""

import contextlib
import mmap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ..engine.games.game import Game
from ..errors import NetError
from .contract import METADATA_KEY, NetInfo
from .metadata import read_metadata
from .precision import prepare
from .providers import first_working
from .runner import Net, require_fit

SHIPPED = Path(__file__).parent / "shipped"


def net_path(name: str, game_name: str) -> Path:
    """The file that a user means: the shipped net, if the name is empty or `default`."""
    name = name.strip('"')  # as paths come from a file manager
    if name not in ("", "default"):
        return Path(name).expanduser()
    path = SHIPPED / f"{game_name}.onnx"
    if not path.exists():
        raise NetError(f"no {game_name} net is shipped: make one with `sanqi train {game_name}`")
    return path


def describe_net(path: Path, report: Callable[[str], None]) -> tuple[Path, NetInfo]:
    """A net of any family as a file that keeps the contract, and what it says of itself."""
    with _naming(path):
        converted, metadata = path, _metadata(path)
        if METADATA_KEY not in metadata:
            from .foreign import convert

            converted = convert(path, report)
            metadata = _metadata(converted)
        return converted, NetInfo.from_metadata(metadata)


def open_net(
    path: Path,
    game: Game,
    provider: str = "auto",
    precision: str = "auto",
    report: Callable[[str], None] = lambda message: None,
    devices: Sequence[int] = (0,),
) -> Net:
    def start(provider: str) -> Net:
        content, chosen = prepare(converted.read_bytes(), game, precision, provider, report)
        return Net(content, provider, chosen, game.board_shape, devices)

    converted, info = describe_net(path, report)
    with _naming(path):
        require_fit(info, game)
        return first_working(provider, start, report)


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (NetError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise NetError(f"cannot use the net {path}: {cause}") from error


def _metadata(path: Path) -> dict[str, str]:
    if path.stat().st_size == 0:
        raise NetError("the file is empty")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return read_metadata(content)
