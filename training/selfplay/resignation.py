"""When self-play gives up. Some games are played out, to measure how often that would be wrong."""

from collections import deque

import numpy as np

from ..data.episode import for_side

_FIRST_THRESHOLD = -0.9
# A side that is not clearly behind plays on, however reliable the values have been.
_HIGHEST_THRESHOLD = -0.5
_LEAST_GAMES, _MOST_GAMES = 20, 500


class Resignation:
    def __init__(self, false_share: float) -> None:
        self.threshold = _FIRST_THRESHOLD
        self._false_share = false_share
        self._lowest_of_survivors: deque[float] = deque(maxlen=_MOST_GAMES)

    def review(self, lowest_values: list[float], result: int | None) -> bool:
        """Learn from a game that was played out, and say whether resigning would have spoilt it.

        `lowest_values` are each side's, and `result` is for side 0.
        """
        sides = enumerate(lowest_values)
        lowest = min(low for side, low in sides if for_side(side, result or 0) >= 0)
        spoilt = lowest < self.threshold
        self._lowest_of_survivors.append(lowest)
        if len(self._lowest_of_survivors) >= _LEAST_GAMES:
            quantile = float(np.quantile(self._lowest_of_survivors, self._false_share))
            self.threshold = min(quantile, _HIGHEST_THRESHOLD)
        return spoilt
