"""Looks up the names in expressions."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from dcrel.errors import InputError, Problems, located, suggest
from dcrel.expressions import tree
from dcrel.expressions.dimensions import DURATION, PLAIN, RATE, SHARE, Dimension
from dcrel.expressions.parser import check_size
from dcrel.expressions.tree import Expression, Firing, Measure, Name, Node
from dcrel.expressions.units import UNITS, unit
from dcrel.specfile import library
from dcrel.specfile.model import Slot, Slots
from dcrel.specfile.schema.document import ModelKeys
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys

MEASURES = {
    "availability": SHARE,
    "unavailability": SHARE,
    "mttf_eq": DURATION,
    "mttr_eq": DURATION,
    "failure_frequency": RATE,
    "mttf": DURATION,
}


def is_rewards_only(definition: ModelKeys | None) -> bool:
    """Return whether it is a net or CTMC without 'up', which has no availability."""
    return isinstance(definition, NetKeys | CtmcKeys) and definition.up is None


@dataclass
class Scope:
    """The names that one model sees. A model that failed its checks has no definition.

    `own` maps its parameters to their full names, and `marking` its places and terms to trees.
    """

    parameters: Mapping[str, object]
    models: Mapping[str, ModelKeys | None]
    problems: Problems
    own: dict[str, str] = field(default_factory=dict)
    marking: dict[str, Node] = field(default_factory=dict)
    slots: Slots = field(default_factory=dict)

    def bind(
        self,
        key: str,
        expression: Expression | None,
        wanted: Dimension | None = None,
        structural: bool = False,
    ) -> Node:
        """Record an expression of the model. If it is wrong, note that and go on."""
        if expression is not None:
            with self.problems.gather():
                node = self.resolve(expression, firing=key == "reward")
                self.slots[expression] = Slot(key, node, wanted, structural)
                return node
        return tree.TRUE

    def count(self, key: str, expression: Expression | None) -> None:
        """Record a whole number, unless it is the word 'all' and the key allows that."""
        if not (key in ("servers", "at_least") and is_all(expression)):
            self.bind(key, expression, PLAIN, structural=True)

    def resolve(self, expression: Expression, firing: bool = False, outer: str = "") -> Node:
        """Return an expression with its names looked up. `firing` allows `rate(...)` in it.

        `outer` is the parameter that is being defined: in its own value, its name means the spec's.
        """

        def look_up(leaf: Node) -> Node:
            if isinstance(leaf, Firing) and not firing:
                raise InputError("rate(...) can be used only in a net's rewards")
            if isinstance(leaf, Measure):
                self._check_measure(leaf)
            return self._name(leaf, outer) if isinstance(leaf, Name) else leaf

        if isinstance(expression.node, tree.Number):
            return expression.node
        with located(expression.position):
            node = check_size(tree.substitute(expression.node, look_up))
            if self.marking:
                _require_numbers(node)
            return node

    def _name(self, name: Name, outer: str) -> Node:
        """Return what a name means: a place or term, a parameter, or after '/' a unit."""
        word = name.word
        meaning: Node | None = self.marking.get(word)
        if name.counted and not isinstance(meaning, tree.Tokens):
            raise InputError(f"'#{word}' names no place here", hint=suggest(word, self.marking))
        if meaning is None and word in self.own and word != outer:
            meaning = tree.Parameter(self.own[word])
        if meaning is None and word in self.parameters:
            meaning = tree.Parameter(word)
        if name.divisor and meaning is None and (scale := unit(word)):
            return scale
        if name.divisor and word.lower() in UNITS and word.lower() != "w":
            raise InputError(
                f"'/{word}' is ambiguous: '{word}' is both a unit and a name here",
                hint=f"write /({word}) for the name, or spell the unit another way",
            )
        if meaning is None:
            raise InputError(f"unknown name '{word}'", hint=self._hint(word))
        return meaning

    def _hint(self, word: str) -> str:
        if word in self.models:
            return f"'{word}' is a model: name one of its measures, as in {word}.mttf_eq"
        if re.fullmatch(r"inf(inity|inite)?|unlimited", word, re.IGNORECASE):
            return "for no cap on servers write 'all'; for a part that never fails, 'perfect'"
        return suggest(word, [*self.marking, *self.own, *self.parameters])

    def _check_measure(self, measure: Measure) -> None:
        """Refuse `model.name` unless that is plainly a measure or a reward of the model."""
        model, name = measure.model, measure.name
        if model not in self.models:
            hint = suggest(model, [*self.models, *library.known_names(model)])
            if model == "std":
                hint = f"name one of its measures, as in std.{name}.mttf_eq"
            raise InputError(f"unknown model '{model}'", hint=hint)
        if (definition := self.models[model]) is None:
            return
        known = list(definition.rewards) if isinstance(definition, NetKeys | CtmcKeys) else []
        if not is_rewards_only(definition):
            known += MEASURES
        if name in known and name in definition.params:
            raise InputError(
                f"'{model}.{name}' is ambiguous: the model has both a measure and a parameter "
                f"'{name}'",
                hint="rename the parameter",
            )
        if name in MEASURES and name not in known:
            raise InputError(f"'{model}' has no 'up', so it has no {name}")
        if name not in known:
            hint = (
                "make it a parameter of the spec"
                if name in definition.params
                else suggest(name, known)
            )
            raise InputError(f"'{model}' has no measure or reward '{name}'", hint=hint)


def _require_numbers(node: Node) -> None:
    if isinstance(node, tree.Call) and node.operator in tree.OF_NUMBERS:
        if any(isinstance(leaf, tree.Tokens | Firing) for leaf in tree.leaves(node)):
            raise InputError(f"the arguments of {node.operator}() cannot depend on the marking")
    elif isinstance(node, tree.Call):
        for argument in node.arguments:
            _require_numbers(argument)


def is_all(expression: Expression | None) -> bool:
    """Return whether an expression is the word 'all'."""
    return expression is not None and expression.node == Name("all")
