"""One attempt at a BDD, with OxiDD, in a given variable order and a limited room.

This imports next to nothing, as large attempts run it in a process of their own. So it counts work
in nodes, and the caller converts that with `limits.BDD_NODE`.
"""

import operator
import os
import pickle
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from dcrel.boolean.gate_types import GateType

# With one thread OxiDD's pool stays idle, yet it would reserve 1 GiB of stack for it.
os.environ.setdefault("OXIDD_STACK_SIZE", str(2**21))

# A call from Python counts as this many nodes, so that operations which make none are not free.
_WORK_PER_OPERATION = 5
# The table is this many times the room, as it also holds garbage until that is collected.
_HEADROOM = 1.5
# And it has this many nodes for each variable, so that the variables alone cannot fill it.
_NODES_PER_VARIABLE = 3
# At this share of the table an attempt is full. OxiDD starts a collection of its own at 95%, on a
# thread that races the build, and the outcome must not depend on that race.
_FULL_SHARE = 0.92
# Garbage is first collected at this share of the table, which is about the room that was asked for.
_COLLECT_SHARE = 0.65
# If more than this share of a full table survives a collection, the next would follow too soon.
_MOST_SURVIVING = 0.75
# The entries in OxiDD's cache of results, for up to `_LARGE_ROOM` nodes and for more. They trade
# memory for time: a small cache makes single operations take minutes.
_CACHE = 2**21
_LARGE_CACHE = 2**23
_LARGE_ROOM = 2**22
# OxiDD recurses once for each variable. So its thread has the usual 8 MiB of stack, and a block
# more for each so many variables. Whole blocks keep the size a multiple of a page.
_BASE_STACK = 2**23
_STACK_BLOCK = 2**16
_VARIABLES_PER_BLOCK = 128
_COMBINE = {GateType.AND: operator.and_, GateType.OR: operator.or_, GateType.XOR: operator.xor}

# An operator, its inputs and its number, as in `circuit.CircuitGate`.
PlainGate = tuple[GateType, tuple[int, ...], int]
Order = tuple[int, ...]


class Attempt(NamedTuple):
    """A BDD to build. It is given up beyond about `room` nodes at once, or `work` made in all."""

    gates: Mapping[int, PlainGate]
    root: int
    order: Order
    room: int
    work: float


class BuiltBdd(NamedTuple):
    """The outcome of an attempt, with the work that it took.

    `exported` is the BDD as DDDMP text, or a constant. It is None if the attempt was given up, and
    `gates_done` then says how far it came.
    """

    exported: bytes | bool | None
    gates_done: float
    work: float


class _Full(Exception):
    """The attempt has used up its room or its work."""


class _Table:
    """OxiDD's table of nodes, with the garbage collected at the same points in every run."""

    def __init__(self, attempt: Attempt, check: Callable[[], None]) -> None:
        capacity = int(_HEADROOM * attempt.room) + _NODES_PER_VARIABLE * len(attempt.order)
        cache = min(attempt.room, _CACHE if attempt.room <= _LARGE_ROOM else _LARGE_CACHE)
        self.manager = BDDManager(capacity, cache, 1)
        self.manager.add_vars(len(attempt.order))
        self.work = 0.0
        self._most_work, self._check = attempt.work, check
        self._full, self._collect_at = _FULL_SHARE * capacity, _COLLECT_SHARE * capacity
        self._nodes = self._collections = 0

    def apply(self, function: Callable[..., BDDFunction], *inputs: BDDFunction) -> BDDFunction:
        """Return the result of one operation, or raise `_Full`."""
        self._check()
        try:
            result = function(*inputs)
        except DDMemoryError:
            result = None
        nodes = self.manager.approx_num_inner_nodes()
        if result is None or nodes > self._full or self.manager.gc_count() != self._collections:
            self.work += self._full - self._nodes
            raise _Full
        self.work += nodes - self._nodes + _WORK_PER_OPERATION
        self._nodes = nodes
        if self.work > self._most_work:
            raise _Full
        if nodes > self._collect_at:
            self._collect()
        return result

    def _collect(self) -> None:
        self.manager.gc()
        self._collections += 1
        self._nodes = self.manager.approx_num_inner_nodes()
        if self._nodes > _MOST_SURVIVING * self._full:
            raise _Full
        self._collect_at = max(self._collect_at, (self._nodes + self._full) / 2)


def construct(attempt: Attempt, check: Callable[[], None] = lambda: None) -> BuiltBdd:
    """Build the BDD gate by gate, inputs first. `check` precedes each operation, and may raise."""
    table, gates = _Table(attempt, check), attempt.gates
    built = {node: table.manager.var(level) for level, node in enumerate(attempt.order)}
    depths = {node: (level, level) for level, node in enumerate(attempt.order)}
    uses = Counter(other for _, inputs, _ in gates.values() for other in inputs)
    for done, node in enumerate(sorted(gates)):
        gate_type, inputs, count = gates[node]
        # From the bottom up, each step only adds nodes on top of what is there.
        ranked = sorted(inputs, key=depths.__getitem__, reverse=True)
        depths[node] = (min(depths[i][0] for i in ranked), max(depths[i][1] for i in ranked))
        functions, joined = [built[other] for other in ranked], 0
        try:
            if gate_type == GateType.K_OUT_OF_N:
                built[node] = _k_out_of_n(table, count, functions)
            elif gate_type == GateType.NOT:
                built[node] = table.apply(operator.invert, functions[0])
            else:
                built[node] = functions[0]
                for function in functions[1:]:
                    built[node] = table.apply(_COMBINE[gate_type], built[node], function)
                    joined += 1
        except _Full:
            return BuiltBdd(None, done + joined / len(inputs), table.work)
        for other in inputs:
            uses[other] -= 1
            if not uses[other]:
                del built[other]
    return BuiltBdd(_exported(table.manager, built[attempt.root]), len(gates), table.work)


def _k_out_of_n(table: _Table, count: int, inputs: list[BDDFunction]) -> BDDFunction:
    """Return the BDD of "at least `count` of the inputs", by dynamic programming."""
    at_least = [table.manager.true()] + [table.manager.false()] * count
    for taken, function in enumerate(inputs, 1):
        for needed in range(min(taken, count), max(0, count - len(inputs) + taken - 1), -1):
            at_least[needed] = table.apply(function.ite, at_least[needed - 1], at_least[needed])
    return at_least[count]


def _exported(manager: BDDManager, function: BDDFunction) -> bytes | bool:
    """Export by way of a file, as walking the nodes from Python is many times slower."""
    if function.node_level() is None:
        return function.valid()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        manager.export_dddmp(path, [function], ascii=True)
        return path.read_bytes()


def _serve() -> None:
    """Build the attempt that comes on standard input, but only for as long as that stays open."""
    attempt = Attempt(*pickle.load(sys.stdin.buffer))

    def work() -> None:
        try:
            pickle.dump(tuple(construct(attempt)), sys.stdout.buffer)
            sys.stdout.flush()
            os._exit(0)
        finally:
            os._exit(1)

    threading.stack_size(_BASE_STACK + _STACK_BLOCK * (len(attempt.order) // _VARIABLES_PER_BLOCK))
    threading.Thread(target=work).start()
    sys.stdin.buffer.read()
    os._exit(1)


if __name__ == "__main__":
    _serve()
