"""Gumbel search (Danihelka et al., 2022), which improves a policy with few simulations.

The root is searched by sequential halving, from an empty tree and one leaf at a time.
"""

import math

from ..compiled import Array, Record, helper, kernel
from ..leaves import WIN
from .layout import lower_to_parent, unpack_prior, value_unit
from .puct import NO_EDGE, score_bonus, utility


@helper
def visits_due(candidates: int, simulations: int, spent: int) -> int:
    """How many visits the move that gets the next simulation has had so far."""
    if candidates < 2:
        return spent
    phases, due = math.ceil(math.log2(candidates)), 0
    while True:
        rounds = max(1, simulations // (phases * candidates))
        if spent < rounds * candidates:
            return due + spent // candidates
        spent -= rounds * candidates
        due += rounds
        candidates = max(2, candidates // 2)


@helper
def _completion(
    nodes: Array, edges: Array, node: Record, header: Record, root: Record
) -> tuple[float, float]:
    """The value that stands in for unvisited children, and the weight of values beside logits."""
    visits, most, prior_sum, weighted = 0, 0, 0.0, 0.0
    for edge in range(node.first_edge, node.first_edge + node.tried):
        child, prior = nodes[edges[edge].child], unpack_prior(edges[edge].prior)
        if child.visits > 0:
            visits, most = visits + child.visits, max(most, child.visits)
            prior_sum += prior
            weighted += prior * utility(node, child, header, root)
    mixed = node.first_value + score_bonus(node.score, node.turn, header, root)
    if visits > 0:
        mixed = (mixed + visits * weighted / prior_sum) / (1 + visits)
    return mixed, (header.gumbel_visits + most) * header.gumbel_scale / value_unit(header, root)


@helper
def _advantage(node: Record, child: Record, mixed: float, header: Record, root: Record) -> float:
    return utility(node, child, header, root) - mixed if child.visits > 0 else 0.0


@helper
def _best_root_move(nodes: Array, edges: Array, header: Record, root: Record, visits: int) -> int:
    """The best by noise, logit and value among the moves with exactly this many visits."""
    node = nodes[root.node]
    mixed, weight = _completion(nodes, edges, node, header, root)
    best, best_score = NO_EDGE, -math.inf
    for edge in range(node.first_edge, node.first_edge + node.tried):
        child = nodes[edges[edge].child]
        if child.visits == visits and not child.excluded:
            logit = math.log(unpack_prior(edges[edge].prior))
            score = child.noise + logit + weight * _advantage(node, child, mixed, header, root)
            if score > best_score:
                best, best_score = edge, score
    return best


@helper
def choose_gumbel(nodes: Array, edges: Array, index: int, header: Record, root: Record) -> int:
    """Below the root: the move whose share of the visits lags most behind the improved policy."""
    node = nodes[index]
    if index == root.node:
        due = visits_due(root.candidates, root.budget - 1, node.visits - 1)
        return _best_root_move(nodes, edges, header, root, due)
    mixed, weight = _completion(nodes, edges, node, header, root)
    untried, total = node.first_edge + node.tried, 0.0
    for edge in range(node.first_edge, node.first_edge + node.edge_count):
        boost = 1.0
        if edge < untried:
            child = nodes[edges[edge].child]
            boost = math.exp(weight * _advantage(node, child, mixed, header, root))
        total += unpack_prior(edges[edge].prior) * boost
    best, best_lag = NO_EDGE, -math.inf
    if node.tried < node.edge_count:
        best, best_lag = untried, unpack_prior(edges[untried].prior) / total
    for edge in range(node.first_edge, untried):
        child = nodes[edges[edge].child]
        boost = math.exp(weight * _advantage(node, child, mixed, header, root))
        lag = unpack_prior(edges[edge].prior) * boost / total - child.visits / node.visits
        if lag > best_lag:
            best, best_lag = edge, lag
    return best


@kernel
def improve_policies(
    nodes: Array, edges: Array, headers: Array, roots: Array, logits: Array, chosen: Array
) -> None:
    """For each root: the improved policy's logits[tree, edge], and the edge to play."""
    header = headers[0]
    for tree in range(len(roots)):
        root = roots[tree]
        node = nodes[root.node]
        mixed, weight = _completion(nodes, edges, node, header, root)
        most, winner = 0, NO_EDGE
        for offset in range(node.tried):
            edge = edges[node.first_edge + offset]
            child = nodes[edge.child]
            advantage = _advantage(node, child, mixed, header, root)
            if not child.excluded:
                logits[tree, offset] = math.log(unpack_prior(edge.prior)) + weight * advantage
            most = max(most, child.visits)
            if header.proofs and lower_to_parent(child) == WIN and child.moves_left == 0:
                winner = offset
        best = _best_root_move(nodes, edges, header, root, most) - node.first_edge
        chosen[tree] = best if winner == NO_EDGE else winner
