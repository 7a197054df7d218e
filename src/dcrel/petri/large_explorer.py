"""Finds the markings of a large net with compiled code, growing its arrays as it goes."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from dcrel import limits, progress
from dcrel.limits import Budget
from dcrel.memory import address_space_left, free_memory
from dcrel.petri import kernels
from dcrel.petri.faults import explain_fault
from dcrel.petri.kernels import ADD, ALL, FOLLOW
from dcrel.petri.markings import Markings, Moves, Packing, check_count, too_large
from dcrel.petri.native import NativeProgram
from dcrel.petri.rules import Rules
from dcrel.petri.scripted import Stepper
from dcrel.workers import cores

# The limit without --max-states, which ends a runaway net even where memory is plentiful.
DEFAULT_STATES = 50_000_000
# Moves are indexed by 32-bit integers, and this leaves room for those between two checks.
_MOST_MOVES = 10**9
# The limits are checked after so many rows or batches, whichever comes first. Each check leaves the
# threads idle, but rarer ones would overshoot further.
_ROWS_BETWEEN_CHECKS = 250_000
_BATCHES_BETWEEN_CHECKS = 40
# The room for a batch's markings, 2 MB: few calls from Python, yet a fit for a core's cache.
_BATCH_WORDS = 2**18
# One thread numbers all the markings, and cannot keep up with more than these.
_MOST_THREADS = 6
# Scratch arrays get this many spare entries, so that no two threads write to one line of the cache.
_PADDING = 16
# What exploring and then solving take, for a marking, each word of it, and a move.
_BYTES_PER_MARKING = 300
_BYTES_PER_WORD = 16
_BYTES_PER_MOVE = 27
# Those are estimates, so a net may plan on only this share of the free memory.
_MEMORY_SHARE = 0.85
# The starts of the rows grow this many times over, so that they are seldom copied.
_ROW_GROWTH = 4
# The arrays of moves cost more to copy, and grow this many times over. But that gives them no more
# than one entry for so many bytes of free memory, or of free address space.
_LAVISH_GROWTH = 16
_MEMORY_PER_ENTRY = 32
_ADDRESS_SPACE_PER_ENTRY = 128
# The store of markings starts with this room, as each growth fills the hash table again.
_FIRST_MARKINGS = 2**17
# A place that outgrows its bits gets this much room, so that one that creeps up is seldom repacked.
_PLACE_GROWTH = 1.5
# A refusal looks at so many of the latest markings, which is where a runaway place shows.
_LATEST = 10_000

Array = np.ndarray


def _grown(array: np.ndarray, used: int, size: int) -> np.ndarray:
    # Pages that are never written take no memory, so generous room is free.
    larger = np.empty((size, *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


class _Moves:
    """The arrays of `Moves`, while they grow to at `most` this many moves."""

    def __init__(self, rules: int, most: int) -> None:
        kind = np.uint16 if rules <= 2**16 else np.int32
        self._most = most
        self.starts = np.zeros(1, np.int32)
        self._moves = [np.empty(0, np.int32), np.empty(0, kind), np.empty(0)]

    def with_room(self, row: int, stop: int, more: int) -> kernels.RowArrays:
        """Return the arrays, with room for the rows up to `stop` and `more` moves after `row`."""
        if len(self.starts) <= stop:
            self.starts = _grown(self.starts, row + 1, _ROW_GROWTH * stop)
        used = int(self.starts[row])
        if min(used + more, self._most) > len(self._moves[0]):
            lavish = min(_LAVISH_GROWTH * (used + more), free_memory() / _MEMORY_PER_ENTRY)
            lavish = min(lavish, address_space_left() / _ADDRESS_SPACE_PER_ENTRY)
            size = min(max(2 * (used + more), int(lavish)), self._most)
            self._moves = [_grown(array, used, size) for array in self._moves]
        return self.starts, self._moves[0], self._moves[1], self._moves[2]

    def rows(self, tangible: Array) -> Moves:
        starts = self.starts[: len(tangible) + 1]
        targets, fired, rates = (array[: starts[-1]] for array in self._moves)
        return Moves(starts=starts, targets=targets, fired=fired, rates=rates, tangible=tangible)


class LargeExplorer:
    """Finds a net's reachability graph breadth first, on several threads.

    `seen` are markings found so far: they tell how many bits each place is likely to need. `used`
    marks the rules that have fired.
    """

    def __init__(
        self, rules: Rules, inputs: np.ndarray, budget: Budget, seen: Markings | None
    ) -> None:
        self._rules, self._inputs, self._budget = rules, inputs, budget
        self._program = NativeProgram(rules)
        self._has_immediate = any(rule.priority is not None for rule in rules.rules)
        self._memory = free_memory()
        self._threads = min(cores(), _MOST_THREADS)
        self._count = np.array([1])
        self._tangible = np.array([not Stepper(rules, inputs).moves(rules.initial, immediate=True)])
        self._store = Markings.of(np.array([rules.initial]))
        self._counted = (0, 0)
        self._needed = np.zeros(len(rules.initial))
        self.used = bytearray(len(rules.rules))
        self._repack(np.maximum(rules.initial, seen.largest() if seen else 0))

    @property
    def count(self) -> int:
        """The number of markings found so far."""
        return int(self._count[0])

    def markings(self) -> Markings:
        """Return the markings found so far."""
        return self._store.select(slice(self.count))

    def _latest(self) -> Markings:
        return self._store.select(slice(max(0, self.count - _LATEST), self.count))

    def _repack(self, needed: np.ndarray) -> None:
        """Pack the markings again, with enough bits in each place for the tokens `needed`."""
        old = self.markings()
        if needed.max() > limits.TOKENS:
            reason = f"a place holds more than {limits.TOKENS:,} tokens"
            capped = np.minimum(needed, limits.TOKENS)
            raise too_large(self._rules, reason, Markings.of(capped[None]))
        # Earlier needs count too, as the markings that had them may not have been stored.
        self._needed = np.maximum(self._needed, np.maximum(old.largest(), needed))
        layout = Packing.holding(self._needed)
        self._store = Markings.empty(len(self._store.keys), layout)
        for place in range(len(needed)):
            self._store.fill(place, old.tokens(place))
        self._index()
        self._batch_rows = max(1, _BATCH_WORDS // (self._program.width * layout.words))
        self._spare: list[kernels.Batch] = []

    def _index(self) -> None:
        """Build the hash table, whose size is a power of two that keeps it at most half full."""
        self._table = np.zeros(2 ** (2 * len(self._store.keys) - 1).bit_length(), np.int32)
        kernels.rehash(self._store.keys, self.count, self._table)

    def _make_room(self, more: int) -> None:
        if self.count + more > len(self._store.keys):
            size = max(_FIRST_MARKINGS, 2 ** ((self.count + more).bit_length() + 1))
            self._store = Markings(_grown(self._store.keys, self.count, size), self._store.layout)
            self._tangible = _grown(self._tangible, self.count, size)
            self._index()

    def _check(self, moves: int) -> None:
        """Report progress, and refuse a net that exceeds the time, the states or the memory."""
        checked, states = self._counted
        states += int(self._tangible[checked : self.count].sum())
        self._counted = (self.count, states)
        progress.report("Finding states", states)
        self._budget.check_time(f"finding states ({states:,} so far)")
        most = self._budget.max_states or DEFAULT_STATES
        check_count(self._rules, states, self.count, most, self._latest())
        per_marking = _BYTES_PER_MARKING + _BYTES_PER_WORD * self._store.layout.words
        needed = self.count * per_marking + moves * _BYTES_PER_MOVE
        if needed > _MEMORY_SHARE * self._memory or moves > _MOST_MOVES:
            reason = f"the net needs more than the {self._memory / 2**30:.1f} GB of free memory"
            raise too_large(self._rules, f"{reason} ({states:,} states so far)", self._latest())

    def expand(self, chosen: np.ndarray | None) -> Moves:
        """Return the moves from the chosen markings; with None, from all that can be reached."""
        order = np.empty(0, np.int64) if chosen is None else chosen.astype(np.int64)
        # Truncation keeps hundreds of small results, and a roomy array takes at least a huge page.
        most = (ALL if chosen is None else len(order)) * self._program.width
        moves, row = _Moves(len(self._rules.rules), most), 0
        with ThreadPoolExecutor(self._threads) as pool:
            while row < (self.count if chosen is None else len(order)):
                row = self._advance(pool, order, moves, row)
                self._check(int(moves.starts[row]))
        return moves.rows(self._tangible[:row] if chosen is None else self._tangible[order])

    def _advance(self, pool: ThreadPoolExecutor, order: Array, moves: _Moves, row: int) -> int:
        """Expand some rows from this one on, and return the next."""
        size, room = self._batch_rows, self._batch_rows * self._program.width
        stride = min(_ROWS_BETWEEN_CHECKS, _BATCHES_BETWEEN_CHECKS * size)
        goal = row + min(stride, self._budget.max_states or ALL)
        waiting: deque[tuple[kernels.Batch, Future[tuple[int, int, int]]]] = deque()
        while row < (len(order) or self.count) and (waiting or row < goal):
            self._make_room(room)
            rows = moves.with_room(row, row + size, room)
            stop = min(row + size, len(order) or ALL)
            advance = partial(kernels.advance, self._search(order), rows)
            while len(waiting) < 2 * self._threads:
                first = row + size * len(waiting)
                if first + size > (len(order) or self.count) or first >= goal:
                    break
                batch = self._batch()
                job = pool.submit(advance, batch, first, first + size, self.count, FOLLOW)
                waiting.append((batch, job))
            if waiting:
                batch, job = waiting.popleft()
                status, culprit, _ = job.result()
                if status == kernels.DONE:
                    row = advance(batch, row, stop, ALL, ADD)[2]
            else:  # Too few markings wait to share them out.
                batch = self._batch()
                status, culprit, row = advance(batch, row, stop, ALL, FOLLOW | ADD)
            if status != kernels.DONE:
                self._recover(status, culprit, batch.marking)
                break
            self._spare.append(batch)
        return row

    def _recover(self, status: int, culprit: int, marking: Array) -> None:
        if status == kernels.FAULT:
            raise explain_fault(self._rules, culprit, marking.tolist(), self._inputs)
        self._repack(np.maximum(marking, np.minimum(_PLACE_GROWTH * marking, limits.TOKENS)))

    def _search(self, order: Array) -> kernels.Search:
        return kernels.Search(
            program=self._program.addresses,
            inputs=self._inputs,
            has_immediate=self._has_immediate,
            ever_fired=np.frombuffer(self.used, np.uint8),
            words=self._store.layout.word.view(np.uint64),
            shifts=self._store.layout.shift,
            masks=self._store.layout.mask,
            keys=self._store.keys,
            tangible=self._tangible,
            table=self._table,
            total=self._count,
            chosen=order,
        )

    def _batch(self) -> kernels.Batch:
        if self._spare:
            return self._spare.pop()
        width = self._program.width
        moves = self._batch_rows * width
        return kernels.Batch(
            starts=np.zeros(self._batch_rows + 1, np.int64),
            keys=np.empty((moves, self._store.layout.words), np.uint64),
            tangible=np.empty(moves, bool),
            fired=np.empty(moves, np.int64),
            rates=np.empty(moves),
            targets=np.empty(moves, np.int32),
            unknown=np.empty(moves, np.int32),
            homes=np.empty(moves, np.int64),
            marking=np.empty(width + _PADDING)[: len(self._rules.initial)],
            numbers=np.empty(width + _PADDING, np.int64),
            values=np.empty(width + _PADDING),
            origin=np.empty(width + _PADDING),
        )
