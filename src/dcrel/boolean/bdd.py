"""Builds a reduced ordered binary decision diagram (BDD) with OxiDD, and flattens it into arrays.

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

# The largest BDD that is attempted. At `_BYTES_PER_NODE` it takes about 5 GB.
MOST_NODES = 2**26
# The room of the first round, which is small so that a bad variable order is dropped cheaply.
_FIRST_NODES = 2**16
# A large circuit starts with more, as even a good order needs a few nodes for each gate.
_FIRST_NODES_PER_GATE = 16
# Each round has this many times the room of the last, so the failed rounds cost little beside it.
_GROWTH = 8
# After a round with less room than this, three orders stay in the race; after a costlier one, two.
_CHEAP_NODES = 2**18
# OxiDD recurses once for each variable, so this caps the stack that an attempt asks for.
_MOST_VARIABLES = 400_000
# Attempts that are this share of the gates apart count as close.
_NEAR = 0.02
# What a node of room takes, with its share of OxiDD's tables. It serves to refuse in time.
_BYTES_PER_NODE = 80
# Up to both of these, each operation is over in a moment and needs little stack. So the attempt
# can do without a process of its own, if there is also address space for OxiDD not to abort.
_QUICK_NODES = 2**19
_QUICK_VARIABLES = 4000
_QUICK_ADDRESS_SPACE = 2**28
# How often the time limit is checked during a wait for that process: too short for a user to feel.
_POLL_SECONDS = 0.1
_DOING = "building a decision diagram"
_HINT = "split it into sub-models that share no part"


class TooLarge(SolveError):
    """The structure cannot be solved exactly within the room that it was given."""


@dataclass(frozen=True)
class Bdd:
    """A BDD as arrays: node n leads to `high[n]` if its variable is true, and else to `low[n]`.

    Nodes 0 and 1 are the constants. The rest are sorted from the last variable up to the root. Each
    of `levels` is a variable, with the start and the end of the range of nodes that test it.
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
    """Return the BDD of the gate `root`, whose variables are the inputs that `gates` does not hold.

    The size of a BDD depends on the order of its variables, and no heuristic suits every circuit.
    So each order is tried in a little room, and those that came furthest get more. `rank` is an
    order that is known from a graph. Raises `TooLarge` if no order fits in `most_nodes`.
    """
    others = orders.candidates(gates, root, rank)
    favourite = tuple(next(others))
    contenders: Iterable[Order] = chain([favourite], map(tuple, others))
    attempt = _attempts(gates, root, budget)
    room = first_room = max(_FIRST_NODES, _FIRST_NODES_PER_GATE * len(gates))
    while True:
        reached: dict[Order, float] = {}
        larger = min(_GROWTH * room, most_nodes)
        for order in contenders:
            if len(order) > _MOST_VARIABLES:
                continue
            built = attempt(order, room)
            # The first order is the best bet, and a small lead over it says little.
            reached[order] = built.gates_done / len(gates) + (_NEAR if order == favourite else 0)
            almost = built.exported is None and built.gates_done > (1 - _NEAR) * len(gates)
            # It goes ahead by one round only, as the last gate may be hopeless in this order.
            if almost and first_room < room < larger and _BYTES_PER_NODE * larger < free_memory():
                built = attempt(order, larger)
            if built.exported is not None:
                return _flatten(built.exported, order)
        if room >= most_nodes or not reached:
            raise TooLarge(f"its decision diagram needs more than {room:,} nodes", hint=_HINT)
        survivors = 3 if room < _CHEAP_NODES else 2
        contenders = sorted(reached, key=lambda order: -reached[order])[:survivors]
        room = larger
        require_memory(_BYTES_PER_NODE * room, f"a decision diagram of {room:,} nodes")


def _attempts(gates: orders.Gates, root: int, budget: Budget) -> Callable[[Order, int], BuiltBdd]:
    """Return a function that tries an order in some room, and makes no attempt twice."""
    plain = {node: (gate.operator, gate.inputs, gate.number) for node, gate in gates.items()}

    @cache
    def attempt(order: Order, room: int) -> BuiltBdd:
        if room > _FIRST_NODES:
            progress.report("Building a decision diagram", room)
        task = Attempt(plain, root, order, room, work=budget.work.left / BDD_NODE)
        quick = room <= _QUICK_NODES and len(order) <= _QUICK_VARIABLES
        if quick and address_space_left() > _QUICK_ADDRESS_SPACE:
            built = construction.construct(task, lambda: budget.check_time(_DOING))
        else:
            built = _in_own_process(task, budget)
        budget.spend(built.work * BDD_NODE, _DOING)
        return built

    return attempt


def _in_own_process(attempt: Attempt, budget: Budget) -> BuiltBdd:
    """Run the attempt in a child process.

    OxiDD cannot be interrupted within an operation, and aborts when it is short of memory.
    """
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
                    output = process.communicate(timeout=_POLL_SECONDS)[0]
        finally:
            process.kill()
            with suppress(OSError):
                lifeline.close()
    if process.returncode:
        message = f"the memory ran out while {_DOING} of up to {attempt.room:,} nodes"
        raise OutOfMemory(message, hint=_HINT)
    return BuiltBdd(*pickle.loads(output))


def _flatten(exported: bytes | bool, order: Order) -> Bdd:
    """Read a BDD from OxiDD's DDDMP text, or make that of a constant."""
    if isinstance(exported, bool):
        return Bdd(np.arange(2), np.arange(2), [], int(exported))
    head, _, body = exported.partition(b"\n.nodes\n")
    support = next(line for line in head.splitlines() if line.startswith(b".ids")).split()[1:]
    first, second, body = body.split(b"\n", 2)
    rows = np.fromstring(body[: body.rindex(b".end")], np.int32, sep=" ").reshape(-1, 4)
    _, tested, high, low = rows.T
    ranking = np.argsort(-tested, kind="stable")
    # The text numbers its nodes from 1, and starts with the two constants in either order.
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
