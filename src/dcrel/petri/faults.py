"""Says why a rule has given an invalid value."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dcrel.errors import InputError
from dcrel.expressions import arrays
from dcrel.expressions.tree import TRUE, Node
from dcrel.petri.rules import Rules, checked, not_a_count


def _shown(number: float) -> str:
    return f"{number:.10g}" if math.isfinite(number) else "not a finite number"


def _stray(rules: Rules, rule: int, value: Callable[[Node], float]) -> Iterator[str]:
    """Describe each place that a firing would give what it cannot hold."""
    ranges = {place: (fewest, most) for place, fewest, most in rules.net.bounds}
    assigned = dict(rules.rules[rule].transition.assignments)
    for place, node in (dict(rules.rules[rule].tokens) | assigned).items():
        if place not in ranges and place not in assigned:
            continue
        change = f"it would set '{rules.net.places[place]}' to {_shown(value(node))}"
        if place in ranges and not ranges[place][0] <= value(node) <= ranges[place][1]:
            yield "{}, outside its range of {:,} to {:,},".format(change, *ranges[place])
        elif value(not_a_count(node)):
            yield change


def explain_fault(
    rules: Rules, rule: int, marking: Sequence[float], inputs: np.ndarray
) -> InputError:
    """Say which part of a transition is at fault, once its rule has given an invalid value."""
    transition, places = rules.rules[rule].transition, rules.net.places

    def value(node: Node) -> float:
        number = arrays.evaluate(checked(node), lambda at: np.array(float(marking[at])), inputs)
        return float(number)

    arcs = transition.inputs + transition.inhibitors + transition.outputs
    counts = [(f"multiplicity for '{places[place]}'", count) for place, count in arcs]
    counts.append(("number of servers", transition.servers or TRUE))
    faults = []
    for what, node in (("guard", transition.guard), ("priority", transition.priority)):
        if math.isnan(value(node)):
            faults.append(f"its {what} is undefined")
    for what, node in counts:
        if value(not_a_count(node)):
            faults.append(f"its {what} is {_shown(value(node))}")
    faults += _stray(rules, rule, value)
    what = "weight" if transition.immediate else "rate"
    faults.append(f"its {what} is {_shown(value(transition.rate))}")
    return InputError(
        f"transition '{transition.name}': {faults[0]} in the marking {rules.net.describe(marking)}",
        transition.position,
        "rates and weights must be finite and not negative, and counts whole and within bounds; "
        "a guard can keep the transition out of this marking",
    )
