"""A net's state space: built once, then given numbers many times."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dcrel.errors import InputError, listing
from dcrel.expressions import arrays
from dcrel.expressions.tree import Input, Node, leaves
from dcrel.markov.ctmc import (
    COMPILED_ENTRIES,
    Ctmc,
    Matrix,
    Slope,
    by_move,
    closed_classes,
    rows_by_entry,
)
from dcrel.petri.faults import explain_fault
from dcrel.petri.markings import Markings, Moves
from dcrel.petri.net import Transition
from dcrel.petri.rules import Rules, checked
from dcrel.petri.scripted import Marking, Stepper

# Rates are evaluated for this many markings at a time: enough to hide Python's overhead, and few
# enough that the temporary arrays stay small.
_CHUNK = 50_000
# The search for the transitions of a timeless loop only serves a message, and ends at this size.
_MOST_LOOP_MARKINGS = 10_000


@dataclass(frozen=True, eq=False)
class StateSpace:
    """A net's reachability graph: its `markings`, and the `rows` of moves that lead from them.

    `rows.rates` hold for `inputs`, and `used` marks the rules that ever fire.

    A truncated space has moves with the target -1. It also has the time that a visit beyond its
    edge is thought to last, and a `guess` at its stationary distribution. `trap` describes a way
    never to come back from there.
    """

    rules: Rules
    inputs: np.ndarray
    markings: Markings
    rows: Moves
    used: np.ndarray
    excursion_hours: float = 0.0
    guess: np.ndarray | None = field(default=None, repr=False)
    trap: str | None = None

    @cached_property
    def classes(self) -> np.ndarray:
        """Each marking's closed class, or -1 if it is transient. A timeless class is refused."""
        classes = closed_classes(self.chain(self.rows.rates).rates)
        timed = np.bincount(classes + 1, self.rows.tangible)
        if not timed[1:].all():
            trapped = int(np.argmax(classes == timed[1:].argmin()))
            raise timeless_loop(self.rules, self.inputs, self.markings.one(trapped))
        return classes

    def chain(self, rates: np.ndarray) -> Ctmc:
        """Return the CTMC with these rates of the moves, but for those that leave the space."""
        starts, targets = self.rows.starts, self.rows.targets
        if self.excursion_hours:
            inside = targets >= 0
            starts = np.append(0, np.cumsum(inside))[starts].astype(np.int32)
            targets, rates = targets[inside], rates[inside]
        matrix = Matrix((len(starts) - 1,) * 2)
        # Set directly: the constructor would copy arrays that are views of larger ones.
        matrix.data, matrix.indices, matrix.indptr = rates, targets, starts
        return Ctmc(matrix, self.rows.tangible)

    def _by_rule(self) -> Iterator[tuple[slice, np.ndarray, list[tuple[int, np.ndarray]]]]:
        """Yield in chunks a span of moves, their sources, and those of each rule with inputs."""
        starts = self.rows.starts
        numbers = [
            number
            for number, rule in enumerate(self.rules.rules)
            if any(isinstance(leaf, Input) for leaf in leaves(rule.value))
        ]
        for first in range(0, len(starts) - 1, _CHUNK):
            bounds = starts[first : first + _CHUNK + 1]
            span = slice(bounds[0], bounds[-1])
            sources = first + rows_by_entry(bounds)
            fired = self.rows.fired[span]
            order = np.argsort(fired, kind="stable")
            counts = np.bincount(fired, minlength=len(self.rules.rules))
            ends = np.cumsum(counts)
            groups = [(n, order[ends[n] - counts[n] : ends[n]]) for n in numbers if counts[n]]
            yield span, sources, groups

    def rates(self, inputs: np.ndarray) -> np.ndarray:
        """Return the moves' rates for other inputs, which must enable just the same moves."""
        if np.array_equal(inputs, self.inputs, equal_nan=True):
            return self.rows.rates
        rates = self.rows.rates.copy()
        for span, sources, groups in self._by_rule():
            for number, moves in groups:
                markings = self.markings.select(sources[moves])
                node = self.rules.rules[number].value
                rates[span][moves] = arrays.evaluate(node, markings.tokens, inputs)
            valid = np.isfinite(rates[span]) & (rates[span] >= 0)
            if not valid.all():
                marking = self.markings.one(sources[valid.argmin()])
                rule = self.rows.fired[span][valid.argmin()]
                raise explain_fault(self.rules, rule, marking, inputs)
        return rates

    def values(self, node: Node, inputs: np.ndarray) -> np.ndarray:
        """Return an expression's value in each tangible marking, and 0 in the others."""
        if len(self.rows.targets) > COMPILED_ENTRIES:
            from dcrel.petri.observation import observed

            values = observed(self.rules, checked(node), self.markings, inputs)
        else:
            values = arrays.evaluate(checked(node), self.markings.tokens, inputs)
        values = np.where(self.rows.tangible, values, 0.0)
        finite = np.isfinite(values)
        if not finite.all():
            marking = self.rules.net.describe(self.markings.one(int(finite.argmin())))
            message = f"it is undefined in the marking {marking}"
            raise InputError(message, hint="guard a division with if(...)")
        return values

    def gradient(self, slope: Slope, inputs: np.ndarray) -> np.ndarray:
        """Turn a derivative by the rate of each move into one by each input."""
        total = np.zeros(len(inputs))
        for span, sources, groups in self._by_rule():
            targets = self.rows.targets[span]
            weights = by_move(slope, sources, np.where(targets < 0, sources, targets))
            for number, moves in groups:
                column = self.markings.select(sources[moves]).tokens
                node = self.rules.rules[number].value
                arrays.add_gradient(node, column, inputs, weights[moves], total)
        return total

    def never_fired(self) -> list[Transition]:
        """Return the transitions that fire in no marking, as far as that is known."""
        if self.excursion_hours:
            return []
        names = {self.rules.rules[number].transition.name for number in np.flatnonzero(self.used)}
        return [each for each in self.rules.net.transitions if each.name not in names]


def timeless_loop(rules: Rules, inputs: np.ndarray, marking: Marking) -> InputError:
    """Return an error that names the immediate transitions which fire for ever from a marking."""
    stepper = Stepper(rules, inputs)
    waiting, seen, fired = [marking], {marking}, set()
    while waiting and len(seen) < _MOST_LOOP_MARKINGS:
        for rule, _, following in stepper.moves(waiting.pop(), immediate=True):
            fired.add(rule)
            if following not in seen:
                waiting.append(following)
                seen.add(following)
    transitions = [rules.rules[rule].transition for rule in sorted(fired)]
    names = listing(repr(each.name) for each in transitions)
    return InputError(
        f"immediate transitions ({names}) fire forever without time passing, "
        f"from the marking {rules.net.describe(marking)}",
        transitions[0].position if transitions else None,
        "make one of them timed, or give the loop a way out",
    )
