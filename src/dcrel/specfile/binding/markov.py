"""Checks the inside of Petri nets and CTMCs."""

import re
from collections.abc import Iterable

from dcrel.errors import Problem, listing, suggest
from dcrel.expressions import tree
from dcrel.expressions.dimensions import DURATION, PLAIN, RATE
from dcrel.expressions.tree import Firing, Name, Tokens
from dcrel.formats.values import position_of
from dcrel.formats.yaml_reader import COMMENT_HINT
from dcrel.ordering import components, loop_in
from dcrel.specfile.binding.scope import MEASURES, Scope, is_all
from dcrel.specfile.schema.markov import CtmcKeys, DelayKeys, NetKeys, TransitionKeys


def bind_net(net: NetKeys, scope: Scope) -> None:
    """Check a net's names and keys, and record its expressions in the scope."""
    problems = scope.problems
    if not net.places:
        problems.add("a net needs 'places'", net.position)
    for tokens in net.places.values():
        scope.count("tokens", tokens)
    for place, ends in net.bounds.items():
        _require_place(place, net, scope)
        for end in ends:
            scope.bind("bound", end, PLAIN, structural=True)
    scope.bind("truncate", net.truncate, PLAIN, structural=True)
    for transition in net.transitions.values():
        if transition.delay:
            _bind_delay(transition.delay, scope)
        scope.count("stages", transition.stages)
    _bind_equipment(net, scope)
    scope.marking = {place: Tokens(number) for number, place in enumerate(net.places)}
    _bind_terms(net, scope)
    for name, transition in net.transitions.items():
        _check_timing(name, transition, scope)
        _bind_transition(transition, net, scope)
    scope.bind("up", net.up, structural=True)
    _check_outputs(net, scope)
    timed = [name for name, each in net.transitions.items() if not (each.immediate or each.delay)]
    for reward in net.rewards.values():
        for leaf in tree.leaves(scope.bind("reward", reward)):
            if isinstance(leaf, Firing) and leaf.transition not in timed:
                problems.add(
                    f"rate({leaf.transition}) needs a transition with a rate or a mean",
                    reward.position,
                    suggest(leaf.transition, timed),
                )


def _bind_equipment(net: NetKeys, scope: Scope) -> None:
    """Check the places and the transition that each kind of equipment names."""
    taken: set[str] = set()
    for name, kind in net.equipment.items():
        scope.count("equipment", kind.count)
        scope.count("equipment", kind.needed)
        for place in (*kind.working, *kind.failed, *filter(None, [kind.out])):
            _require_place(place, net, scope)
            if place in taken:
                message = f"the place '{place}' is named twice under 'equipment'"
                scope.problems.add(message, position_of(place))
            taken.add(place)
        if not kind.working or (kind.count and not kind.failed):
            message = f"'{name}' needs a 'working' place, and with a 'count' a 'failed' one too"
            scope.problems.add(message, kind.position)
        cause = kind.common_cause
        if cause and net.needs == "any":
            scope.problems.add("'common_cause' goes with 'needs: all'", position_of(cause))
        timed = [key for key, each in net.transitions.items() if each.rate or each.mean]
        if cause and cause not in timed:
            message = f"'{cause}' is no transition with a rate or a mean"
            scope.problems.add(message, position_of(cause), suggest(cause, timed))


def _bind_terms(net: NetKeys, scope: Scope) -> None:
    """Look up the names in a net's terms, each after the terms that it uses."""

    def inner(name: str) -> list[str]:
        words = (leaf.word for leaf in tree.leaves(net.terms[name].node) if isinstance(leaf, Name))
        return [word for word in words if word in net.terms and word not in net.places]

    for group in components(net.terms, inner):
        name = group[0]
        term = net.terms[name]
        if name in net.places:
            scope.problems.add(f"'{name}' is both a place and a term", term.position)
        elif loop := loop_in(group, inner):
            scope.problems.add(
                f"terms refer to each other in a loop: {' -> '.join(loop)}", term.position
            )
            scope.marking |= dict.fromkeys(group, tree.TRUE)
        else:
            scope.marking[name] = scope.bind("term", term)
            # Its uses are checked where it is used; unused, it must not pull other models in.
            scope.slots.pop(term, None)


