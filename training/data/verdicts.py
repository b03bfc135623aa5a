"""The ending of a game between people or outside engines, who leave dead stones on the board."""

import numpy as np

from ...engine.games.game import Position
from ...engine.leaves import ONGOING
from .episode import Ending, ending_by_the_rules, for_side


def agreed_ending(position: Position) -> Ending:
    if position.game.name != "go" or position.outcome == ONGOING:
        return ending_by_the_rules(position)
    from ...engine.games.go.status import assess

    status = assess(position)
    lead = float(status.black_lead)
    return Ending(int(np.sign(lead)), lead, for_side(position.turn, status.ownership))
