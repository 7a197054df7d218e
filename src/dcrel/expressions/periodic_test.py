"""The unavailability, at a time, of a part whose failures stay hidden until a test.

This is the built-in `periodic-test` of Epstein and Rauzy, "Open-PSA Model Exchange Format", in its
three forms. Where that text leaves the phases open, they are those that SCRAM computes.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from dcrel import reals
from dcrel.errors import InputError
from dcrel.tape import ONE, ZERO, Value, applied

# Two rates this close count as equal, as the general formula divides by their difference. At the
# square root of a float's precision, both formulas are about equally far off.
_EQUAL_RATES = 1e-8

# The probabilities of working, of being failed unnoticed, and of being under repair.
State = tuple[Value, Value, Value]
# The transition matrix of a span of time: what each of those three states leads to.
Phase = tuple[State, State, State]


def _within(rate: Value, hours: Value) -> Value:
    """Return the probability that an exponential time is over within these hours."""
    exponent = -(rate * hours)
    return ONE - applied(reals.exp, [exponent], (math.exp(exponent.number),), rounded=True)


def _then(state: State, phase: Phase) -> State:
    """Return the distribution after a phase, which is state @ phase."""
    working, failed, repairing = (
        sum((share * row[to] for share, row in zip(state, phase)), ZERO) for to in range(3)
    )
    return working, failed, repairing


def _joined(first: Phase, second: Phase) -> Phase:
    return _then(first[0], second), _then(first[1], second), _then(first[2], second)


def _state(failed: Value, repairing: Value) -> State:
    return ONE - failed - repairing, failed, repairing


@dataclass(frozen=True, kw_only=True)
class _Part:
    """A tested part whose repair takes time. The defaults are those of the five-argument form."""

    failure_rate: Value
    repair_rate: Value
    rate_under_test: Value = ZERO
    broken_by_test: Value = ZERO
    test_hours: Value = ZERO
    available_under_test: bool = True
    detected: Value = ONE
    bad_restart: Value = ZERO

    def after_repair(self, hours: Value) -> State:
        """Return the distribution so long after being under repair. It may also fail again."""
        rate, repair = self.failure_rate, self.repair_rate
        fails, done = _within(rate, hours), _within(repair, hours)
        if math.isclose(rate.number, repair.number, rel_tol=_EQUAL_RATES):
            again = fails - (ONE - fails) * rate * hours
        else:
            again = (rate * done - repair * fails) / (rate - repair)
        return _state(done * self.bad_restart + (ONE - self.bad_restart) * again, ONE - done)

    def waiting(self, hours: Value) -> Phase:
        """Return the phase of so many hours between tests."""
        working = _state(_within(self.failure_rate, hours), ZERO)
        return working, (ZERO, ONE, ZERO), self.after_repair(hours)

    def testing(self, hours: Value) -> Phase:
        """Return the phase of a test of so many hours, which sends what it detects to repair."""
        broken, seen = self.broken_by_test, self.detected
        fails = broken + (ONE - broken) * _within(self.rate_under_test, hours)
        working = _state(fails * (ONE - seen), fails * seen)
        return working, _state(ONE - seen, seen), self.after_repair(hours)

    def unavailability(self, first: Value, interval: Value, count: int, since: Value) -> Value:
        """Return the unavailability `since` hours into the period after `count` whole ones."""
        state = _state(_within(self.failure_rate, first), ZERO)
        period = _joined(self.testing(self.test_hours), self.waiting(interval - self.test_hours))
        for bit in reversed(f"{count:b}"):
            state = _then(state, period) if bit == "1" else state
            period = _joined(period, period)
        if since.fine > self.test_hours.fine:
            state = _then(state, self.testing(self.test_hours))
            return ONE - _then(state, self.waiting(since - self.test_hours))[0]
        tested = ONE if self.available_under_test else ZERO
        return ONE - _then((state[0] * tested, *state[1:]), self.testing(since))[0]


def _part(arguments: list[Value]) -> tuple[_Part | None, Value, Value]:
    """Return the part, the interval and the time of the first test.

    The part is None in the four-argument form, where a test repairs it at once.
    """
    if len(arguments) == 4:
        return None, arguments[1], arguments[2]
    if len(arguments) == 5:
        rate, repair, interval, first, _ = arguments
        return _Part(failure_rate=rate, repair_rate=repair), interval, first
    rate, tested, repair, interval, first, broken, hours, available, detected, restart, _ = (
        arguments
    )
    if hours.number > interval.number or max(broken.number, detected.number, restart.number) > 1:
        raise InputError("periodic_test has a test longer than its interval, or a chance above 1")
    part = _Part(
        failure_rate=rate,
        repair_rate=repair,
        rate_under_test=tested,
        broken_by_test=broken,
        test_hours=hours,
        available_under_test=bool(available.number),
        detected=detected,
        bad_restart=restart,
    )
    return part, interval, first


def periodic_test(arguments: list[Value]) -> Value:
    """Return the unavailability of a periodically tested part.

    The 4, 5 or 11 arguments are in Open-PSA's order: first the failure rate, and last the time.
    """
    part, interval, first = _part(arguments)
    rate, time = arguments[0], arguments[-1]
    if min(each.number for each in arguments) < 0 or not interval.number:
        raise InputError("periodic_test needs an interval above 0, and no number below 0")
    if time.fine <= first.fine:
        return _within(rate, time)
    count = math.floor(((time - first) / interval).fine)
    since = time - first - interval * Value(Fraction(count))
    if part is None:
        return _within(rate, since if since.number else interval)
    return part.unavailability(first, interval, count, since)
