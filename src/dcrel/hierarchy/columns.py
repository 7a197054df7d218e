"""What is known of all the draws so far: a column of numbers for each value that they change."""

from dataclasses import dataclass, field

import numpy as np

from dcrel.expressions import arrays, tree
from dcrel.expressions.tree import Call, Input, Measure, Node
from dcrel.hierarchy.context import Results
from dcrel.specfile.model import Item, items_in


class NotInBatches(Exception):
    """The draws must be solved one by one."""


def require(condition: object) -> None:
    """Raise `NotInBatches` unless the condition holds in every draw."""
    if not np.all(np.asarray(condition)):
        raise NotInBatches


@dataclass(frozen=True)
class Solved:
    """A model's steady state in each draw."""

    down: np.ndarray
    up: np.ndarray
    frequency: np.ndarray | None = None
    rewards: dict[str, np.ndarray] = field(default_factory=dict)

    def measure(self, name: str) -> np.ndarray:
        """Return the column of a measure or a reward, by its name in a spec."""
        if name in ("availability", "unavailability"):
            return self.up if name == "availability" else self.down
        if name in self.rewards:
            return self.rewards[name]
        if self.frequency is None or name == "mttf":
            raise NotInBatches
        if name == "failure_frequency":
            return self.frequency
        require(self.frequency > 0)
        return np.asarray((self.up if name == "mttf_eq" else self.down) / self.frequency)


@dataclass
class Columns:
    """The parameters and models that the draws change, each with `count` numbers.

    `results` are at the spec's own values, and stand for all that no draw changes. Structures get
    their failure frequencies only `with_times`, which doubles their work.
    """

    results: Results
    count: int
    with_times: bool
    values: dict[str, np.ndarray] = field(default_factory=dict)
    models: dict[str, Solved] = field(default_factory=dict)

    def has(self, item: Item) -> bool:
        """Return whether the draws change this parameter or model."""
        return item in self.models if isinstance(item, str) else item.name in self.values

    def varies(self, node: Node) -> bool:
        """Return whether the draws change this expression."""
        return any(map(self.has, items_in(node)))

    def solved(self, model: str) -> Solved:
        """Return a model's columns, which are constant if no draw changes it."""
        if model in self.models:
            return self.models[model]
        outcome = self.results.outcomes[model]
        require(outcome.certainty == "exact")
        down, up, frequency = (
            np.full(self.count, each.number if each else np.nan)
            for each in (outcome.down, outcome.up, outcome.frequency)
        )
        return Solved(down, up, frequency if outcome.frequency else None)

    def evaluate(self, node: Node) -> np.ndarray:
        """Return the value of an expression in each draw."""
        columns: list[np.ndarray] = []
        found = arrays.evaluate(
            self._with_inputs(node, columns), lambda _: np.zeros(0), np.array(columns)
        )
        require(~np.isnan(found))
        return np.broadcast_to(found, self.count)

    def _with_inputs(self, node: Node, columns: list[np.ndarray]) -> Node:
        if not self.varies(node):
            value = self.results.evaluate(node)
            require(value.bounds is None)
            columns.append(np.full(self.count, value.number))
        elif isinstance(node, Call):
            require(node.operator not in tree.OF_NUMBERS)
            return Call(
                node.operator, tuple(self._with_inputs(each, columns) for each in node.arguments)
            )
        elif isinstance(node, Measure):
            columns.append(self.models[node.model].measure(node.name))
        elif isinstance(node, tree.Parameter):
            columns.append(self.values[node.name])
        return Input(len(columns) - 1)
