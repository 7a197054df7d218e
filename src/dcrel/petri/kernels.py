"""The compiled breadth-first search over packed markings.

Any number of threads can follow markings to where they lead, and look those up among the ones
known beforehand. One thread then adds the rest, always in order, so the states are numbered alike
on any machine.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dcrel.jit import helper, kernel
from dcrel.petri.markings import LONGEST_SKIP
from dcrel.petri.native import FIRE, IMMEDIATE, TIMED, invoke

# How a batch ends: in full, at a place that has too few bits, or at a rule with an invalid value.
DONE, NARROW, FAULT = range(3)
# The steps of `advance`, as bits: to find the moves, and to add them to the rows.
FOLLOW, ADD = 1, 2
# More than there can be markings, as their numbers have 32 bits.
ALL = 2**31
# How many lookups ahead the memory is asked for, so that the waits for it overlap. Much further,
# and the cache might drop it again before it is used.
_AHEAD = 12

Array = np.ndarray
RowArrays = tuple[Array, Array, Array, Array]


class Search(NamedTuple):
    """The net's compiled rules, its `Packing`, and the markings found, `total[0]` in number.

    Row r expands marking `chosen[r]`, or marking r if that is empty. `table` is a hash table with
    linear probing, whose slots hold a marking's number plus 1, or 0.
    """

    program: Array
    inputs: Array
    has_immediate: bool
    ever_fired: Array
    words: Array
    shifts: Array
    masks: Array
    keys: Array
    tangible: Array
    table: Array
    total: Array
    chosen: Array


class Batch(NamedTuple):
    """The moves from some rows, with the markings that they lead to, and room to work in."""

    starts: Array
    keys: Array
    tangible: Array
    fired: Array
    rates: Array
    targets: Array
    homes: Array
    unknown: Array
    marking: Array
    origin: Array
    numbers: Array
    values: Array


@intrinsic
def _prefetch_code(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=shape)
        builder.call(function, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


_prefetch: Any = _prefetch_code


@helper
def _home(keys: Array, row: int, slots: int) -> Any:
    """Hash a marking to its first slot, by multiplying with large odd numbers and folding."""
    mixed = np.uint64(0)
    for word in range(keys.shape[1]):
        mixed = (mixed ^ keys[row, word]) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
        mixed ^= mixed >> np.uint64(32)
    return np.int64(mixed & np.uint64(slots - 1))


@kernel
def rehash(keys: Array, total: int, table: Array) -> None:
    """Enter the first markings in an empty table."""
    for row in range(total):
        if row + _AHEAD < total:
            _prefetch(table, _home(keys, row + _AHEAD, len(table)))
        slot = _home(keys, row, len(table))
        while table[slot]:
            slot = (slot + 1) & (len(table) - 1)
        table[slot] = row + 1


@helper
def _same(keys: Array, row: int, others: Array, other: int) -> bool:
    same = True
    for word in range(keys.shape[1]):
        same &= keys[row, word] == others[other, word]
    return same


@helper
def _follow(search: Search, batch: Batch, first: int, stop: int) -> tuple[int, int]:
    """Fill the batch, and return a status, with the narrow place or the faulty rule if any."""
    program, inputs, words = search.program, search.inputs, search.words
    shifts, masks, keys, marking = search.shifts, search.masks, batch.keys, batch.marking
    numbers, values, origin = batch.numbers, batch.values, batch.origin
    for row in range(first, stop):
        source = search.chosen[row] if len(search.chosen) else row
        for place in range(len(marking)):
            tokens = (search.keys[source, words[place]] >> shifts[place]) & masks[place]
            marking[place] = origin[place] = np.int64(tokens)
        begin = batch.starts[row - first]
        enabled = program[TIMED if search.tangible[source] else IMMEDIATE]
        end = begin + invoke(enabled, 0, marking, inputs, batch.fired[begin:], batch.rates[begin:])
        batch.starts[row - first + 1] = end
        for move in range(begin, end):
            for word in range(keys.shape[1]):
                keys[move, word] = search.keys[source, word]
            rule, value, choices = batch.fired[move], batch.rates[move], 0
            for _ in range(LONGEST_SKIP + 1):
                if not 0 < value < np.inf:
                    return FAULT, rule
                if not search.ever_fired[rule]:  # Threads that only read do not slow each other.
                    search.ever_fired[rule] = 1
                for at in range(invoke(program[FIRE], rule, marking, inputs, numbers, values)):
                    place = numbers[at]
                    if values[at] > masks[place]:
                        marking[place] = values[at]
                        return NARROW, place
                    others = keys[move, words[place]] & ~(masks[place] << shifts[place])
                    keys[move, words[place]] = others | np.uint64(values[at]) << shifts[place]
                    if search.has_immediate:
                        marking[place] = values[at]
                if search.has_immediate:
                    choices = invoke(program[IMMEDIATE], 0, marking, inputs, numbers, values)
                if choices != 1 or _same(keys, move, search.keys, 0):
                    break
                rule, value = numbers[0], values[0]
            batch.tangible[move] = choices == 0
            batch.targets[move] = -1
            if search.has_immediate:
                for place in range(len(marking)):
                    marking[place] = origin[place]
    return DONE, 0


@helper
def _look_up(search: Search, batch: Batch, rows: int, known: int) -> None:
    """Find the batch's targets among the first `known` markings; or among all, adding new ones.

    A marking's probe sequence passes only older ones, so another thread may be adding meanwhile.
    """
    keys, table, homes, unknown = search.keys, search.table, batch.homes, batch.unknown
    total = 0
    # An entry is always written, and kept only if it is counted, which saves a branch.
    for move in range(batch.starts[rows]):
        unknown[total], homes[total] = move, _home(batch.keys, move, len(table))
        total += batch.targets[move] < 0
    for at in range(total):
        if at + 2 * _AHEAD < total:
            _prefetch(table, homes[at + 2 * _AHEAD])
            _prefetch(keys, (table[homes[at + _AHEAD]] - 1) * keys.shape[1])
        move, slot = unknown[at], homes[at]
        entry = table[slot]
        while 0 < entry <= known:
            if _same(keys, entry - 1, batch.keys, move):
                batch.targets[move] = entry - 1
                break
            slot = (slot + 1) & (len(table) - 1)
            entry = table[slot]
        if entry == 0 and known == ALL:
            new = batch.targets[move] = search.total[0]
            for word in range(keys.shape[1]):
                keys[new, word] = batch.keys[move, word]
            search.tangible[new] = batch.tangible[move]
            table[slot] = search.total[0] = new + 1


@helper
def _append(batch: Batch, chosen: Array, first: int, stop: int, rows: RowArrays) -> None:
    """Add the batch's moves to the `rows`, but for those that change nothing."""
    starts, targets, fired, rates = rows
    used = np.int64(starts[first])
    for row in range(first, stop):
        source = chosen[row] if len(chosen) else row
        for move in range(batch.starts[row - first], batch.starts[row - first + 1]):
            targets[used], fired[used] = batch.targets[move], batch.fired[move]
            rates[used] = batch.rates[move]
            used += batch.targets[move] != source
        starts[row + 1] = used


@kernel
def advance(
    search: Search, rows: RowArrays, batch: Batch, first: int, stop: int, known: int, steps: int
) -> tuple[int, int, int]:
    """Take the rows from `first` to `stop`, as far as they exist, through some of the `steps`.

    Returns what `_follow` does, and the row that it came to.
    """
    while first < stop and (first < search.total[0] or len(search.chosen)):
        end = stop if len(search.chosen) or stop < search.total[0] else search.total[0]
        if steps & FOLLOW:
            status, culprit = _follow(search, batch, first, end)
            if status != DONE:
                return status, culprit, first
        _look_up(search, batch, end - first, known)
        if steps & ADD:
            _append(batch, search.chosen, first, end, rows)
        first = end
    return DONE, 0, first
