import numpy as np
import pytest
from scipy import sparse
from support import close, slopes, solve

from dcrel import SolveError
from dcrel.limits import Budget
from dcrel.markov import kernels
from dcrel.markov.aggregation import Partition
from dcrel.markov.ctmc import Ctmc, closed_classes, from_entries
from dcrel.markov.dissection import Dissection
from dcrel.markov.elimination import Elimination, TooDense
from dcrel.markov.iteration import Iteration

pytestmark = pytest.mark.slow

SOLVERS = {
    "elimination": lambda rates: Elimination(rates, Budget()),
    "dissection": lambda rates: Dissection(rates, Budget(), 1e9, 1e12, 0),
}


def reversible(seed):
    """A tree, a star, a ring or a tangle, and the stationary vector that it was built to have."""
    draw = np.random.default_rng(seed)
    size = int(draw.integers(2, 600))
    states = np.arange(1, size)
    parents = [draw.integers(0, states), states * 0, states - 1, states // 2][seed % 4]
    extra = draw.integers(0, size, (2, [0, 5, size, 4 * size][seed // 4 % 4]))
    first, second = np.append([states, parents], extra, axis=1)
    distribution, flows = 10 ** draw.uniform(-30, 0, size), 10 ** draw.uniform(-12, 0, len(first))
    rows, columns = np.append(first, second), np.append(second, first)
    return from_entries(
        rows, columns, np.tile(flows, 2) / distribution[rows], size
    ), distribution / distribution.sum()


@pytest.mark.parametrize("seed", range(32))
def test_dissection_keeps_the_digits_of_every_state(seed):
    rates, distribution = reversible(seed)
    found = SOLVERS["dissection"](rates).distribution
    assert found / found.sum() == close(distribution, 1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_dissection_of_one_way_moves_agrees_with_linear_algebra(seed):
    draw, size = np.random.default_rng(seed), 200
    rows = np.tile(np.arange(size), 3)
    columns = (rows + np.append(np.ones(size, int), draw.integers(-15, 15, 2 * size))) % size
    rates = from_entries(rows, columns, draw.uniform(0.1, 1, 3 * size), size)
    generator = rates.toarray() - np.diag(rates.sum(axis=1))
    distribution = np.linalg.solve((generator + 1).T, np.ones(size))
    solver, reward = SOLVERS["dissection"](rates), draw.random(size)
    assert solver.distribution / solver.distribution.sum() == close(distribution)
    reward -= distribution @ reward
    assert generator @ solver.potential(reward) == pytest.approx(-reward, abs=1e-10)


def test_dissection_keeps_to_its_room_and_its_work():
    rates = reversible(13)[0]
    for entries, work in ((100, 1e12), (1e9, 100)):
        with pytest.raises(TooDense):
            Dissection(rates, Budget(), entries, work, 0)


@pytest.mark.parametrize("side", [120, 300])
def test_a_grid_of_two_queues_at_full_load(side):
    transitions = {}
    for queue, rate in (("a", "load"), ("b", 1)):
        transitions[f"add_{queue}"] = {"to": queue, "rate": rate, "inhibit": {queue: side - 1}}
        transitions[f"take_{queue}"] = {"from": queue, "rate": 1}
    net = {"type": "srn", "places": {"a": 0, "b": 0}, "transitions": transitions, "up": "a + b > 0"}
    solution = solve({"params": {"load": 1}, "models": {"grid": net}})
    assert "dissection" in solution.models["grid"].method
    assert solution.models["grid"].unavailability == close(side**-2, 1e-12)
    assert slopes(solution)["load"] == close((side - 1) / 2 / side**2)


def two_wells(falling, rising):
    """Each state is ten times less likely than the last, and then ten times more."""
    forward = np.append(np.full(falling, 0.1), np.ones(rising))
    backward = np.append(np.ones(falling), np.full(rising, 0.1))
    return sparse.csr_array(sparse.diags([forward, backward], [1, -1]))


def test_sweeps_refuse_two_sides_that_only_their_floor_joins():
    chain = Ctmc(two_wells(1000, 1001), np.ones(2002, bool))
    with pytest.raises(SolveError):
        Iteration(chain, [np.arange(2002) >= 1000], Budget())


@pytest.mark.parametrize("solver", SOLVERS)
def test_likely_states_beyond_underflow_are_never_misweighed(solver):
    found = SOLVERS[solver](two_wells(200, 201)).distribution
    assert found[200:].sum() / found.sum() == close(10 / 11)
    found = SOLVERS[solver](two_wells(400, 10)).distribution
    assert found[0] / found.sum() == close(0.9)
    for depth in (400, 1000):
        with pytest.raises(SolveError):
            SOLVERS[solver](two_wells(depth, depth + 1))


@pytest.mark.parametrize("seed", range(40))
def test_the_quick_search_for_one_class_agrees_with_scipy(seed):
    draw, size = np.random.default_rng(seed), 300
    order = np.append(0, 1 + draw.permutation(size - 1))
    rows, columns = np.append([order[:-1], order[1:]], draw.integers(0, size, (2, 60)), axis=1)
    rows, columns = np.append(rows, order[-1]), np.append(columns, order[seed % 2 * 250])
    rates = from_entries(rows, columns, np.ones(len(rows)), size)
    found = kernels.all_return(rates.indptr, rates.indices, *np.zeros((2, size), np.int32))
    assert found == (not closed_classes(rates).any())


@pytest.mark.parametrize("seed", range(8, 16))
def test_the_chain_of_blocks_has_the_flows_between_them(seed):
    rates, distribution = reversible(seed)
    block = np.arange(len(distribution), dtype=np.int32) % 7
    coarse, totals = Partition(rates, block).between(distribution)
    members = np.eye(block.max() + 1)[block]
    flows = members.T @ (distribution[:, None] * rates.toarray()) @ members
    np.fill_diagonal(flows, 0)
    assert coarse.toarray() * totals[:, None] == close(flows, 1e-12)
