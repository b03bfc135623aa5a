import pytest

from sanqi.engine.games import create_game
from sanqi.engine.leaves import LeafBatch
from sanqi.engine.search.constants import SearchConstants
from sanqi.engine.search.gumbel import visits_due
from sanqi.engine.search.puct import uct_score
from sanqi.engine.search.store import TreeStore
from sanqi.engine.search.tree import Tree
from support.stubs import Stub

CHESS = create_game("chess")


def grown(position, visits, evaluator, **constants):
    tree = Tree(TreeStore(1 << 22, position.game.max_actions, SearchConstants(**constants), True))
    tree.move_to(position, 1)
    stepper = position.game.stepper([position.state], True)
    batch = LeafBatch(16, position.game.max_actions)
    tree.store.roots["budget"] = visits
    while tree.root["visits"] < visits:
        tree.store.step(batch, 16, stepper, evaluator)
    return tree, stepper, batch


def shape(store, index):
    node = store.nodes[index]
    below = {int(edge["action"]): shape(store, edge["child"]) for edge in store.edges_of(index)}
    assert (store.nodes["parent"][store.edges_of(index)["child"]] == index).all()
    block = store.edges[node["first_edge"] :][: node["edge_count"]]
    return int(node["visits"]), float(node["value"]), block[["action", "prior"]].tolist(), below


@pytest.mark.parametrize("moves", [[], ["e2e4"]])
def test_a_batch_has_distinct_leaves_and_leaves_no_virtual_loss(moves):
    tree, stepper, batch = grown(CHESS.position(moves=moves), 1, Stub())
    tree.store.roots["budget"] = 1000
    tree.store.step(batch, 16, stepper, Stub())
    assert len(set(batch.leaves["node"][: batch.size].tolist())) == 16
    assert not tree.store.nodes["in_flight"][: tree.store.header["node_count"]].any()


def test_collisions_are_undone_when_one_move_has_all_the_prior():
    tree, _, _ = grown(CHESS.position(), 200, Stub(lambda action: 0.5 ** (action % 97)))
    assert not tree.store.nodes["in_flight"][: tree.store.header["node_count"]].any()
    assert tree.store.header["pending"] == 0


def test_a_value_changes_sign_with_the_side_to_move():
    tree, _, _ = grown(CHESS.position(), 2, Stub(value=0.6))
    assert tree.root["value"] == pytest.approx((0.6 - 0.6) / 2)


def test_a_value_keeps_its_sign_when_a_side_moves_twice():
    tree, stepper, batch = grown(CHESS.position(), 1, Stub(value=0.6))
    tree.store.roots["budget"] = 2
    tree.store.gather(batch, 1)
    stepper.step(batch)
    batch.leaves["turn"] = tree.root["turn"]
    Stub(value=0.2).evaluate(batch)
    tree.store.commit(batch)
    assert tree.root["value"] == pytest.approx((0.6 + 0.2) / 2)


def test_compaction_keeps_the_subtree_and_nothing_else():
    start = CHESS.position()
    tree, _, _ = grown(start, 3000, Stub(lambda action: 1 + (action % 11) ** 3, value=0.1))
    tree.move_to(start.after(int(tree.store.edges_of(0)["action"][0])), 1)
    before = shape(tree.store, tree.store.roots["node"][0])
    tree.compact()
    assert shape(tree.store, 0) == before
    assert 50 < tree.store.header["node_count"] <= before[0] < 3000


def test_the_uct_formula_gives_the_published_scores():
    assert [round(uct_score(value, 1, 5, 1.0), 3) for value in (1, 0, -1)] == [2.269, 1.269, 0.269]


def test_sequential_halving_follows_the_published_table():
    table = [visits_due(8, 24, spent) for spent in range(24)]
    assert table == [0] * 8 + [1] * 4 + [2] * 4 + [3, 3, 4, 4, 5, 5, 6, 6]
