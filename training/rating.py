"""A run's Elo, from quick matches against an earlier net. The net that it began with has 0."""

import math

from .arena.statistics import Estimate, Tally
from .state import RunState

# Errors add up from anchor to anchor, so one is kept until matches against it say little.
_OUTGROWN_SCORE = 0.72


def rate(net: bytes, against_anchor: Tally, state: RunState) -> Estimate:
    """The net becomes the anchor if it has outgrown the present one."""
    lead = against_anchor.elo
    rating = Estimate(state.anchor_elo + lead.value, math.hypot(state.anchor_error, lead.error))
    if against_anchor.score >= _OUTGROWN_SCORE:
        state.anchor_net, (state.anchor_elo, state.anchor_error) = net, rating
    return rating
