"""One attempt at a decision diagram, with OxiDD, in a given order and room.

This imports next to nothing, as large attempts run it in a process of their own.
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

_WORK_PER_OPERATION = 5
_COMBINE = {GateType.AND: operator.and_, GateType.OR: operator.or_, GateType.XOR: operator.xor}

# An operator, its inputs and its count, as in `circuit.Gate`.
PlainGate = tuple[GateType, tuple[int, ...], int]
Order = tuple[int, ...]


class Attempt(NamedTuple):
    """It gives up beyond about `room` nodes at once, or `work` nodes made in all."""

    gates: Mapping[int, PlainGate]
    root: int
    order: Order
    room: int
    work: float


class BuiltBdd(NamedTuple):
    """`modular_bdd` is DDDMP text or a constant; or None, if it gave up after `gates_done`."""

    modular_bdd: bytes | bool | None
    gates_done: float
    work: float


class _Full(Exception):
    pass


class _Table:
    """OxiDD's nodes, with the garbage collected here.

    OxiDD starts a collection of its own at 95%, on a thread that races the build. An attempt that
    comes near that counts as full, so that its outcome does not depend on the race.
    """

    def __init__(self, attempt: Attempt, check: Callable[[], None]) -> None:
        capacity = 3 * attempt.room // 2 + 3 * len(attempt.order)
        # A small cache makes single operations take minutes.
        cache = min(attempt.room, 2**21 if attempt.room <= 2**22 else 2**23)
        self.manager = BDDManager(capacity, cache, 1)
        self.manager.add_vars(len(attempt.order))
        self.work = 0.0
        self._most_work, self._check = attempt.work, check
        self._full, self._collect_at = 0.92 * capacity, 0.65 * capacity
        self._nodes = self._collections = 0

    def apply(self, function: Callable[..., BDDFunction], *inputs: BDDFunction) -> BDDFunction:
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
        self._nodes, self._collections = (
            self.manager.approx_num_inner_nodes(),
            self._collections + 1,
        )
        if self._nodes > 0.75 * self._full:
            raise _Full
        self._collect_at = max(self._collect_at, (self._nodes + self._full) / 2)


def construct(attempt: Attempt, check: Callable[[], None] = lambda: None) -> BuiltBdd:
    """`check` is called before each operation, and may raise."""
    table, gates = _Table(attempt, check), attempt.gates
    built = {node: table.manager.var(level) for level, node in enumerate(attempt.order)}
    depths = {node: (level, level) for level, node in enumerate(attempt.order)}
    uses = Counter(other for _, inputs, _ in gates.values() for other in inputs)
    for done, node in enumerate(sorted(gates)):
        name, inputs, count = gates[node]
        # From the bottom up, each step only adds nodes on top of what is there.
        ranked = sorted(inputs, key=depths.__getitem__, reverse=True)
        depths[node] = (min(depths[i][0] for i in ranked), max(depths[i][1] for i in ranked))
        functions, joined = [built[other] for other in ranked], 0
        try:
            if name == GateType.K_OUT_OF_N:
                built[node] = _k_out_of_n(table, count, functions)
            elif name == GateType.NOT:
                built[node] = table.apply(operator.invert, functions[0])
            else:
                built[node] = functions[0]
                for function in functions[1:]:
                    built[node] = table.apply(_COMBINE[name], built[node], function)
                    joined += 1
        except _Full:
            return BuiltBdd(None, done + joined / len(inputs), table.work)
        for other in inputs:
            uses[other] -= 1
            if not uses[other]:
                del built[other]
    return BuiltBdd(_exported(table.manager, built[attempt.root]), len(gates), table.work)


def _k_out_of_n(table: _Table, count: int, inputs: list[BDDFunction]) -> BDDFunction:
    at_least = [table.manager.true()] + [table.manager.false()] * count
    for taken, function in enumerate(inputs, 1):
        for needed in range(min(taken, count), max(0, count - len(inputs) + taken - 1), -1):
            at_least[needed] = table.apply(function.ite, at_least[needed - 1], at_least[needed])
    return at_least[count]


def _exported(manager: BDDManager, function: BDDFunction) -> bytes | bool:
    """By way of a file, as walking the nodes from Python is many times slower."""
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

    # OxiDD recurses once for each variable.
    threading.stack_size(2**23 + 2**9 * (len(attempt.order) // 128 * 128))
    threading.Thread(target=work).start()
    sys.stdin.buffer.read()
    os._exit(1)


if __name__ == "__main__":
    _serve()