def _check_timing(name: str, transition: TransitionKeys, scope: Scope) -> None:
    """Check that a transition has one kind of timing, and only the keys that go with it."""

    def refuse(message: str, hint: str = "") -> None:
        scope.problems.add(f"transition '{name}' {message}", position_of(name), hint)

    timings = [key for key in ("rate", "mean", "delay", "immediate") if getattr(transition, key)]
    if len(timings) != 1:
        refuse(
            "needs exactly one of rate, mean, delay and immediate, "
            f"but has {listing(timings) or 'none'}"
        )
        return
    allowed = {
        "rate": ["servers"],
        "mean": ["servers", "stages"],
        "immediate": ["priority", "weight"],
    }
    for key in ("servers", "stages", "priority", "weight"):
        if getattr(transition, key) and key not in allowed.get(timings[0], []):
            fits = " or ".join(f"'{timing}'" for timing, keys in allowed.items() if key in keys)
            refuse(f"cannot have '{key}' with '{timings[0]}'", f"'{key}' goes with {fits}")
    if transition.stages and transition.servers and transition.servers.node != tree.TRUE:
        refuse(
            "cannot have both 'stages' and 'servers'",
            "it has one clock; give each unit its own transition with 'repeat'",
        )
    if is_all(transition.servers) and not transition.from_:
        refuse("has 'servers: all' but no input place to count")


def _require_place(place: str, net: NetKeys, scope: Scope) -> None:
    if place not in net.places:
        hint = suggest(place, net.places)
        scope.problems.add(f"unknown place '{place}'", position_of(place), hint)


def _bind_transition(transition: TransitionKeys, net: NetKeys, scope: Scope) -> None:
    """Check a transition's places, and record its expressions in the scope."""
    for arcs in (transition.from_, transition.to, transition.inhibit):
        for place, count in arcs.items():
            _require_place(place, net, scope)
            scope.count("multiplicity", count)
    for place, tokens in transition.set.items():
        _require_place(place, net, scope)
        scope.count("set", tokens)
        if place in transition.from_ or place in transition.to:
            message = f"'{place}' is both set and in 'from' or 'to'"
            scope.problems.add(message, position_of(place), "to require tokens in it, use 'guard'")
    scope.count("servers", transition.servers)
    scope.bind("guard", transition.guard, structural=True)
    scope.bind("priority", transition.priority, PLAIN, structural=True)
    scope.bind("rate", transition.rate, RATE)
    scope.bind("mean", transition.mean, DURATION)
    scope.bind("weight", transition.weight)


def _bind_delay(delay: DelayKeys, scope: Scope) -> None:
    """Check that a delay has one distribution, and record its expressions in the scope."""
    if len(delay.distributions()) != 1:
        scope.problems.add(
            "a delay has exactly one of fixed, uniform, weibull and lognormal", delay.position
        )
    times = [delay.fixed, *(delay.uniform or ())]
    if delay.weibull:
        scope.bind("shape", delay.weibull.shape, PLAIN)
        times.append(delay.weibull.scale)
    if delay.lognormal:
        times += [delay.lognormal.mean, delay.lognormal.sd]
    for time in times:
        scope.bind("delay", time, DURATION)


def _check_outputs(model: NetKeys | CtmcKeys, scope: Scope) -> None:
    """Check that there is something to solve, and that no reward is named as a measure."""
    if model.up is None and not model.rewards:
        scope.problems.add(
            "the model has neither 'up' nor 'rewards', so there is nothing to solve",
            model.position,
            "say when it is available, with 'up'",
        )
    for name in model.rewards:
        if name in MEASURES:
            scope.problems.add(
                f"a reward cannot be named '{name}', as a measure is", position_of(name)
            )


def comment_warnings(net: NetKeys, scope: Scope) -> Iterable[Problem]:
    """Warn of text such as `rate: 2 #up`, which is valid but most likely cut short."""
    for expression in scope.slots:
        line = expression.position.text if expression.position else ""
        comment = re.search(r"\s#\(?(\w+)", line)
        if (
            comment
            and comment[1] in net.places
            and line[: comment.start()].endswith(expression.text)
        ):
            yield Problem(
                f"'#{comment[1]}' starts a comment here", expression.position, COMMENT_HINT
            )


def chain_states(chain: CtmcKeys) -> dict[str, None]:
    """Return a CTMC's states, in the order in which its transitions first name them."""
    return dict.fromkeys(state for jump in chain.transitions for state in (jump.from_, jump.to))


def bind_chain(chain: CtmcKeys, scope: Scope) -> None:
    """Check a CTMC's states, and record its expressions in the scope."""
    problems = scope.problems
    states = chain_states(chain)
    if not states:
        problems.add("a chain needs at least one transition", chain.position)
    for jump in chain.transitions:
        if (jump.rate is None) == (jump.mean is None):
            problems.add("a transition needs either a rate or a mean", jump.position)
        scope.bind("rate", jump.rate, RATE)
        scope.bind("mean", jump.mean, DURATION)
    rewarded = [pair for values in chain.rewards.values() for pair in values.items()]
    for state in (*(chain.up or ()), *chain.initial, *(state for state, _ in rewarded)):
        if state not in states:
            problems.add(f"unknown state '{state}'", position_of(state), suggest(state, states))
    for probability in chain.initial.values():
        scope.bind("initial", probability, PLAIN)
    for _, value in rewarded:
        scope.bind("value", value)
    _check_outputs(chain, scope)
