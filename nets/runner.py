"""Runs one ONNX net that keeps the contract."""

import contextlib
import threading
from collections.abc import Sequence
from pathlib import Path

from ..engine.compiled import Array
from ..engine.games import GAME_NAMES
from ..engine.games.game import Game
from ..engine.search.constants import SearchConstants
from ..errors import NetError, SettingError
from . import contract
from .contract import NetInfo
from .encodings import find_encoding
from .providers import create_session


class Net:
    """A net, from a file or its bytes, loaded on one provider. Threads may share it."""

    def __init__(self, model: Path | bytes, provider: str = "cpu", precision: str = "fp32") -> None:
        self.provider, self.precision = provider, precision
        # From bytes, a model cannot pull in other files.
        content = model if isinstance(model, bytes) else model.read_bytes()
        self._session = create_session(content, provider)
        self._turn = threading.Lock() if provider == "directml" else contextlib.nullcontext()
        self.info = NetInfo.from_metadata(self._session.get_modelmeta().custom_metadata_map)
        if self.info.game not in GAME_NAMES:
            raise NetError(f"it is a net for the unknown game {self.info.game!r}")
        self.encoding = find_encoding(self.info.game, self.info.encoding)
        self.outputs = tuple(output.name for output in self._session.get_outputs())
        self._takes_features = len(self._session.get_inputs()) > 1
        has_value = contract.WDL in self.outputs or contract.VALUE in self.outputs
        if contract.POLICY not in self.outputs or not has_value:
            raise NetError(f"it lacks a policy or a value: its outputs are {self.outputs}")
        try:
            self.constants = SearchConstants().updated(self.info.search)
        except SettingError as error:
            raise NetError(f"its search constants are wrong: {error}") from error

    def run(self, planes: Array, features: Array, outputs: Sequence[str]) -> list[Array]:
        inputs = {contract.PLANES: planes}
        if self._takes_features:
            inputs[contract.FEATURES] = features
        try:
            with self._turn:
                results: list[Array] = self._session.run(outputs, inputs)
        except Exception as error:  # its error types share no base
            raise NetError(f"the net failed on {self.provider}: {error}") from error
        return results


def require_fit(info: NetInfo, game: Game) -> None:
    if info.game != game.name:
        raise NetError(f"it is a {info.game} net, and the game is {game.name}")
    if info.board_size not in (None, game.board_shape[0]):
        size, wanted = info.board_size, game.board_shape[0]
        raise NetError(f"it plays on {size}x{size} only, not on {wanted}x{wanted}")
