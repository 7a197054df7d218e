"""Markings packed into 64-bit words, and the rows of moves that lead from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcrel.errors import SolveError
from dcrel.markov.ctmc import rows_by_entry
from dcrel.petri.rules import Rules

# A vanishing marking with one move is passed through, not stored, up to this many in a row. The cap
# makes a loop of immediate transitions end in a stored marking, where it can be reported.
LONGEST_SKIP = 64
# No place needs more bits than these, which hold `limits.TOKENS`.
_MOST_BITS = 30
# A limit on states counts only tangible markings. So that vanishing ones cannot grow without end,
# there may be so many for each state allowed, and some more for the sake of a small limit.
_VANISHING_PER_STATE = 20
_SPARE_MARKINGS = 10_000


@dataclass(frozen=True)
class Packing:
    """Where each place's token count lies in a packed marking: `(key[word] >> shift) & mask`."""

    word: np.ndarray
    shift: np.ndarray
    mask: np.ndarray

    @property
    def words(self) -> int:
        """The number of words in a packed marking."""
        return int(self.word[-1]) + 1

    @staticmethod
    def holding(largest: np.ndarray) -> "Packing":
        """Return a packing with room for these token counts, and each word's spare bits shared."""
        widths = np.array([max(1, int(tokens).bit_length()) for tokens in largest])
        word, shift = np.zeros_like(widths), np.zeros_like(widths)
        first = 0
        while first < len(widths):
            last = first + int(np.searchsorted(np.cumsum(widths[first : first + 65]), 64, "right"))
            in_word = widths[first:last]
            in_word[:] = np.minimum(in_word + (64 - in_word.sum()) // len(in_word), _MOST_BITS)
            word[first:last] = word[first - 1] + 1 if first else 0
            shift[first:last] = np.cumsum(in_word) - in_word
            first = last
        return Packing(word, shift.astype(np.uint64), (2**widths - 1).astype(np.uint64))


@dataclass(frozen=True)
class Markings:
    """Packed markings. `keys` has the shape (markings, words)."""

    keys: np.ndarray
    layout: Packing

    @staticmethod
    def empty(count: int, layout: Packing) -> "Markings":
        """Return so many markings with no tokens."""
        return Markings(np.zeros((count, layout.words), dtype=np.uint64), layout)

    @staticmethod
    def of(tokens: np.ndarray) -> "Markings":
        """Pack token counts of the shape (markings, places)."""
        packed = Markings.empty(len(tokens), Packing.holding(tokens.max(axis=0)))
        for place in range(tokens.shape[1]):
            packed.fill(place, tokens[:, place])
        return packed

    def fill(self, place: int, tokens: np.ndarray) -> None:
        """Set a place's tokens in the first markings, where it must still be empty."""
        shifted = tokens.astype(np.uint64) << self.layout.shift[place]
        self.keys[: len(tokens), self.layout.word[place]] |= shifted

    def tokens(self, place: int) -> np.ndarray:
        """Return a place's tokens in every marking, as floats."""
        word = self.keys[:, self.layout.word[place]]
        counts = (word >> self.layout.shift[place]) & self.layout.mask[place]
        return np.asarray(counts.view(np.int64).astype(float))

    def select(self, rows: np.ndarray | slice) -> "Markings":
        """Return some of the markings."""
        return Markings(self.keys[rows], self.layout)

    def one(self, row: int) -> tuple[int, ...]:
        """Return one marking's tokens, by place."""
        counts = (self.keys[row, self.layout.word] >> self.layout.shift) & self.layout.mask
        return tuple(counts.tolist())

    def largest(self) -> np.ndarray:
        """Return the most tokens that each place holds in any of the markings."""
        return np.array([self.tokens(place).max() for place in range(len(self.layout.word))])


@dataclass(frozen=True)
class Moves:
    """The moves out of some markings, in CSR form, with the rule that `fired` for each."""

    starts: np.ndarray
    targets: np.ndarray
    fired: np.ndarray
    rates: np.ndarray
    tangible: np.ndarray

    @property
    def sources(self) -> np.ndarray:
        """The row that each move leaves."""
        return rows_by_entry(self.starts)

    @staticmethod
    def joined(parts: Sequence["Moves"]) -> "Moves":
        """Return the rows of all the parts, one after another."""
        lengths = np.concatenate([np.diff(part.starts) for part in parts])
        return Moves(
            starts=np.append(0, np.cumsum(lengths)).astype(np.int32),
            targets=np.concatenate([part.targets for part in parts]),
            fired=np.concatenate([part.fired for part in parts]),
            rates=np.concatenate([part.rates for part in parts]),
            tangible=np.concatenate([part.tangible for part in parts]),
        )


def too_large(rules: Rules, reason: str, latest: Markings) -> SolveError:
    """Return an error that names the place which has gained most, where a runaway net shows."""
    largest = latest.largest()[: len(rules.net.places)]
    place = int((largest - rules.net.initial).argmax())
    return SolveError(
        f"{reason}; the place that grows most is '{rules.net.places[place]}', "
        f"from {rules.net.initial[place]:,} to {largest[place]:,.0f} tokens",
        hint="if it grows without end, bound it with 'inhibit' or a guard; otherwise give the net "
        "'truncate', use 'dcrel simulate', or raise --max-states if memory allows",
    )


def check_count(rules: Rules, tangible: int, stored: int, most: int, latest: Markings) -> None:
    """Refuse a net with too many tangible markings, or far too many vanishing ones."""
    if tangible > most:
        raise too_large(rules, f"the net has more than {most:,} states", latest)
    vanishing = _VANISHING_PER_STATE * most
    if stored > vanishing + _SPARE_MARKINGS:
        raise too_large(rules, f"the net has more than {vanishing:,} vanishing markings", latest)
