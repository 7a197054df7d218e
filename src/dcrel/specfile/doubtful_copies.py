"""Warns where the spec may mean one thing, but gets two.

Each model that names another gets a copy of its own. If two web tiers back each other up and both
name `db`, that invents a second database, unless the user meant one for each.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from dcrel.errors import Position, Problem
from dcrel.expressions import tree
from dcrel.expressions.tree import Number
from dcrel.formats.values import position_of
from dcrel.ordering import components
from dcrel.specfile import library
from dcrel.specfile.binding.scope import is_all
from dcrel.specfile.model import Model, Spec
from dcrel.specfile.schema.document import name_of
from dcrel.specfile.schema.structure import (
    BlockDiagramKeys,
    FaultTreeKeys,
    GateInput,
    GateKeys,
    GraphKeys,
)

# The names that stand for a whole group of a graph's nodes.
_GROUPS = (
    "hosts",
    "switches",
    "gateways",
    "edge",
    "aggregation",
    "core",
    "leaf",
    "spine",
    "border",
)


@dataclass(frozen=True)
class _Mention:
    """A place where the model `owner` names another, without asking for a copy."""

    owner: str
    position: Position | None

    def is_apart_from(self, other: "_Mention") -> bool:
        """Return whether two mentions were written separately, in different models.

        A `use` asks for copies, and leaves its mentions at the position of the original's.
        """
        return self.owner != other.owner and self.position != other.position


# For each model in doubt, up to two mentions that are apart. More would tell nothing new.
_Mentions = dict[str, list[_Mention]]


def _merged(parts: Iterable[_Mentions]) -> _Mentions:
    merged: _Mentions = {}
    for part in parts:
        for name, mentions in part.items():
            kept = merged.setdefault(name, [])
            for mention in mentions:
                if len(kept) < 2 and all(mention.is_apart_from(other) for other in kept):
                    kept.append(mention)
    return merged


class DoubtfulCopies:
    """Finds the models that are copied under two inputs that back each other up.

    It goes through the trees and diagrams of a spec from the bottom up.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._found: dict[str, Problem] = {}
        self._mentions: dict[str, _Mentions] = {}
        if self._in_doubt:
            for group in components(spec.models, lambda name: spec.models[name].parts):
                for name in group:
                    self._mentions[name] = self._of_model(spec.models[name])

    @cached_property
    def _in_doubt(self) -> set[str]:
        """The user's own models that are parts of several others, and do not say `shared`."""
        seen: set[str] = set()
        again: set[str] = set()
        for model in self._spec.models.values():
            again.update(seen.intersection(model.parts))
            seen.update(model.parts)
        return {
            name
            for name in again
            if "shared" not in self._spec.models[name].definition.model_fields_set
            and not name.startswith(library.PREFIX)
        }

    @property
    def warnings(self) -> list[Problem]:
        """The warnings that have been found, one for each model in doubt."""
        return list(self._found.values())

    def among(self, models: Iterable[str]) -> list[Problem]:
        """Return the warnings for some models of a graph, which are known to back each other up."""
        self._found = {}
        self._compare([self._mentions.get(name, {}) for name in models])
        return self.warnings

    def _of_model(self, model: Model) -> _Mentions:
        """Return the mentions in a model and in its parts."""
        definition = model.definition
        if isinstance(definition, BlockDiagramKeys):
            return self._of_input(definition.structure, model, {})
        if not isinstance(definition, FaultTreeKeys) or definition.top is None:
            inside = _merged(self._mentions.get(part, {}) for part in model.parts)
            names = _named_once(definition) if isinstance(definition, GraphKeys) else []
            return inside | {
                str(name): [_Mention(model.name, position_of(name))]
                for name in names
                if name in self._in_doubt
            }
        gates = definition.gates
        done: dict[str, _Mentions] = {}
        for group in components([definition.top], lambda name: _gates_in(gates[name], gates)):
            done[group[0]] = self._of_input(gates[group[0]], model, done)
        return done[definition.top]

    def _of_input(self, given: GateInput, model: Model, gates: dict[str, _Mentions]) -> _Mentions:
        """Return the mentions under a gate's input, and compare the inputs of redundant gates."""
        if isinstance(given, GateKeys):
            ((operator, inputs),) = given.operations().items()
            by_input = [self._of_input(inner, model, gates) for inner in inputs]
            if _is_redundant(given, operator, model):
                self._compare(by_input)
            merged = _merged(by_input)
            return _without(merged, model.name) if given.copies else merged
        assert isinstance(model.definition, FaultTreeKeys | BlockDiagramKeys)
        name = str(given)
        named = model.definition.components
        if name in gates:
            return gates[name]
        inside = self._mentions.get(str(named.get(name, name)), {})
        if name in named or name not in self._in_doubt:
            return inside
        return inside | {name: [_Mention(model.name, position_of(given))]}

    def _compare(self, backups: list[_Mentions]) -> None:
        """Note each model that two of these name."""
        earlier: _Mentions = {}
        for backup in backups:
            for name in sorted((backup.keys() & earlier.keys()) - self._found.keys()):
                pairs = ((first, second) for first in earlier[name] for second in backup[name])
                for first, second in pairs:
                    if first.is_apart_from(second):
                        self._found[name] = _warning(name, first, second)
            for name in backup:
                earlier |= _merged([{name: earlier.get(name, [])}, {name: backup[name]}])


def _without(mentions: _Mentions, owner: str) -> _Mentions:
    return {
        name: [each for each in found if each.owner != owner] for name, found in mentions.items()
    }


def _named_once(graph: GraphKeys) -> list[str]:
    """List the models of a single node, edge or risk. One that several have is plainly a kind."""
    uses = [(part, [key]) for key, part in graph.nodes.items()]
    uses += [(edge.model, [edge.from_, edge.to]) for edge in graph.edges if edge.model]
    uses += [(risk.model, []) for risk in graph.risks.values()]
    counts = Counter(str(part) for part in (*graph.elements.values(), *(part for part, _ in uses)))
    return [
        name_of(part)
        for part, places in uses
        if counts[str(part)] == 1
        and part not in graph.components
        and not any(".." in place or place in _GROUPS for place in places)
    ]


def _gates_in(given: GateInput, gates: dict[str, GateInput]) -> Iterator[str]:
    if isinstance(given, GateKeys):
        for inputs in given.operations().values():
            for inner in inputs:
                yield from _gates_in(inner, gates)
    elif isinstance(given, str) and given in gates:
        yield given


def _is_redundant(gate: GateKeys, operator: str, model: Model) -> bool:
    """Return whether one input of the gate can stand in for another."""
    if gate.at_least is None:
        return operator in ("and", "parallel", "standby")
    count = gate.at_least.node
    if isinstance(model.definition, FaultTreeKeys):
        return count != tree.TRUE
    in_series = (Number(Fraction(len(gate.of or ()))), Number(Fraction(1), 0))
    return not is_all(gate.at_least) and count not in in_series


def _warning(name: str, first: _Mention, second: _Mention) -> Problem:
    return Problem(
        f"'{first.owner}' and '{second.owner}' back each other up, and each gets a '{name}' of "
        "its own",
        second.position,
        f"if that is one thing, give '{name}' the key 'shared: true'; if two, 'shared: false'",
    )
