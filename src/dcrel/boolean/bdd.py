"""Builds a binary decision diagram with OxiDD, and flattens it into arrays.

Bryant, "Graph-based algorithms for Boolean function manipulation", 1986; for fault trees, Rauzy,
"New algorithms for fault trees analysis", 1993.
"""

import operator
import tempfile
import threading
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from dcrel import progress
from dcrel.boolean import orders
from dcrel.errors import SolveError
from dcrel.limits import Budget, free_memory

MOST_NODES = 2**26
_FIRST_NODES = 2**16
_DEEPEST = 400_000
_STACK_BYTES = 2**29
_DOING = "building a decision diagram"


class TooLarge(SolveError):
    """The structure cannot be solved exactly within the room that it was given."""


@dataclass(frozen=True)
class Bdd:
    """Nodes 0 and 1 are the constants. The rest are sorted from the last variable up to the root.

    Each of `levels` is a variable and the range of the nodes that test it.
    """

    high: np.ndarray
    low: np.ndarray
    levels: list[tuple[int, int, int]]
    root: int


def build(
    gates: orders.Gates,
    root: int,
    budget: Budget,
    most_nodes: int = MOST_NODES,
    rank: Mapping[int, float] | None = None,
) -> Bdd:
    """Try each order in a little room; then give more room to those that came furthest."""
    others = orders.candidates(gates, root, rank)
    favourite = next(others)
    contenders: Iterable[list[int]] = chain([favourite], others)
    room = max(_FIRST_NODES, 16 * len(gates))
    while True:
        reached: list[tuple[float, list[int]]] = []
        for order in contenders:
            if len(order) <= _DEEPEST and all(order != tried for _, tried in reached):
                outcome = _attempt(gates, root, order, room, budget)
                if isinstance(outcome, Bdd):
                    return outcome
                # The first order is the best bet, and a small lead over it says little.
                reached.append((outcome + 0.02 * len(gates) * (order == favourite), order))
        if room >= most_nodes or not reached or 400 * room > free_memory():
            raise TooLarge(
                f"its decision diagram needs more than {room:,} nodes",
                hint="split it into sub-models that share no part",
            )
        reached.sort(key=lambda attempt: -attempt[0])
        contenders = [order for _, order in reached[: 3 if room < 2**18 else 2]]
        room = min(8 * room, most_nodes)
        progress.report("Building a decision diagram", room)


def _attempt(
    gates: orders.Gates, root: int, order: list[int], room: int, budget: Budget
) -> Bdd | float:
    """The diagram, or the number of gates that were built before the room ran out."""
    if len(order) <= 20:
        return _construct(gates, root, order, room, budget)
    # OxiDD recurses once for each variable, and cannot be interrupted within an operation.
    # A thread gives it a deep stack, and leaves this one free to watch the clock.
    result: Future[Bdd | float] = Future()

    def work() -> None:
        try:
            result.set_result(_construct(gates, root, order, room, budget))
        except BaseException as error:
            result.set_exception(error)

    usual = threading.stack_size(min(_STACK_BYTES, 2**23 + 2**11 * (len(order) // 32 * 32)))
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    threading.stack_size(usual)
    while thread.is_alive():
        if budget.seconds_left() < -budget.grace:
            budget.check_time(_DOING)
        thread.join(0.05)
    return result.result()


def _construct(
    gates: orders.Gates, root: int, order: list[int], room: int, budget: Budget
) -> Bdd | float:
    # A small cache makes single operations take minutes. One thread only: with two, OxiDD 0.13
    # is suspected of a rare crash when it runs out of nodes.
    cache = min(room, 2**21 if room <= 2**22 else 2**23)
    manager = BDDManager(room + 2 * len(order), cache, 1)
    manager.add_vars(len(order))
    built = {node: manager.var(level) for level, node in enumerate(order)}
    depths = {node: (level, level) for level, node in enumerate(order)}
    uses = Counter(other for gate in gates.values() for other in gate.inputs)
    for done, node in enumerate(sorted(gates)):
        gate = gates[node]
        # From the bottom up, each step only adds nodes on top of what is there.
        ranked = sorted(gate.inputs, key=depths.__getitem__, reverse=True)
        depths[node] = (min(depths[i][0] for i in ranked), max(depths[i][1] for i in ranked))
        inputs = [built[other] for other in ranked]
        joined = 0
        try:
            if gate.operator == "vote":
                built[node] = _vote(manager, gate.number, inputs, budget)
            elif gate.operator == "not":
                built[node] = ~inputs[0]
            else:
                combine = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
                built[node] = inputs[0]
                for function in inputs[1:]:
                    budget.check_time(_DOING)
                    built[node] = combine[gate.operator](built[node], function)
                    joined += 1
        except DDMemoryError:
            return done + joined / len(inputs)
        for other in gate.inputs:
            uses[other] -= 1
            if not uses[other]:
                del built[other]
    return _flatten(manager, built[root], order)


def _vote(
    manager: BDDManager, count: int, inputs: list[BDDFunction], budget: Budget
) -> BDDFunction:
    at_least = [manager.true()] + [manager.false()] * count
    for taken, function in enumerate(inputs, 1):
        budget.check_time(_DOING)
        for needed in range(min(taken, count), max(0, count - len(inputs) + taken - 1), -1):
            at_least[needed] = function.ite(at_least[needed - 1], at_least[needed])
    return at_least[count]


def _flatten(manager: BDDManager, function: BDDFunction, order: list[int]) -> Bdd:
    """By way of a DDDMP file, as walking the nodes from Python is many times slower."""
    if function.node_level() is None:
        return Bdd(np.arange(2), np.arange(2), [], int(function.valid()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        manager.export_dddmp(path, [function], ascii=True)
        head, _, body = path.read_bytes().partition(b"\n.nodes\n")
    support = next(line for line in head.splitlines() if line.startswith(b".ids")).split()[1:]
    first, second, body = body.split(b"\n", 2)
    _, tested, high, low = (
        np.fromstring(body[: body.rindex(b".end")], np.int32, sep=" ").reshape(-1, 4).T
    )
    ranking = np.argsort(-tested, kind="stable")
    number = np.empty(len(tested) + 3, np.intp)
    number[1:3] = b"T" in first, b"T" in second
    number[ranking + 3] = np.arange(2, len(tested) + 2)
    ends = (2 + np.cumsum(np.bincount(tested)[::-1])).tolist()
    variables = [order[int(level)] for level in reversed(support)]
    return Bdd(
        np.append([0, 1], number[high[ranking]]),
        np.append([0, 1], number[low[ranking]]),
        list(zip(variables, [2, *ends], ends)),
        len(tested) + 1,
    )
