from collections import Counter
from itertools import combinations, permutations
from math import factorial

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph

import maintopt
from tests.intervals import refusal

COMPLETE = list(combinations(range(5), 2))


def network_state(edges):
    nodes = 1 + max(map(max, edges))

    def state(working):
        graph = coo_array((np.array(working, float), np.transpose(edges)), (nodes, nodes)).toarray()
        return max(3 - csgraph.connected_components(graph, directed=False)[0], 0)

    return state


def by_every_order(state, n):
    known, counts = {}, Counter()
    for order in permutations(range(n)):
        sets = [tuple(rank >= failures for rank in order) for failures in range(n + 1)]
        states = [known[each] if each in known else known.setdefault(each, state(each)) for each in sets]
        counts[states.count(2), n + 1 - states.count(0)] += 1
    return {pair: count / factorial(n) for pair, count in counts.items()}


def test_the_complete_graph_on_five_nodes():
    wanted = {(4, 7): 1 / 210, (4, 8): 2 / 105, (5, 7): 2 / 105, (5, 8): 8 / 105}
    wanted |= {(6, 7): 5 / 84, (6, 8): 19 / 84, (7, 8): 25 / 42}
    found = maintopt.signature(COMPLETE)
    assert (found.n, found.probabilities, found.runs) == (10, wanted, None)


@pytest.mark.parametrize("seed", range(5))
def test_random_networks_match_every_order(seed):
    random = np.random.default_rng(seed)
    nodes = int(random.integers(3, 7))
    edges = [(int(random.integers(node)), node) for node in range(1, nodes)]
    edges += [tuple(random.choice(nodes, 2, replace=False).tolist()) for _ in range(6 - len(edges))]
    wanted = by_every_order(network_state(edges), 6)
    assert maintopt.signature(edges).probabilities == pytest.approx(wanted)
    assert maintopt.signature(network_state(edges), n=6).probabilities == pytest.approx(wanted)


def test_a_structure_function_may_fail_straight_from_full():
    def state(working):
        return 0 if not working[0] else min(sum(working[1:]), 2)

    assert maintopt.signature(state, n=4).probabilities == pytest.approx(by_every_order(state, 4))


@pytest.mark.parametrize("structure", [COMPLETE, lambda working: working[0] * min(sum(working[1:]) // 3, 2)])
def test_sampling_stays_within_its_stated_error(structure):
    exact, drawn = maintopt.signature(structure, n=10), maintopt.signature(structure, n=10, runs=5000)
    assert drawn.probabilities.keys() == exact.probabilities.keys()
    for pair, chance in exact.probabilities.items():
        assert drawn.probabilities[pair] == pytest.approx(chance, abs=4 * drawn.standard_errors[pair])


def test_a_large_ring_is_sampled():
    found = maintopt.signature([(node, (node + 1) % 25) for node in range(25)])
    assert (found.probabilities, found.runs) == ({(2, 3): 1.0}, 200_000)


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        ({"edges": [[1, 2], [3, 4]]}, "starts disconnected"),
        ({"edges": [[1, 2], [1, 2]]}, "fewer than three nodes"),
        ({"edges": []}, "fewer than three nodes"),
        ({"edges": [[1, 2], [2, 2], [2, 3]]}, "edges.1"),
        ({"edges": [[1, 2], [2, 3]], "n": 5}, "not the number of edges"),
        ({"n": 3, "signature": [[1, 2, 0.5], [2, 3, 0.4]]}, "sums to 0.9"),
        ({"n": 3, "signature": [[2, 1, 1]]}, "i <= j"),
        ({"n": 3, "signature": [[2, 4, 1]]}, "more failures than n"),
        ({"n": 3, "signature": [[1, 2, 0.5], [1, 2, 0.5]]}, "repeats"),
        ({"n": 3, "signature": [[1, 2]]}, "[i, j, probability]"),
        ({"signature": [[1, 2, 1]]}, "structure.n: is missing"),
        ({"function": lambda working: 2, "n": 3}, "from full to failed"),
        ({"function": sum, "n": 3}, "returns 3"),
        ({"function": lambda working: [0, 2, 1, 2][sum(working)], "n": 3}, "can rise"),
        ({"function": sum}, "n is needed"),
    ],
)
def test_bad_structures(structure, words):
    assert words in refusal("three_state", {"structure": structure})
