"""Runs one ONNX net that keeps the contract."""

from collections.abc import Sequence
from pathlib import Path

from ..engine.compiled import Array
from ..engine.games import GAME_NAMES
from ..engine.games.game import Game
from ..engine.search.constants import SearchConstants
from ..errors import NetError, SettingError
from . import contract
from .contract import NetInfo
from .devices import Device, DevicePool, Gpu
from .encodings import find_encoding
from .metadata import read_metadata, read_tensor_names
from .providers import create_session

# What a search asks for. A net need not have them all.
SEARCH_HEADS = (contract.POLICY, contract.WDL, contract.VALUE, contract.MOVES_LEFT, contract.SCORE)
_CPU_BATCH_POINTS, _LEAST_CPU_BATCH = 2048, 4


class Net:
    """A net, from a file or its bytes, loaded on one provider. Threads may share it.

    Given a `board_shape`, it runs on that shape alone, and faster. A GPU needs one.
    """

    def __init__(
        self,
        model: Path | bytes,
        provider: str = "cpu",
        precision: str = "fp32",
        board_shape: tuple[int, int] | None = None,
        devices: Sequence[int] = (0,),
    ) -> None:
        self.provider, self.precision = provider, precision
        content = model if isinstance(model, bytes) else model.read_bytes()
        self.info = NetInfo.from_metadata(read_metadata(content))
        if self.info.game not in GAME_NAMES:
            raise NetError(f"it is a net for the unknown game {self.info.game!r}")
        self.encoding = find_encoding(self.info.game, self.info.encoding)
        inputs, self.outputs = read_tensor_names(content)
        self._takes_features = contract.FEATURES in inputs
        has_value = contract.WDL in self.outputs or contract.VALUE in self.outputs
        if contract.POLICY not in self.outputs or not has_value:
            raise NetError(f"it lacks a policy or a value: its outputs are {self.outputs}")
        self.search_heads = [head for head in SEARCH_HEADS if head in self.outputs]
        try:
            self.constants = SearchConstants().updated(self.info.search)
        except SettingError as error:
            raise NetError(f"its search constants are wrong: {error}") from error
        self.device = self._load(content, board_shape, devices)

    def _load(
        self, content: bytes, board_shape: tuple[int, int] | None, devices: Sequence[int]
    ) -> Device:
        axes = dict(
            zip((contract.HEIGHT_AXIS, contract.WIDTH_AXIS), board_shape or (), strict=False)
        )
        if self.provider == "cpu":
            session: Device = create_session(content, self.provider, axes)
            return session
        assert board_shape is not None
        shapes: dict[str, tuple[int, ...]] = {contract.PLANES: (self.encoding.planes, *board_shape)}
        if self._takes_features:
            shapes[contract.FEATURES] = (self.encoding.features,)
        half = self.precision == "fp16"
        pool = DevicePool(
            [Gpu(content, self.provider, each, half, axes, shapes) for each in devices]
        )
        try:
            pool.warm_up(self.search_heads, shapes)
        except Exception as error:
            raise NetError(f"the net failed on {self.provider}: {error}") from error
        return pool

    def run(self, planes: Array, features: Array, outputs: Sequence[str]) -> list[Array]:
        inputs = {contract.PLANES: planes}
        if self._takes_features:
            inputs[contract.FEATURES] = features
        try:
            return self.device.run(outputs, inputs)
        except Exception as error:  # ONNX Runtime's error types share no base
            raise NetError(f"the net failed on {self.provider}: {error}") from error


def cpu_batch_size(board_shape: tuple[int, int]) -> int:
    """On a CPU a larger batch pays only until its activations outgrow the cache."""
    height, width = board_shape
    return max(_CPU_BATCH_POINTS // (height * width), _LEAST_CPU_BATCH)


def require_fit(info: NetInfo, game: Game) -> None:
    if info.game != game.name:
        raise NetError(f"it is a {info.game} net, and the game is {game.name}")
    if info.board_size not in (None, game.board_shape[0]):
        size, wanted = info.board_size, game.board_shape[0]
        raise NetError(f"it plays on {size}x{size} only, not on {wanted}x{wanted}")
