"""Translates reward structures and labels to a net's rewards, and the condition for being up."""

from collections.abc import Container
from dataclasses import replace

from dcrel.errors import Problem
from dcrel.formats.nets.document import Writer, as_identifier, fresh
from dcrel.formats.nets.prism.checks import Types
from dcrel.formats.nets.prism.grammar import read_term
from dcrel.formats.nets.prism.moves import PrismMove
from dcrel.formats.nets.prism.program import PrismProgram, Reward, Rewards
from dcrel.formats.nets.terms import TRUE, ZERO, Term, joined, name, names_in, term, walk
from dcrel.formats.spec_writer import Lines
from dcrel.formats.values import Text, placed
from dcrel.ordering import components


def rewards_of(
    program: PrismProgram,
    moves: list[PrismMove],
    types: Types,
    writer: Writer,
    measures: Container[str],
) -> Lines:
    """Return a reward for each structure and each label. None may be named as in `measures`."""
    rewards = Lines()
    structures = sorted(program.rewards, key=lambda each: not each.name)
    for each in structures:
        wanted = as_identifier(each.name or "reward")
        key = fresh(f"{wanted}_reward" if wanted in measures else wanted, rewards)
        if each.name not in ("", key):
            writer.warnings.append(
                Problem(f"the reward '{each.name}' is now '{key}'", each.position)
            )
        rewards[placed(Text, key, each.position)] = writer.text(_total(each, moves, types, writer))
    labels = {as_identifier(each.name) for each in program.labels}
    for label in program.labels:
        key = as_identifier(label.name)
        if key in rewards or key in measures:
            key = fresh(f"is_{key}", {*rewards, *labels})
        rewards[placed(Text, key, label.position)] = writer.text(label.value)
    return rewards


def _total(structure: Rewards, moves: list[PrismMove], types: Types, writer: Writer) -> Term:
    """Return the sum of a structure's items. With a reward on any action, it is all per hour."""
    items = structure.items
    of_states = joined(
        "+", (_where(each.guard, each.value) for each in items if each.action is None)
    )
    if all(each.action is None for each in items):
        return of_states
    of_actions = [_of_action(each, moves, types) for each in items if each.action is not None]
    if of_states != ZERO:
        of_states = writer.per_unit(of_states, "1 h")
        if writer.request.unit:
            message = "it rewards both states and actions, so all of it is given per hour"
            writer.warnings.append(Problem(message, structure.position))
    return joined("+", [of_states, *of_actions])


def _where(guard: Term, value: Term) -> Term:
    return value if guard == TRUE else term("if", guard, value, ZERO)


def _of_action(item: Reward, moves: list[PrismMove], types: Types) -> Term:
    """Return the reward of an action as a rate: its value times the rate of the action's moves."""
    its_moves = [each for each in moves if each.action == item.action]
    if not its_moves:
        return ZERO
    firing = joined("+", (Term("number", text=f"rate({each.name})") for each in its_moves))
    value = _where(item.guard, joined("*", [item.value, firing]))
    if _may_be_undefined([item.guard, item.value], types):
        # It need only make sense where the action can happen.
        return _where(joined("or", dict.fromkeys(each.guard for each in its_moves)), value)
    return value


def _may_be_undefined(terms: list[Term], types: Types) -> bool:
    """Return whether any of the terms could have no value in some state."""
    used = components((name for each in terms for name in names_in(each)), types.needs)
    terms = terms + [types.values[name] for (name,) in used if name in types.values]
    risky = (part for each in terms for part in walk(each))
    return any(
        part.operator in ("over", "log", "mod", "^") and types.varies(part) for part in risky
    )


def condition(text: str, program: PrismProgram, moves: list[PrismMove], types: Types) -> Term:
    """Return the condition of `--up`.

    A bare name is a label if it is the whole text, or if nothing else has that name.
    """
    labels = {each.name: each.value for each in program.labels}
    if text.strip() in labels:
        return labels[text.strip()]

    def filled(part: Term) -> Term:
        word = part.text.strip('"')
        if part.operator == "name" and part.text not in types.kinds and word in labels:
            return labels[word]
        if part.operator == "name" and part.text not in types.kinds and word == "deadlock":
            return term("not", joined("or", dict.fromkeys(map(_enabled, moves))))
        if not part.parts:
            return part
        return replace(term(part.operator, *map(filled, part.parts)), position=part.position)

    up = filled(read_term(text, "--up"))
    types.require(up, "bool")
    return up


def _enabled(move: PrismMove) -> Term:
    return joined("and", [move.guard, term(">", move.rate, ZERO)])


def means_of(program: PrismProgram, writer: Writer) -> Lines:
    """Return the mean of each variable as a reward, for a model with nothing else to solve."""
    variables = [each.name for each in program.variables]
    return Lines({f"mean_{each}": writer.text(name(each)) for each in variables})
