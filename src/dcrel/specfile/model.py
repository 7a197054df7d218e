"""The data of a checked spec, which the solver works from."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from dcrel.errors import InputError, Position, Problem, suggest
from dcrel.expressions import tree
from dcrel.expressions.dimensions import Dimension
from dcrel.expressions.tree import Expression, Measure, Node
from dcrel.formats.graphs.settle import GraphFile
from dcrel.ordering import components
from dcrel.specfile.schema.document import Kind, ModelKeys, SlaKeys

# A node of the reference graph: a parameter, or a model by its name.
Item = tree.Parameter | str

# The measures of a model that `--set` can replace, to ask what if it had those times.
WHAT_IF = ("mttf_eq", "mttr_eq")


@dataclass(frozen=True)
class Slot:
    """An expression with its names looked up, under the `key` that it was written for.

    A `structural` one shapes the model, as a count or a condition does; the others are numbers.
    """

    key: str
    node: Node
    wanted: Dimension | None = None
    structural: bool = False


Slots = dict[Expression, Slot]


def references(node: Node) -> list[tree.Parameter | Measure]:
    """Return the parameters and results that an expression names."""
    return [leaf for leaf in tree.leaves(node) if isinstance(leaf, (tree.Parameter, Measure))]


def items_in(node: Node) -> list[Item]:
    """Return what must be solved before an expression can be evaluated."""
    return [leaf.model if isinstance(leaf, Measure) else leaf for leaf in references(node)]


def items_in_slots(slots: Slots) -> list[Item]:
    """Return what must be solved before all these expressions can be evaluated."""
    return [item for slot in slots.values() for item in items_in(slot.node)]


@dataclass(frozen=True)
class Doubt:
    """The uncertainty of a parameter. `size` is its error factor, or else its count of events."""

    size: Expression
    is_lognormal: bool
    is_mean: bool


@dataclass(frozen=True)
class BoundParameter:
    """A parameter whose expressions have their names looked up.

    `scope` maps the names of its model's parameters to their full names. One that is `missing` is
    required and not given: its `value` only says where it stands. `replaces_fraction` says that it
    has been set, where the spec has a number such as 0.9.
    """

    name: str
    value: Expression
    scope: dict[str, str] = field(default_factory=dict)
    range: tuple[Expression, Expression] | None = None
    guess: Expression | None = None
    declared: bool = True
    missing: bool = False
    kind: Kind | None = None
    spread: Doubt | None = None
    description: str = ""
    replaces_fraction: bool = False

    @cached_property
    def needs(self) -> list[Item]:
        """The parameters and models that its value uses."""
        return items_in(self.value.node)

    @property
    def literal(self) -> bool:
        """Whether its value stands alone, with no reference and no guess."""
        return not self.needs and self.guess is None


@dataclass(frozen=True, kw_only=True)
class Alteration:
    """What is changed in a model because some of its parts are out, or start as failed.

    `swaps` gives another model to the member at an address, and `renames` to every other member of
    some model. A net's units are `units_out` or `units_failed`, by their addresses. If `members` is
    set, the parts were chosen by a wildcard or a group among so many, which must not change.
    """

    is_out: bool = False
    starts_down: bool = False
    swaps: Mapping[str, str] = field(default_factory=dict)
    renames: Mapping[str, str] = field(default_factory=dict)
    units_out: frozenset[str] = frozenset()
    units_failed: frozenset[str] = frozenset()
    members: int | None = None

    def model_at(self, address: str, model: str) -> str:
        """Return the model that a member has now."""
        return self.swaps.get(address) or self.renames.get(model, model)

    def require_members(self, addresses: Collection[str]) -> None:
        """Refuse members other than those that it was made for, as a changed count may give."""
        for address in (*self.swaps, *self.units_out, *self.units_failed):
            if address not in addresses:
                raise InputError(f"with these values it has no part '{address}' to take out")
        if self.members not in (None, len(addresses)):
            raise InputError(
                "these values change its number of parts, so a wildcard or a group means others",
                hint="name each part that is out",
            )


UNALTERED = Alteration()
# The model of a part that is down throughout. No user's model can have this name.
OUT = "(out)"


@dataclass(frozen=True)
class Model:
    """A model whose expressions have their names looked up, in `slots`.

    `parts` are the models that it is built of. One that is written in place has an `owner`.
    `shares` names, for each gate's `common_cause`, the models of one copy and of the common event.
    `library` names the library's entry that it is a copy of. `dynamic_gates` has the words of
    those that it has itself. A normally open edge counts as "standby".
    """

    name: str
    position: Position | None
    definition: ModelKeys
    slots: Slots
    parts: tuple[str, ...] = ()
    owner: str | None = None
    graph_file: GraphFile | None = None
    library: str | None = None
    shares: dict[Expression, tuple[str, str]] = field(default_factory=dict)
    altered: Alteration = UNALTERED
    dynamic_gates: frozenset[str] = frozenset()

    @property
    def type(self) -> str:
        """Its `type` in the spec, such as "srn"."""
        return self.definition.type

    @cached_property
    def needs(self) -> list[Item]:
        """Its parts, and the parameters and models that its expressions use."""
        return list(dict.fromkeys([*self.parts, *items_in_slots(self.slots)]))


@dataclass(frozen=True)
class Option:
    """One way to make a choice. Its `values` are as written, with their names not looked up."""

    label: str
    values: dict[str, Expression]


@dataclass(frozen=True)
class Choice:
    """A decision of a design, with its options.

    Unless they are `named`, the options are values of the parameter that it is called after.
    """

    name: str
    options: tuple[Option, ...]
    named: bool
    position: Position | None

    @property
    def parameters(self) -> list[str]:
        """The parameters that any of its options sets."""
        return list(dict.fromkeys(name for option in self.options for name in option.values))


@dataclass(frozen=True)
class Design:
    """The choices that `optimize` makes, with their cost and their limits.

    `slots` hold the cost and the limits. The options' values use the parameters in `uses`.
    """

    choices: tuple[Choice, ...]
    cost: Expression | None
    limits: tuple[Expression, ...]
    slots: Slots
    uses: frozenset[str]
    position: Position | None


@dataclass(frozen=True)
class Interactions:
    """The models that have, or are built of others that have, something that acts on other parts.

    That is a dynamic gate, a part that is different while `idle`, or one that fails `on_demand`.
    """

    gates: frozenset[str]
    idle: frozenset[str]
    on_demand: frozenset[str]

    @cached_property
    def any(self) -> frozenset[str]:
        """The models that may have to be followed in time."""
        return self.gates | self.on_demand


@dataclass(frozen=True, repr=False)
class Spec:
    """A spec that has been read and checked. Make one with `dcrel.load`.

    `path`, `title`, `top` and `warnings` are public; the other attributes are not.
    """

    path: str
    title: str
    top: tuple[str, ...]
    warnings: tuple[Problem, ...]
    parameters: dict[str, BoundParameter]
    models: dict[str, Model]
    sla: dict[str, SlaKeys]
    scenarios: dict[str, dict[str, Expression]]
    cost_per_minute: Expression | None
    slots: Slots
    description: str = ""
    design: Design | None = None
    skipped_slas: tuple[Problem, ...] = ()
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    without: tuple[str, ...] = ()
    unaltered: "Spec | None" = None

    def __repr__(self) -> str:
        return f"<Spec {self.path}>"

    @property
    def caption(self) -> str:
        """Its title on one line, or else its path."""
        return " ".join(self.title.split()) or self.path

    @cached_property
    def passes_numbers(self) -> bool:
        """Whether any model or parameter uses the result of a model."""
        nodes = [slot.node for model in self.models.values() for slot in model.slots.values()]
        nodes += [each.value.node for each in self.parameters.values()]
        return any(isinstance(leaf, Measure) for node in nodes for leaf in references(node))

    @cached_property
    def interactions(self) -> Interactions:
        """Which models have parts that may act on each other."""

        def with_keys(*keys: str) -> frozenset[str]:
            return self._built_of(
                lambda each: any(getattr(each.definition, key, None) for key in keys)
            )

        return Interactions(
            gates=self._built_of(lambda each: bool(each.dynamic_gates)),
            idle=with_keys("spare_wear", "fails_to_start"),
            on_demand=with_keys("on_demand"),
        )

    def _built_of(self, is_chosen: Callable[[Model], bool]) -> frozenset[str]:
        """Return the chosen models, and those that have one among their parts at any depth."""
        found = {name for name, model in self.models.items() if is_chosen(model)}
        if found:
            for name, *_ in components(self.models, lambda each: self.models[each].parts):
                if not found.isdisjoint(self.models[name].parts):
                    found.add(name)
        return frozenset(found)

    def needs(self, item: Item) -> list[Item]:
        """Return what an item refers to directly, which must be solved before it."""
        if isinstance(item, tree.Parameter):
            parameter = self.parameters.get(item.name)
            return parameter.needs if parameter else []
        if item not in self.models:
            return []
        what_if = [f"{item}.{name}" for name in WHAT_IF]
        return self.models[item].needs + [
            tree.Parameter(name) for name in what_if if self.is_what_if(name)
        ]

    def under(self, *roots: Item) -> list[list[Item]]:
        """Return the roots and all that they need, bottom-up, with each loop as one group."""
        return components(roots, self.needs)

    def is_what_if(self, name: str) -> bool:
        """Return whether a name such as `disk.mttf_eq` is set in place of a model's result."""
        known = self.parameters.get(name)
        return bool(known and not known.declared and name.rpartition(".")[2] in WHAT_IF)

    def is_replaced(self, model: str) -> bool:
        """Return whether a what-if makes the model a two-state part, with no inside."""
        return any(self.is_what_if(f"{model}.{measure}") for measure in WHAT_IF)

    def model(self, name: str) -> Model:
        """Return the model of a name that a user gives."""
        if name not in self.models:
            raise InputError(
                f"there is no model '{name}'", Position(self.path), suggest(name, self.models)
            )
        return self.models[name]
