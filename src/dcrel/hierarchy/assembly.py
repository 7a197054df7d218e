"""A Boolean structure over other models: the one form of trees, diagrams and graphs."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from dcrel import limits
from dcrel.boolean import measures
from dcrel.boolean.circuit import WORKS, Circuit
from dcrel.boolean.diagram import Diagram
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.outcome import BOUND_KINDS, UNDERFLOW, Bounds, Outcome, sides
from dcrel.spec.model import Spec
from dcrel.spec.schema import PERFECT
from dcrel.tape import Value


class Part(NamedTuple):
    """Parts with the same `identity` are one physical thing, in whichever model they appear."""

    name: str
    identity: Hashable | None = None


@dataclass(frozen=True, eq=False)
class Structure:
    """`models` names the model of each kind of part.

    With `optimistic`, the structure is known only between that diagram and the main one.
    `ranks` is a good variable order, where a graph has given one.
    """

    circuit: Circuit
    root: int
    parts: list[Part]
    models: list[str]
    diagram: Diagram
    optimistic: Diagram | None = None
    ranks: Mapping[int, float] = field(default_factory=dict)

    @cached_property
    def kinds(self) -> np.ndarray:
        return np.array(self.circuit.kinds, int)

    @cached_property
    def used_parts(self) -> np.ndarray:
        gates = (self.circuit.gates[node] for node in self.circuit.under([self.root]))
        return np.array([gate.number for gate in gates if gate.operator == "part"], int)

    @cached_property
    def used_kinds(self) -> list[int]:
        return (
            list(range(len(self.models)))
            if self.optimistic
            else np.unique(self.kinds[self.used_parts]).tolist()
        )

    @cached_property
    def coherent(self) -> bool:
        return self.circuit.is_coherent(self.root)

    @cached_property
    def tied(self) -> bool:
        return any(part.identity is not None for part in self.parts)


@dataclass(frozen=True, eq=False)
class Assembly:
    """A structure with the outcome of each kind of part."""

    structure: Structure
    kinds: list[Outcome]

    @cached_property
    def chances(self) -> np.ndarray:
        return chances_of(self.kinds)[self.structure.kinds]


def chances_of(outcomes: list[Outcome]) -> np.ndarray:
    return np.array(
        [(each.down.number, each.up.number) for each in outcomes if each.down and each.up]
    ).reshape(-1, 2)


@dataclass
class Builder:
    """Makes the parts of a structure. A model with something shared inside is opened up."""

    spec: Spec
    outcomes: Mapping[str, Outcome]
    circuit: Circuit = field(default_factory=Circuit)
    parts: list[Part] = field(default_factory=list)
    models: dict[str, int] = field(default_factory=dict)
    ranks: dict[int, float] = field(default_factory=dict)
    _known: dict[Hashable, int] = field(default_factory=dict)

    def leaf(self, model: str, part: Part) -> int:
        if part.identity in self._known:
            return self._known[part.identity]
        if len(self.parts) >= limits.PARTS:
            raise InputError(
                f"it exceeds the limit of {limits.PARTS:,} parts",
                hint="move some copies into a sub-model",
            )
        node = self.circuit.part(self.models.setdefault(model, len(self.models)))
        self.parts.append(part)
        if part.identity is not None:
            self._known[part.identity] = node
        return node

    def instance(self, model: str, name: str) -> int:
        """The failure of a new copy of the model, or of the only one if it is shared."""
        if model == PERFECT:
            return WORKS
        identity = model if self.spec.models[model].definition.shared else None
        part = Part(model if identity else name, identity)
        inner = tied_structure(self.outcomes[model])
        if inner and inner.optimistic:
            raise SolveError(
                f"'{model}' is too large to solve exactly, "
                "so its tie to what is shared cannot be kept"
            )
        return self.inline(inner, part) if inner else self.leaf(model, part)

    def inline(
        self, inner: Structure, whole: Part, opened: Mapping[str, Structure] | None = None
    ) -> int:
        """Copy a structure in, and within it those of the `opened` models."""
        new: dict[int, int] = {}
        for node in inner.circuit.under([inner.root]):
            gate = inner.circuit.gates[node]
            if gate.operator != "part":
                new[node] = (
                    self.circuit.rebuilt(gate, [new[i] for i in gate.inputs])
                    if gate.inputs
                    else node
                )
                continue
            part, model = inner.parts[gate.number], inner.models[inner.circuit.kinds[gate.number]]
            if part.identity is None:
                identity = None if whole.identity is None else (whole.identity, gate.number)
                part = Part(f"{whole.name}.{part.name}"[-200:], identity)
            new[node] = (
                self.inline(opened[model], part)
                if opened and model in opened
                else self.leaf(model, part)
            )
        start = len(self.ranks)
        self.ranks |= {new[node]: start + rank for node, rank in inner.ranks.items() if node in new}
        return new[inner.root]

    def finish(self, root: int, diagram: Diagram, optimistic: Diagram | None = None) -> Structure:
        return Structure(
            self.circuit, root, self.parts, list(self.models), diagram, optimistic, self.ranks
        )


def tied_structure(outcome: Outcome) -> Structure | None:
    detail = outcome.detail
    return detail.structure if isinstance(detail, Assembly) and detail.structure.tied else None


def outcome_of(name: str, structure: Structure, outcomes: Mapping[str, Outcome]) -> Outcome:
    """Where there are two diagrams, every measure is the midpoint of the two."""
    assembly = Assembly(structure, [outcomes[model] for model in structure.models])
    diagrams = (
        [structure.optimistic, structure.diagram] if structure.optimistic else [structure.diagram]
    )
    used = [assembly.kinds[kind] for kind in structure.used_kinds]
    rates = [each.frequency for each in used if each.frequency]
    downs = [each.down for each in used if each.down]
    frequencies = None
    if structure.coherent and len(rates) == len(used):
        frequencies = np.array(
            [each.frequency.number if each.frequency else 0.0 for each in assembly.kinds]
        )[structure.kinds]
    found = np.array(
        [measures.long_run(diagram, assembly.chances, frequencies) for diagram in diagrams]
    )
    middle, errors = found.mean(axis=0), np.ptp(found, axis=0) / 2

    def by_kind(slopes: list[np.ndarray]) -> list[float]:
        total = sum(
            np.bincount(structure.kinds[: len(each)], each, len(structure.models))
            for each in slopes
        )
        return (np.asarray(total, float)[structure.used_kinds] / len(slopes)).tolist()

    @cache
    def birnbaum() -> list[float]:
        return by_kind([diagram.birnbaum(assembly.chances) for diagram in diagrams])

    def frequency_partials() -> list[float]:
        assert frequencies is not None
        return (
            by_kind(
                [
                    measures.frequency_slopes(each, assembly.chances, frequencies)
                    for each in diagrams
                ]
            )
            + birnbaum()
        )

    down, up = sides(middle[0], middle[1], downs, birnbaum, errors[0])
    frequency = None
    if frequencies is not None and errors[0] <= 0.01 * middle[0]:
        frequency = Value(middle[2], downs + rates, frequency_partials, error=errors[2])
    nodes = structure.diagram.nodes
    method = f"decision diagram, {nodes:,} nodes" if nodes else "independent modules"
    if structure.optimistic:
        method = "midpoint of bounds from two smaller graphs"
    bounds = _bounds(assembly, diagrams, used)
    if (
        bounds
        and bounds.kind == UNDERFLOW.kind
        and bounds.high - bounds.low < 3e-13 * bounds.high
        and not structure.optimistic
    ):
        bounds = None  # An underflow in some part that makes no difference here.
    if not (bounds and bounds.high) and down.number < 1e-300 and _can_fail(assembly):
        bounds = UNDERFLOW
    return Outcome(name, method, down, up, frequency, bounds=bounds, detail=assembly)


def _can_fail(assembly: Assembly) -> bool:
    fallible = [bool(each.bounds or (each.down and each.down.number)) for each in assembly.kinds]
    worst = np.array([(each, not each) for each in fallible], float).reshape(-1, 2)
    structure = assembly.structure
    return (
        structure.coherent
        and measures.long_run(structure.diagram, worst[structure.kinds], None)[0] > 0
    )


def _bounds(assembly: Assembly, diagrams: list[Diagram], used: list[Outcome]) -> Bounds | None:
    """A coherent structure is lowest with all its parts lowest, and highest likewise."""
    kinds = [each.bounds.kind for each in used if each.bounds] + ["guaranteed"] * (
        len(diagrams) - 1
    )
    if not kinds or not assembly.structure.coherent:
        return None
    ends = []
    for diagram, end in ((diagrams[0], "low"), (diagrams[-1], "high")):
        chances = chances_of(assembly.kinds)
        for kind, part in enumerate(assembly.kinds):
            if part.bounds and (end == "high" or part.bounds != UNDERFLOW):
                chances[kind] = getattr(part.bounds, end), 1 - getattr(part.bounds, end)
        ends.append(measures.long_run(diagram, chances[assembly.structure.kinds], None)[0])
    # A little wider, for rounding.
    return Bounds(
        ends[0] * (1 - 1e-13), min(1.0, ends[1] * (1 + 1e-13)), max(kinds, key=BOUND_KINDS.index)
    )
