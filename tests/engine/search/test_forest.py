import numpy as np
import pytest

from sanqi.engine.evaluators.uniform import UniformEvaluator
from sanqi.engine.games import create_game
from sanqi.engine.search.constants import SearchConstants
from sanqi.engine.search.forest import Exploration, Forest
from support.stubs import Stub, minimax, unfinished_positions

GAME = create_game("tictactoe")


def search(positions, visits, rule, evaluator=None, exploration=None, seed=0):
    evaluator, trees = evaluator or UniformEvaluator(), len(positions)
    forest = Forest(GAME, evaluator, SearchConstants(rule=rule), trees, int(np.max(visits)))
    generator = np.random.default_rng(seed)
    return forest.search(positions, visits, generator, exploration or Exploration())


@pytest.mark.parametrize("rule", ["puct", "gumbel"])
def test_moves_and_targets_agree_with_minimax(rule):
    positions = [each for each in unfinished_positions(GAME)[::9] if each.ply >= 3]
    results = search(positions, 600, rule)
    for row, position in enumerate(positions):
        count, best = results.action_counts[row], minimax(GAME, position.text)[0]
        actions = results.actions[row, :count].tolist()
        assert sorted(actions) == list(position.legal_actions)
        assert results.policy[row, :count].sum() == pytest.approx(1)
        for action in (results.chosen[row], actions[results.policy[row].argmax()]):
            assert -minimax(GAME, position.after(action).text)[0] == best, position.text


def test_each_tree_gets_its_own_budget_and_batches_hold_a_leaf_of_each():
    stub = Stub()
    results = search([GAME.position()] * 3, np.array([0, 4, 8]), "puct", stub)
    assert results.visits.sum(axis=1).tolist() == [0, 4, 8]
    assert stub.sizes == [3] + [2] * 4 + [1] * 4


def test_gumbel_noise_samples_moves_by_their_priors():
    stub = Stub(lambda action: 8 if action == 4 else 1)
    results = search([GAME.position()] * 2000, 2, "gumbel", stub, Exploration(1.0, 2))
    assert (results.chosen == 4).mean() == pytest.approx(0.5, abs=0.04)
    assert results.policy.max(axis=1) == pytest.approx(0.5, abs=1e-3)


def test_dirichlet_noise_stays_on_legal_moves():
    positions = [GAME.position(), GAME.position("xox/ox./...")]
    results = search(positions, 1, "puct", exploration=Exploration(dirichlet_weight=0.25))
    assert results.priors.sum(axis=1) == pytest.approx(1, abs=1e-3)
    assert results.priors[0].std() > 0.01
    assert results.priors[0].min() >= 0.749 / 9
