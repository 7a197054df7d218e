import math
import random

import networkx as nx
import numpy as np
import pytest
from runnables import unit
from support import close

from dcrel.expressions.tree import call
from dcrel.limits import Budget
from dcrel.petri.composition import Composer
from dcrel.petri.likeliest import explore_likeliest


def design(seed, size):
    """Independent units as a net, and as a graph of its markings with the rate of each move."""
    draw, composer = random.Random(seed), Composer()
    rates = [(10 ** draw.uniform(-6, -1), draw.uniform(0.5, 2)) for _ in range(size)]
    ups = [composer.include(unit(*each), str(at)) for at, each in enumerate(rates)]
    graph = nx.DiGraph()
    for state in range(2**size):  # A bit for each failed unit.
        for at, each in enumerate(rates):
            graph.add_edge(state, state ^ 1 << at, rate=each[state >> at & 1])
    return composer.finish(call("+", *ups)), graph


def states_of(found, size):
    return sum(found.markings.tokens(2 * at + 1).astype(int) << at for at in range(size)).tolist()


def assert_moves_are_those_of(graph, found, states):
    moves, taken = found.moves, states[: found.taken]
    pairs = [(states[a], states[b]) for a, b in zip(moves.sources, moves.targets)]
    expected = {(a, b): rate for a, b, rate in graph.out_edges(taken, data="rate")}
    assert (len(pairs), dict(zip(pairs, moves.rates))) == (len(expected), close(expected))
    assert sorted(states) == sorted({0, *(target for _, target in expected)})


@pytest.mark.parametrize(("most", "taken"), [(1000, 64), (64, 64), (20, 20)])
def test_a_net_is_taken_whole_if_it_fits(most, taken):
    net, graph = design(0, 6)
    found = explore_likeliest(net, 20, most, Budget())
    states = states_of(found, 6)
    assert (found.taken, found.is_whole, states[0]) == (taken, taken == 64, 0)
    assert_moves_are_those_of(graph, found, states)
    assert found.values(net.up, net.inputs).tolist() == [6 - each.bit_count() for each in states]


@pytest.mark.parametrize("seed", range(5))
def test_one_at_a_time_the_order_is_that_of_the_likeliest_paths(seed, monkeypatch):
    monkeypatch.setattr("dcrel.petri.likeliest._LEAST_BATCH", 1)
    monkeypatch.setattr("dcrel.petri.likeliest._GROWTH", 0)
    net, graph = design(seed, 7)
    exits = dict(graph.out_degree(weight="rate"))
    costs = nx.shortest_path_length(
        graph, 0, weight=lambda source, _, move: math.log(exits[source] / move["rate"])
    )
    found = explore_likeliest(net, 30, 30, Budget())
    chances = [math.exp(-costs[state]) for state in states_of(found, 7)[: found.taken]]
    assert chances == close([math.exp(-cost) for cost in sorted(costs.values())[:30]])


@pytest.mark.parametrize("seed", range(5))
def test_in_batches_little_more_is_left_out_than_must_be(seed):
    net, _ = design(seed, 10)
    found = explore_likeliest(net, 128, 128, Budget())
    failure, repair = net.inputs.reshape(-1, 2).T
    failed = np.arange(1024)[:, None] >> np.arange(10) & 1
    chances = (np.where(failed, failure, repair) / (failure + repair)).prod(axis=1)
    left_out = np.delete(chances, states_of(found, 10)[: found.taken]).sum()
    assert left_out <= np.sort(chances)[:-64].sum()  # The best choice of half as many.


@pytest.mark.slow
def test_the_compiled_explorer_takes_over(monkeypatch):
    monkeypatch.setattr("dcrel.petri.likeliest._SCRIPTED_STEPS", 1)
    net, graph = design(1, 7)
    found = explore_likeliest(net, 40, 40, Budget())
    assert found.taken == 40
    assert_moves_are_those_of(graph, found, states_of(found, 7))
