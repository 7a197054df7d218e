"""The one statement of what a net means.

Arcs, guards, servers and stages are lowered to rules: an expression for the rate, which is 0 when
disabled, and one for each place that changes. The explorers and the simulator only run rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from dcrel.expressions.decimals import is_whole
from dcrel.expressions.tree import (
    CONDITIONS,
    FALSE,
    TRUE,
    Call,
    Node,
    Number,
    Operator,
    Tokens,
    call,
)
from dcrel.petri.net import Net, Transition

NAN = Call("nan", ())
# Below every priority that a spec may give, and above that of resetting Erlang clocks.
LAST_PRIORITY = Number(Fraction(-(10**299)))
_RESET_PRIORITY = Number(Fraction(-(10**300)))
# Stands for no cap on the busy servers, as it is far above any count of tokens.
_HUGE = Number(Fraction(10**18))
# A count this near to a whole number is one: the rest is rounding, as in 0.1 * 30.
_NEARLY_WHOLE = Number(Fraction(1, 10**9))
# The operators that can give an undefined value from finite arguments.
_RISKY = ("/", "^", "log", "log10", "sqrt", "exp", "nan")


@dataclass(frozen=True)
class Rule:
    """One way in which a marking can change.

    `value` is a rate or a weight: 0 where the rule is disabled, and NaN if anything that it rests
    on is undefined. `tokens` gives the new contents of the places that change, in terms of the old
    marking. Only immediate rules have a priority.
    """

    transition: Transition
    value: Node
    tokens: tuple[tuple[int, Node], ...]
    priority: Node | None = None


@dataclass(frozen=True)
class Rules:
    """A net lowered to rules.

    In a marking, such as `initial`, the counters of Erlang stages follow the net's own places.
    `firing` gives each timed transition's rate.
    """

    net: Net
    initial: tuple[int, ...]
    rules: tuple[Rule, ...]
    firing: dict[str, Node]


def lower(net: Net) -> Rules:
    """Return a net's rules: one for each transition, and one more for each that has stages.

    If any has stages, a last rule resets the counters of those that are disabled.
    """
    initial = list(net.initial)
    rules: list[Rule] = []
    firing: dict[str, Node] = {}
    clocks: list[tuple[Tokens, Rule]] = []
    ranges = {place: (fewest, most) for place, fewest, most in net.bounds}
    for transition in net.transitions:
        priority = transition.priority if transition.immediate else None
        tokens = _new_tokens(transition)
        strays = [
            _outside(node, place, *ranges[place]) for place, node in tokens if place in ranges
        ]
        rule = Rule(transition, _value(transition, strays), tokens, priority)
        if transition.stages > 1:
            clocks.append((Tokens(len(initial)), rule))
            initial.append(0)
            tick, rule = _stages(*clocks[-1])
            rules.append(tick)
        rules.append(rule)
        if not transition.immediate:
            firing[transition.name] = rule.value
    if clocks:
        rules.append(_clock_reset(clocks))
    return Rules(net, tuple(initial), tuple(rules), firing)


def checked(node: Node) -> Node:
    """Return the expression, but NaN where a comparison would hide an undefined value in it."""
    return _unless(_undefined(node), node)


def _unless(fault: Node, node: Node) -> Node:
    return node if fault == FALSE else call("if", fault, NAN, node)


def _any(conditions: Sequence[Node]) -> Node:
    kept = [condition for condition in conditions if condition != FALSE]
    return call("or", *kept) if kept else FALSE


def _all(conditions: Sequence[Node]) -> Node:
    if FALSE in conditions:
        return FALSE
    kept = [condition for condition in conditions if condition != TRUE]
    return call("and", *kept) if kept else TRUE


def _undefined(node: Node) -> Node:
    """Return the condition under which some part of the expression that counts is undefined."""
    if not isinstance(node, Call):
        return FALSE
    parts = node.arguments
    faults = [_undefined(part) for part in parts]
    if node.operator == "if":
        chosen = FALSE if faults[1] == faults[2] == FALSE else call("if", parts[0], *faults[1:])
        return _any([faults[0], chosen])
    if node.operator in ("and", "or"):
        gates = parts if node.operator == "and" else tuple(call("not", part) for part in parts)
        # A fault counts only if the arguments before it have not decided the result.
        risky = [(at, fault) for at, fault in enumerate(faults) if fault != FALSE]
        return _any([_all([fault, *gates[:at]]) for at, fault in risky])
    by_constant = node.operator == "/" and isinstance(parts[1], Number) and parts[1].value != 0
    if node.operator in _RISKY and not by_constant:
        faults.append(call("not", call("finite", node)))
    return _any(faults)


def _is_count(node: Node) -> bool:
    """Return whether the expression is a whole number, 0 or more, in every marking."""
    if isinstance(node, Number):
        return node.value >= 0 and node.value.denominator == 1
    if not isinstance(node, Call):
        return isinstance(node, Tokens)
    if node.operator in ("+", "*", "min", "max", "if"):
        return all(map(_is_count, node.arguments[1:] if node.operator == "if" else node.arguments))
    return node.operator in CONDITIONS


def _rounded(node: Node) -> Node:
    return node if is_whole(node) else call("floor", call("+", node, Number(Fraction(1, 2))))


def not_a_count(node: Node) -> Node:
    """Return the condition under which an expression is undefined, negative or not whole."""
    if _is_count(node):
        return _undefined(node)
    if is_whole(node):
        return _any([_undefined(node), call("<", node, FALSE)])
    gap = call("abs", call("+", node, call("neg", _rounded(node))))
    whole = call("<", gap, _NEARLY_WHOLE)
    return _any([_undefined(node), call("not", _all([whole, call(">=", _rounded(node), FALSE)]))])


def _outside(tokens: Node, place: int, fewest: int, most: int) -> Node:
    """Return the condition that a place's new tokens are out of its range.

    Below 0 is a fault anyway, and needs no test here.
    """
    if isinstance(tokens, Number):
        return FALSE if fewest <= tokens.value <= most else TRUE
    if isinstance(tokens, Call) and tokens.operator in CONDITIONS and fewest == 0 < most:
        return FALSE
    falls = rises = False
    match tokens:
        case Call("+", (Tokens(own), Call("neg", (step,)))) if own == place:
            falls = _is_count(step)
        case Call("+", (Tokens(own), step)) if own == place:
            rises = _is_count(step)
    below = [call("<", tokens, Number(Fraction(fewest)))] if fewest and not rises else []
    return _any(below if falls else [*below, call(">", tokens, Number(Fraction(most)))])


def _value(transition: Transition, strays: list[Node]) -> Node:
    """Return a transition's rate or weight: 0 where it is disabled, and NaN at a fault.

    Each test is made only if those before it hold, so a guard can protect an arc or a rate.
    """

    def holds(operator: Operator, place: int, count: Node) -> tuple[Node, Node]:
        return call(operator, Tokens(place), _rounded(count)), not_a_count(count)

    arcs = [holds(">=", *arc) for arc in transition.inputs]
    arcs += [holds("<", *arc) for arc in transition.inhibitors]
    plain = [test for test, fault in arcs if fault == FALSE]
    delicate = [(test, fault) for test, fault in arcs if fault != FALSE]
    counts = [count for _, count in transition.outputs] + [transition.servers or TRUE]
    faults = [*map(not_a_count, counts), _undefined(transition.rate)]
    value = transition.rate
    if transition.servers != TRUE:
        value = call("*", value, _busy_servers(transition))
    # A rate of 0 disables, and so keeps a firing from setting what it must not.
    wrong = _any([*strays, *(not_a_count(node) for _, node in transition.assignments)])
    if wrong != FALSE:
        faults.append(_all([wrong, call("!=", value, FALSE)]))
    value = _unless(_any([*faults, _undefined(transition.priority)]), value)
    if delicate:
        enabled = call("if", _all([test for test, _ in delicate]), value, FALSE)
        value = _unless(_any([fault for _, fault in delicate]), enabled)
    if _undefined(transition.guard) == FALSE:
        plain.append(transition.guard)
    else:
        value = _unless(_undefined(transition.guard), call("if", transition.guard, value, FALSE))
    return call("if", _all(plain), value, FALSE)


def _busy_servers(transition: Transition) -> Node:
    """Return the enabling degree, capped by the servers. It is 1 if nothing limits it."""
    caps = [] if transition.servers is None else [_rounded(transition.servers)]
    for place, count in transition.inputs:
        if count == TRUE:
            caps.append(Tokens(place))
        else:
            times = call("floor", call("/", Tokens(place), _rounded(count)))
            caps.append(call("if", _rounded(count), times, _HUGE))
    busy = call("min", *caps or [_HUGE])
    if transition.servers is not None or any(count == TRUE for _, count in transition.inputs):
        return busy
    return call("if", call("<", busy, _HUGE), busy, TRUE)


def _new_tokens(transition: Transition) -> tuple[tuple[int, Node], ...]:
    terms: dict[int, list[Node]] = {}
    for place, count in transition.inputs:
        terms.setdefault(place, []).append(call("neg", _rounded(count)))
    for place, count in transition.outputs:
        terms.setdefault(place, []).append(_rounded(count))
    moved = [(place, call("+", Tokens(place), *parts)) for place, parts in terms.items()]
    return (*moved, *((place, _rounded(node)) for place, node in transition.assignments))


def _stages(counter: Tokens, rule: Rule) -> tuple[Rule, Rule]:
    """Return the two rules of an Erlang delay: stages that only count, and a last that fires."""
    stages = rule.transition.stages
    rate = call("*", rule.value, Number(Fraction(stages)))
    early = call("<", counter, Number(Fraction(stages - 1)))
    advance = ((counter.place, call("+", counter, TRUE)),)
    fire = (*rule.tokens, (counter.place, FALSE))
    return (
        Rule(rule.transition, call("if", early, rate, FALSE), advance),
        Rule(rule.transition, call("if", early, FALSE, rate), fire),
    )


def _clock_reset(clocks: list[tuple[Tokens, Rule]]) -> Rule:
    """Return the rule that resets the stage counters of disabled transitions.

    It ranks below every other immediate rule, so it sees only markings that would be tangible.
    """
    stale = [_all([counter, call("not", rule.value)]) for counter, rule in clocks]
    tokens = tuple(
        (counter.place, call("if", rule.value, counter, FALSE)) for counter, rule in clocks
    )
    return Rule(clocks[0][1].transition, _any(stale), tokens, _RESET_PRIORITY)
