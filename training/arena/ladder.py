"""How strength grows with the search budget, for a net and for plain UCT."""

import dataclasses
import itertools
import math
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.compiled import Array
from ...engine.games.game import Game
from ...protocols.assembly import assemble
from ...protocols.settings import UCT, Settings
from .budget import Budget
from .match import Conditions, play_match
from .openings import random_openings
from .players.baselines import RandomPlayer
from .players.engine import EnginePlayer
from .players.player import Player
from .statistics import ELO_PER_LOGIT, Z_95, Estimate

NET_VISITS, UCT_VISITS = (2, 8, 32), (16, 64, 256)
_NEWTON_STEPS, _HASH_MEGABYTES = 50, 16


@dataclass(frozen=True)
class BudgetRating:
    player: str  # `net` or `uct`
    visits: int
    elo: float  # above a random mover
    error: float


def rate_budgets(
    game: Game, net_file: Path, seconds: float, seed: int = 0, most_rounds: int = 50
) -> list[BudgetRating]:
    """Plays neighbours on the ladder in rounds for about `seconds`.

    Rungs that the time did not reach are left out.
    """
    deadline = time.monotonic() + seconds
    mover = RandomPlayer("random", game, Budget(), seed)
    net = _rungs("net", Settings(net=str(net_file)), game, NET_VISITS)
    uct = _rungs("uct", Settings(net=UCT, seed=seed), game, UCT_VISITS)
    # Cheap pairings come first, and each is tied to the random mover by those before it.
    pairings: list[tuple[Player, Player]] = [(net[0], mover), (uct[0], mover)]
    for step in range(len(net)):
        pairings += [(rungs[step], rungs[step - 1]) for rungs in (net, uct) if step]
        pairings.append((net[step], uct[step]))
    players: list[Player] = [mover, *net, *uct]
    points = np.zeros((len(players), len(players)))
    openings = random_openings(game, seed=seed)
    for a, b in itertools.islice(itertools.cycle(pairings), most_rounds * len(pairings)):
        if time.monotonic() >= deadline:
            break
        for played in play_match(a, b, openings, 2, Conditions()):
            points[players.index(a), players.index(b)] += played.score
            points[players.index(b), players.index(a)] += 1 - played.score
    return [
        BudgetRating(player.name, player.budget.visits, *estimate)
        for player, estimate in zip(players, fit_ratings(points), strict=True)
        if estimate and player.budget.visits
    ]


def _rungs(name: str, settings: Settings, game: Game, budgets: tuple[int, ...]) -> list[Player]:
    """Each has an engine of its own: a shared tree would lend the weaker the stronger's visits."""
    small = dataclasses.replace(settings, hash=_HASH_MEGABYTES)
    return [EnginePlayer(name, assemble(small, game).engine, visits) for visits in budgets]


def fit_ratings(points: Array) -> list[Estimate | None]:
    """Bradley-Terry ratings above player 0, from what each player scored against each other.

    Each pairing gets one extra draw, so that a clean sweep has a finite rating.
    """
    met = points + points.T > 0
    rated = np.flatnonzero(met.any(axis=1))
    points = (points + 0.5 * met)[np.ix_(rated, rated)]
    games, logits = points + points.T, np.zeros(len(rated))
    estimates: list[Estimate | None] = [None] * len(met)
    if len(rated) == 0:
        return estimates
    for _ in range(_NEWTON_STEPS):
        expected = 1 / (1 + np.exp(logits[None, :] - logits[:, None]))
        weights = games * expected * (1 - expected)
        covariance = np.linalg.inv((np.diag(weights.sum(axis=1)) - weights)[1:, 1:])
        logits[1:] += np.clip(covariance @ (points - games * expected).sum(axis=1)[1:], -1, 1)
    for player, logit, variance in zip(rated[1:], logits[1:], covariance.diagonal(), strict=True):
        error = Z_95 * math.sqrt(variance)
        estimates[player] = Estimate(ELO_PER_LOGIT * float(logit), ELO_PER_LOGIT * error)
    return estimates
