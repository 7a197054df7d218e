"""Draws a network. In a large one, like nodes share a box."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Box, Drawing, Line, Tone
from dcrel.errors import listing
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.graphs import GraphLayout, lay_out
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.network.folding import foldings, numbered
from dcrel.specfile.model import Model, items_in_slots
from dcrel.specfile.schema.document import PERFECT
from dcrel.specfile.schema.structure import GraphKeys

_FEW_BOXES, _FEW_IN_A_ROW, _MOST_BOXES = 45, 16, 400
_TONES: tuple[Tone, ...] = ("plain", "good", "marked")


def draw_graph(model: Model, network: GraphKeys, labels: Labels, drawing: Drawing) -> None:
    results = Session(labels.spec, Budget(), items_in_slots(model.slots)).run()
    layout = lay_out(model, Context(results, model.slots))
    graph = layout.graph
    tiered = bool(network.topology) and (graph.tiers[graph.roles != ""] >= 0).all()
    tiered = graph.family[0] != "dcell" if graph.family else tiered and graph.tiers.max() > 0
    view = _view(layout, network, labels, bool(tiered))
    classes = _classes(view)
    members = _split(classes)
    drawing.boxes = [view.box(nodes) for nodes in members]
    drawing.lines = view.lines(classes, drawing.boxes)
    drawing.sideways = network.topology is None
    flows = network.topology is None and (len(members) <= 12 or graph.directed.all())
    drawing.mesh = not (tiered or flows)
    drawing.caption = _caption(model, view, len(members) < graph.size)


def _split(classes: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(classes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(classes))[:-1]) if len(classes) else []


def as_ranges(names: Sequence[str]) -> str:
    """As a spec would write them, such as H1..H24."""
    parts = [re.fullmatch(r"(.*?)(\d{0,9})", name, re.DOTALL) for name in names]
    keys = [
        (at[1], int(at[2]) - number) if at and at[2] else number for number, at in enumerate(parts)
    ]
    runs = [[name for _, name in own] for _, own in groupby(zip(keys, names), lambda pair: pair[0])]
    shown = [run[0] if len(run) == 1 else f"{run[0]}..{run[-1]}" for run in runs]
    return ", ".join(shown if len(shown) <= 3 else [*shown[:2], "..."])


@dataclass(frozen=True, kw_only=True)
class _View:
    """`ends` is 1 for a target and 2 for a source. `risks` numbers the sets in `risk_names`."""

    layout: GraphLayout
    network: GraphKeys
    labels: Labels
    tiers: np.ndarray | None
    ends: np.ndarray
    risks: np.ndarray
    risk_names: list[tuple[str, ...]]

    @cached_property
    def only_link(self) -> str:
        """The model of the links, if they all have one."""
        names = set(self.layout.models[self.layout.graph.size :].tolist())
        return names.pop() if len(names) == 1 else ""

    def _details(self, elements: np.ndarray) -> list[str]:
        """What the caption does not say of them."""
        name, network = self.layout.models[elements[0]], self.network
        generic = name in (PERFECT, self.only_link if elements[0] >= self.layout.graph.size else "")
        generic |= bool(network.topology) and name in network.elements.values()
        owned = name in self.labels.spec.models and self.labels.spec.models[name].owner
        own = [] if generic else [self.labels.part(name) if owned else name]
        sets = [self.risk_names[at] for at in np.unique(self.risks[elements])]
        risks = as_ranges(list(dict.fromkeys(name for each in sets for name in each)))
        return [*own, *[f"risk {risks}"] * bool(risks)]

    def box(self, nodes: np.ndarray) -> Box:
        graph, first = self.layout.graph, nodes[0]
        lines = [as_ranges([graph.names[node] for node in nodes]), *self._details(nodes)]
        count = [f"{len(nodes):,} \u00d7 {graph.roles[first] or 'node'}"] * (len(nodes) > 1)
        return Box(
            label="\n".join([*count, *lines]),
            shape="round"
            if graph.roles[first] == "host" and len(lines) + len(count) == 1
            else "box",
            tone=_TONES[self.ends[first]],
            tier=None if self.tiers is None else int(self.tiers[first]),
            stacked=len(nodes) > 1,
        )

    def lines(self, classes: np.ndarray, boxes: list[Box]) -> list[Line]:
        graph, sizes, lines = self.layout.graph, np.bincount(classes), []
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
                "" if every_pair else f"{len(edges):,} link{'s' * (len(edges) > 1)}",
                as_ranges([*filter(None, names)]),
            ]
            label = "\n".join(filter(None, [*words, *self._details(graph.size + edges)]))
            climbs = (boxes[tail].tier or 0) < (boxes[head].tier or 0)
            start, end = (head, tail) if climbs else (tail, head)
            one_way = graph.directed[edges[0]]
            lines.append(
                Line(start, end, label, ("back" if climbs else "arrow") if one_way else "plain")
            )
        return lines

    @cached_property
    def colours(self) -> np.ndarray:
        """Of each element. Like risks count as one, so that like rows of racks fold."""
        risks = self.network.risks
        kinds = [str(sorted(str(risks[name].model) for name in each)) for each in self.risk_names]
        models = {name: at for at, name in enumerate(dict.fromkeys(self.layout.models.tolist()))}
        own = np.array([models[name] for name in self.layout.models.tolist()])
        return numbered(own, numbered(np.array(kinds))[self.risks])


def _view(layout: GraphLayout, network: GraphKeys, labels: Labels, tiered: bool) -> _View:
    graph = layout.graph
    ends = np.zeros(graph.size, int)
    ends[layout.targets], ends[layout.sources] = 1, 2
    risks, names = np.zeros(graph.elements, int), list[tuple[str, ...]]([()])
    for name, risk in layout.risks.items():
        before, which = np.unique(risks[risk.elements], return_inverse=True)
        risks[risk.elements] = len(names) + which
        names += [(*names[at], name) for at in before]
    # Hand-written nodes go above all the others.
    untiered = np.where(graph.roles == "", 8, 1 + graph.gateways)
    return _View(
        layout=layout,
        network=network,
        labels=labels,
        tiers=np.where(graph.tiers >= 0, graph.tiers, untiered) if tiered else None,
        ends=ends,
        risks=risks,
        risk_names=names,
    )


def _classes(view: _View) -> np.ndarray:
    """The least folding that is easy to read; failing that, the most, if it helps much."""
    graph = view.layout.graph
    nodes = numbered(view.colours[: graph.size], graph.roles, graph.gateways, view.ends)
    for classes in foldings(graph, nodes, view.colours[graph.size :]):
        by_risk = numbered(classes, view.risks[: graph.size])
        for each in (by_risk, classes) if classes.max() < _FEW_BOXES else ():
            firsts = np.unique(each, return_index=True)[1]
            widest = 0 if view.tiers is None else np.bincount(view.tiers[firsts]).max()
            if len(firsts) <= _FEW_BOXES and widest <= _FEW_IN_A_ROW:
                return each
    if classes.max() < (2 * _FEW_BOXES if view.network.topology else _MOST_BOXES):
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
    return " ".join(
        [
            f"Up while {goal}{', by up-down routing' * (network.routing == 'up-down')}.",
            *["A line without a count links every pair of nodes in its two boxes."] * folded,
            *(f"{title} ({listing(each)})." for title, each in lists.items() if each),
        ]
    )
