"""Reward structures and labels as the rewards of a net, and the condition for being up."""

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
    """`measures` are names that a reward cannot have."""
    found = Lines()
    structures = sorted(program.rewards, key=lambda each: not each.name)
    for each in structures:
        wanted = as_identifier(each.name or "reward")
        own = fresh(f"{wanted}_reward" if wanted in measures else wanted, found)
        if each.name not in ("", own):
            writer.warnings.append(
                Problem(f"the reward '{each.name}' is now '{own}'", each.position)
            )
        found[placed(Text, own, each.position)] = writer.text(_total(each, moves, types, writer))
    labels = {as_identifier(each.name) for each in program.labels}
    for label in program.labels:
        if (own := as_identifier(label.name)) in found or own in measures:
            own = fresh(f"is_{own}", {*found, *labels})
        found[placed(Text, own, label.position)] = writer.text(label.value)
    return found


def _total(structure: Rewards, moves: list[PrismMove], types: Types, writer: Writer) -> Term:
    """With a reward on any action, it is all per hour."""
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
    own = [each for each in moves if each.action == item.action]
    if not own:
        return ZERO
    firing = joined("+", (Term("number", text=f"rate({each.name})") for each in own))
    value = _where(item.guard, joined("*", [item.value, firing]))
    if _may_be_undefined([item.guard, item.value], types):
        # It need only make sense where the action can happen.
        return _where(joined("or", dict.fromkeys(each.guard for each in own)), value)
    return value


def _may_be_undefined(terms: list[Term], types: Types) -> bool:
    used = components((name for each in terms for name in names_in(each)), types.needs)
    terms = terms + [types.values[name] for (name,) in used if name in types.values]
    risky = (part for each in terms for part in walk(each))
    return any(
        part.operator in ("over", "log", "mod", "^") and types.varies(part) for part in risky
    )


def condition(text: str, program: PrismProgram, moves: list[PrismMove], types: Types) -> Term:
    """A bare name is a label if it is the whole text, or if nothing else has that name."""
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

    found = filled(read_term(text, "--up"))
    types.require(found, "bool")
    return found


def _enabled(move: PrismMove) -> Term:
    return joined("and", [move.guard, term(">", move.rate, ZERO)])


def means_of(program: PrismProgram, writer: Writer) -> Lines:
    """For a model with nothing else to solve."""
    variables = [each.name for each in program.variables]
    return Lines({f"mean_{each}": writer.text(name(each)) for each in variables})
