"""Every figure that a result rests on, and what its models take for granted."""

from collections.abc import Iterator
from dataclasses import dataclass

from dcrel.analysis.library import library
from dcrel.analysis.parameters import ParameterKinds
from dcrel.expressions import tree
from dcrel.expressions.tree import Expression
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import BoundParameter, Model, references
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys
from dcrel.specfile.schema.structure import GraphKeys, StructureKeys


@dataclass(frozen=True)
class ListedInput:
    """One figure in the report's list of inputs.

    `power` is that of time in the `value`, which is None if it changes with a net's state.
    """

    name: str
    written: str
    value: float | None = None
    power: int = 0
    is_availability: bool = False
    doubt: str = ""
    description: str = ""


def inputs_of(session: Session) -> list[ListedInput]:
    """Return the parameters that were used, then the times that nets and CTMCs give in place."""
    spec, values, kinds = session.spec, session.results.values, ParameterKinds(session.spec)
    named = [
        ListedInput(
            name=str(name),
            written=each.value.text,
            value=values[name].number,
            power=kinds.power(name),
            is_availability=kinds.is_availability(name, values[name].number),
            doubt=_doubt(each),
            description=each.description,
        )
        for name, each in spec.parameters.items()
        if name in values
    ]
    models = [spec.models[name] for name in session.models if not spec.models[name].library]
    in_place = [
        ListedInput(f"{model.name}: {name}", given.text)
        for model in models
        for name, given in _times(model)
        if not isinstance(model.slots[given].node, tree.Parameter)
    ]
    if spec.cost_per_minute:
        in_place.append(ListedInput("cost_per_minute", spec.cost_per_minute.text))
    return [*named, *in_place]


def _doubt(parameter: BoundParameter) -> str:
    if spread := parameter.spread:
        size = spread.size.text
        return f"error factor {size}" if spread.is_lognormal else f"from {size} events"
    return "" if parameter.literal else "computed"


def _times(model: Model) -> Iterator[tuple[str, Expression]]:
    """Yield the name and expression of each rate, mean, weight and delay of a net or CTMC."""
    match model.definition:
        case NetKeys(transitions=transitions):
            for name, transition in transitions.items():
                given = {
                    "rate": transition.rate,
                    "mean": transition.mean,
                    "weight": transition.weight,
                }
                yield from ((f"{key} of {name}", value) for key, value in given.items() if value)
                delays = transition.delay.distributions() if transition.delay else {}
                for distribution, numbers in delays.items():
                    yield from ((f"{distribution} delay of {name}", value) for value in numbers)
        case CtmcKeys(transitions=jumps):
            for jump in jumps:
                way = f"from {jump.from_} to {jump.to}"
                given = {"rate": jump.rate, "mean": jump.mean}
                yield from ((f"{key} {way}", value) for key, value in given.items() if value)


def assumptions_of(session: Session) -> list[tuple[list[str], str]]:
    """Return each assumption with the models that make it.

    The first holds for all, and names none.
    """
    models_of: dict[str, list[str]] = {
        "Figures are long-run means, with rates that do not change over the years. One year can "
        "be much better or much worse. What is not in the models is not in the figures.": []
    }
    for name in reversed(session.models):
        if (model := session.spec.models[name]).owner is None:
            for text in _assumptions(model, session):
                models_of.setdefault(text, []).append(str(name))
    return [(models, text) for text, models in models_of.items()]


def _assumptions(model: Model, session: Session) -> Iterator[str]:
    definition, spec = model.definition, session.spec
    if model.library:
        (entry,) = library(model.library).rows
        yield f"{entry.name}: {entry.summary} {entry.assumptions or ''} Source: {entry.source}"
    elif definition.description:
        yield definition.description
    if isinstance(definition, StructureKeys):
        yield (
            "Parts fail and are repaired independently, each with its own repairer, unless they "
            "are shared or have a common cause or risk."
        )
    if isinstance(definition, GraphKeys):
        yield "Traffic takes any path that its routing allows, and moves to another at once."
    if isinstance(definition, NetKeys | CtmcKeys):
        yield "A time that is given as a rate or a mean is exponential."
        leaves = [leaf for each in model.slots.values() for leaf in references(each.node)]
        parameters = [
            spec.parameters[leaf.name] for leaf in leaves if isinstance(leaf, tree.Parameter)
        ]
        leaves += [leaf for each in parameters for leaf in references(each.value.node)]
        if any(isinstance(leaf, tree.Measure) for leaf in leaves):
            yield "Another model enters through its means alone, which is an approximation."
