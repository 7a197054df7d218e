"""Builds a binary decision diagram with OxiDD, and flattens it into arrays.

Bryant, "Graph-based algorithms for Boolean function manipulation", 1986; for fault trees, Rauzy,
"New algorithms for fault trees analysis", 1993.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from dcrel import progress
from dcrel.boolean import construction, orders
from dcrel.boolean.construction import Attempt, BuiltBdd, Order
from dcrel.errors import SolveError
from dcrel.limits import BDD_NODE, Budget
from dcrel.memory import OutOfMemory, address_space_left, free_memory, require_memory

MOST_NODES = 2**26
_FIRST_NODES = 2**16
_DEEPEST = 400_000
# Attempts that are this share of the gates apart count as close.
_NEAR = 0.02
_BYTES_PER_NODE = 80
# Up to here, each operation is over in a moment and needs little stack.
_QUICK_NODES, _QUICK_DEPTH = 2**19, 4000
_DOING = "building a decision diagram"
_HINT = "split it into sub-models that share no part"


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
    favourite = tuple(next(others))
    contenders: Iterable[Order] = chain([favourite], map(tuple, others))
    attempt = _attempts(gates, root, budget)
    room = first_room = max(_FIRST_NODES, 16 * len(gates))
    while True:
        reached: dict[Order, float] = {}
        larger = min(8 * room, most_nodes)
        for order in contenders:
            if len(order) > _DEEPEST:
                continue
            built = attempt(order, room)
            # The first order is the best bet, and a small lead over it says little.
            reached[order] = built.gates_done / len(gates) + _NEAR * (order == favourite)
            almost = built.modular_bdd is None and built.gates_done > (1 - _NEAR) * len(gates)
            # It goes ahead by one round only, as the last gate may be hopeless in this order.
            if almost and first_room < room < larger and _BYTES_PER_NODE * larger < free_memory():
                built = attempt(order, larger)
            if built.modular_bdd is not None:
                return _flatten(built.modular_bdd, order)
        if room >= most_nodes or not reached:
            raise TooLarge(f"its decision diagram needs more than {room:,} nodes", hint=_HINT)
        contenders = sorted(reached, key=lambda order: -reached[order])[: 3 if room < 2**18 else 2]
        room = larger
        require_memory(_BYTES_PER_NODE * room, f"a decision diagram of {room:,} nodes")


def _attempts(gates: orders.Gates, root: int, budget: Budget) -> Callable[[Order, int], BuiltBdd]:
    """A function of an order and a room, which makes no attempt twice."""
    plain = {node: (gate.operator, gate.inputs, gate.number) for node, gate in gates.items()}

    @cache
    def attempt(order: Order, room: int) -> BuiltBdd:
        if room > _FIRST_NODES:
            progress.report("Building a decision diagram", room)
        built = _construct(
            Attempt(
                gates=plain, root=root, order=order, room=room, work=budget.work.left / BDD_NODE
            ),
            budget,
        )
        budget.spend(built.work * BDD_NODE, _DOING)
        return built

    return attempt


def _construct(attempt: Attempt, budget: Budget) -> BuiltBdd:
    quick = attempt.room <= _QUICK_NODES and len(attempt.order) <= _QUICK_DEPTH
    if quick and address_space_left() > 2**28:
        return construction.construct(attempt, lambda: budget.check_time(_DOING))
    return _in_own_process(attempt, budget)


def _in_own_process(attempt: Attempt, budget: Budget) -> BuiltBdd:
    """OxiDD cannot be interrupted within an operation, and aborts when it is short of memory."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", construction.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    # It ends when this pipe closes, however this process ends; `communicate` would close it now.
    lifeline, process.stdin = process.stdin, None
    assert lifeline is not None
    with process:
        try:
            with suppress(BrokenPipeError):
                pickle.dump(tuple(attempt), lifeline)
                lifeline.flush()
            while process.returncode is None:
                budget.check_time(_DOING)
                with suppress(subprocess.TimeoutExpired):
                    output = process.communicate(timeout=0.1)[0]
        finally:
            process.kill()
            with suppress(OSError):
                lifeline.close()
    if process.returncode:
        message = f"the memory ran out while {_DOING} of up to {attempt.room:,} nodes"
        raise OutOfMemory(message, hint=_HINT)
    return BuiltBdd(*pickle.loads(output))


def _flatten(modular_bdd: bytes | bool, order: Order) -> Bdd:
    if isinstance(modular_bdd, bool):
        return Bdd(np.arange(2), np.arange(2), [], int(modular_bdd))
    head, _, body = modular_bdd.partition(b"\n.nodes\n")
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
