"""Draws a network. In a large one, the nodes of an equivalence class share a box."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from dcrel.analysis.draw.graph_marks import element_flags
from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.marks import Flags, Marks, Shape
from dcrel.analysis.draw.shapes import Box, Drawing, Line, Tone
from dcrel.errors import counted, listing, only_if
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.graphs import GraphLayout, lay_out
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.network.folding import foldings, numbered
from dcrel.specfile.model import Model, items_in_slots
from dcrel.specfile.schema.document import PERFECT
from dcrel.specfile.schema.structure import GraphKeys

# These limits are judgements that trade detail against a picture that can be read.
# Nodes are lumped until there are no more boxes than this in all, and than this in one tier.
_FEW_BOXES = 45
_FEW_IN_A_ROW = 16
# With this many equivalence classes or more, only the kinds of node are shown.
_MOST_BOXES = 400
_MOST_GENERATED_BOXES = 2 * _FEW_BOXES
# A larger hand-written graph with two-way links is laid out as a mesh, and not from left to right.
_MOST_BOXES_IN_A_FLOW = 12
# A label lists this many ranges of names, so that its box stays narrow.
_MOST_RANGES = 3
# The tier of hand-written nodes, which go above all the others.
_TOP_TIER = 8
_TONES: tuple[Tone, ...] = ("plain", "good", "marked")


def draw_graph(
    model: Model, network: GraphKeys, labels: Labels, marks: Marks | None, drawing: Drawing
) -> None:
    """Add a network to the drawing, with a box for each equivalence class of nodes."""
    results = Session(labels.spec, Budget(), items_in_slots(model.slots)).run()
    layout = lay_out(model, Context(results, model.slots))
    graph = layout.graph
    if graph.family:
        tiered = graph.family[0] != "dcell"
    else:
        has_tiers = bool(network.topology) and (graph.tiers[graph.roles != ""] >= 0).all()
        tiered = has_tiers and graph.tiers.max() > 0
    flags = element_flags(model.name, marks, drawing) if marks else {}
    view = _view(layout, network, labels, bool(tiered), flags)

    def marked(shape: Shape, elements: np.ndarray) -> Shape:
        own = {use: each[elements] for use, each in flags.items()}
        return marks.put(shape, own, drawing) if marks else shape

    classes = _classes(view)
    members = _split(classes)
    drawing.boxes = [marked(view.box(nodes), nodes) for nodes in members]
    drawing.lines = [
        marked(line, graph.size + edges) for line, edges in view.lines(classes, drawing.boxes)
    ]
    drawing.sideways = network.topology is None
    flows = network.topology is None and (
        len(members) <= _MOST_BOXES_IN_A_FLOW or graph.directed.all()
    )
    drawing.mesh = not (tiered or flows)
    drawing.caption = _caption(model, view, len(members) < graph.size)


def _split(classes: np.ndarray) -> list[np.ndarray]:
    """Return the members of each class, given the class of each member."""
    order = np.argsort(classes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(classes))[:-1]) if len(classes) else []


def as_ranges(names: Sequence[str]) -> str:
    """Return the names as a spec would write them, such as H1..H24."""
    parts = [re.fullmatch(r"(.*?)(\d{0,9})", name, re.DOTALL) for name in names]
    keys = [
        (match[1], int(match[2]) - number) if match and match[2] else number
        for number, match in enumerate(parts)
    ]
    runs = [
        [name for _, name in group] for _, group in groupby(zip(keys, names), lambda pair: pair[0])
    ]
    shown = [run[0] if len(run) == 1 else f"{run[0]}..{run[-1]}" for run in runs]
    return ", ".join(shown if len(shown) <= _MOST_RANGES else [*shown[: _MOST_RANGES - 1], "..."])


@dataclass(frozen=True, kw_only=True)
class _View:
    """A graph, with what tells its nodes and links apart in a picture.

    `ends` is 1 for a target and 2 for a source. `risks` numbers the sets in `risk_names`.
    """

    layout: GraphLayout
    network: GraphKeys
    labels: Labels
    tiers: np.ndarray | None
    ends: np.ndarray
    risks: np.ndarray
    risk_names: list[tuple[str, ...]]
    flags: Flags

    @cached_property
    def only_link(self) -> str:
        """The model of the links, if they all have one."""
        names = set(self.layout.models[self.layout.graph.size :].tolist())
        return names.pop() if len(names) == 1 else ""

    def _details(self, elements: np.ndarray) -> list[str]:
        """Return the lines that the caption does not say of these elements."""
        name, network = self.layout.models[elements[0]], self.network
        generic = name in (PERFECT, self.only_link if elements[0] >= self.layout.graph.size else "")
        generic |= bool(network.topology) and name in network.elements.values()
        owned = name in self.labels.spec.models and self.labels.spec.models[name].owner
        lines = []
        if not generic:
            lines.append(self.labels.part(name) if owned else name)
        sets = [self.risk_names[at] for at in np.unique(self.risks[elements])]
        if risks := as_ranges(list(dict.fromkeys(name for each in sets for name in each))):
            lines.append(f"risk {risks}")
        return lines

    def box(self, nodes: np.ndarray) -> Box:
        graph, first = self.layout.graph, nodes[0]
        lines = [as_ranges([graph.names[node] for node in nodes]), *self._details(nodes)]
        if len(nodes) > 1:
            lines.insert(0, f"{len(nodes):,} \u00d7 {graph.roles[first] or 'node'}")
        return Box(
            label="\n".join(lines),
            shape="round" if graph.roles[first] == "host" and len(lines) == 1 else "box",
            tone=_TONES[self.ends[first]],
            tier=None if self.tiers is None else int(self.tiers[first]),
            stacked=len(nodes) > 1,
        )

    def lines(self, classes: np.ndarray, boxes: list[Box]) -> Iterator[tuple[Line, np.ndarray]]:
        """Yield each line with the edges that it stands for."""
        graph, sizes = self.layout.graph, np.bincount(classes)
        pairs = classes[graph.ends]
        pairs = np.where(graph.directed[:, None], pairs, np.sort(pairs, axis=1))
        alike = numbered(*pairs.T, graph.directed, self.colours[graph.size :])
        for edges in _split(alike if len(sizes) < graph.size else np.arange(len(pairs))):
            tail, head = pairs[edges[0]].tolist()
            names = {graph.edge_names.get(edge, ""): None for edge in edges.tolist()}
            every_pair = (
                len(edges)
                == sizes[tail] * sizes[head]
                == len(np.unique(np.sort(graph.ends[edges]), axis=0))
            )
            words = [
                "" if every_pair else counted(len(edges), "link"),
                as_ranges([*filter(None, names)]),
                "normally open" if graph.size + edges[0] in self.layout.normally_open else "",
            ]
            label = "\n".join(filter(None, [*words, *self._details(graph.size + edges)]))
            climbs = (boxes[tail].tier or 0) < (boxes[head].tier or 0)
            start, end = (head, tail) if climbs else (tail, head)
            if graph.directed[edges[0]]:
                yield Line(start, end, label, "back" if climbs else "arrow"), edges
            else:
                yield Line(start, end, label, "plain"), edges

    @cached_property
    def colours(self) -> np.ndarray:
        """A number for each kind of element.

        Like risks count as one, so that like rows of racks are lumped. Unlike marks stay apart.
        """
        risks = self.network.risks
        kinds = [str(sorted(str(risks[name].model) for name in each)) for each in self.risk_names]
        models = {name: at for at, name in enumerate(dict.fromkeys(self.layout.models.tolist()))}
        model_numbers = np.array([models[name] for name in self.layout.models.tolist()])
        model_numbers[list(self.layout.normally_open)] += len(models)
        return numbered(model_numbers, numbered(np.array(kinds))[self.risks], *self.flags.values())


def _view(
    layout: GraphLayout, network: GraphKeys, labels: Labels, tiered: bool, flags: Flags
) -> _View:
    graph = layout.graph
    ends = np.zeros(graph.size, int)
    ends[layout.targets], ends[layout.sources] = 1, 2
    risks, names = np.zeros(graph.elements, int), list[tuple[str, ...]]([()])
    for name, risk in layout.risks.items():
        before, which = np.unique(risks[risk.elements], return_inverse=True)
        risks[risk.elements] = len(names) + which
        names += [(*names[at], name) for at in before]
    untiered = np.where(graph.roles == "", _TOP_TIER, 1 + graph.gateways)
    return _View(
        layout=layout,
        network=network,
        labels=labels,
        tiers=np.where(graph.tiers >= 0, graph.tiers, untiered) if tiered else None,
        ends=ends,
        risks=risks,
        risk_names=names,
        flags=flags,
    )


def _classes(view: _View) -> np.ndarray:
    """Return the least lumping that is easy to read; failing that, the most, if it helps much."""
    graph = view.layout.graph
    nodes = numbered(view.colours[: graph.size], graph.roles, graph.gateways, view.ends)
    for classes in foldings(graph, nodes, view.colours[graph.size :]):
        by_risk = numbered(classes, view.risks[: graph.size])
        if classes.max() >= _FEW_BOXES:
            continue
        for partition in (by_risk, classes):
            firsts = np.unique(partition, return_index=True)[1]
            widest = 0 if view.tiers is None else np.bincount(view.tiers[firsts]).max()
            if len(firsts) <= _FEW_BOXES and widest <= _FEW_IN_A_ROW:
                return partition
    if classes.max() < (_MOST_GENERATED_BOXES if view.network.topology else _MOST_BOXES):
        return classes if 2 * classes.max() < graph.size else np.arange(graph.size)
    # Their places all differ, as in a DCell, so only their kinds can be shown.
    return nodes


def _caption(model: Model, view: _View, folded: bool) -> str:
    network, labels, layout = view.network, view.labels, view.layout
    count = len(layout.targets)
    goal = f"{layout.routes.needed:,} of the {count:,} green targets"
    goal = f"{'the green target' if count == 1 else goal} can be reached from a blue source"
    if demand := network.demand or network.demand_share:
        amount = labels.value(model, demand)
        amount = f"{amount} of the flow" if network.demand_share else f"a flow of {amount}"
        goal = f"{amount} gets from the blue sources to the green targets"

    def named(part: object) -> str:
        owned = part in labels.spec.models and labels.spec.models[str(part)].owner
        return labels.part(str(part)).replace("\n", " ") if owned else str(part)

    models = {role: named(part) for role, part in network.elements.items()}
    if not network.topology:
        models = {"links": named(view.only_link)} if view.only_link not in ("", PERFECT) else {}
    risks: dict[str, list[str]] = {}
    for name, risk in network.risks.items():
        risks.setdefault(named(risk.model), []).append(name)
    lists = {
        "Models": [f"{role}: {part}" for role, part in models.items()],
        "Risks": [f"{as_ranges(names)}: {part}" for part, names in risks.items()],
        "Capacity": [
            f"{key}: {labels.value(model, each)}" for key, each in network.capacity.items()
        ],
    }
    routing = only_if(network.routing == "up-down", ", by up-down routing")
    sentences = [f"Up while {goal}{routing}."]
    if folded:
        sentences.append("A line without a count links every pair of nodes in its two boxes.")
    sentences += [f"{title} ({listing(items)})." for title, items in lists.items() if items]
    return " ".join(sentences)
