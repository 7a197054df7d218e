"""Reads GML (Himsolt, "GML: a portable graph file format"), with yEd's groups and arrows."""

import html
import re
from dataclasses import dataclass, field

from dcrel import limits
from dcrel.errors import InputError, Position
from dcrel.formats.graphs.listing import (
    ListedEdge,
    ListedNode,
    Listing,
    by_arrowheads,
    labels_in,
    without_groups,
)
from dcrel.formats.tables import heading
from dcrel.formats.text import QUOTED_WORD, Source, tidy

_TOKEN = re.compile(r'#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


@dataclass
class _Block:
    """The keys and values between two brackets. Numbers stay text."""

    key: str
    position: Position
    values: dict[str, str] = field(default_factory=dict)
    blocks: list["_Block"] = field(default_factory=list)

    def named(self, key: str) -> list["_Block"]:
        return [block for block in self.blocks if block.key == key]

    def identifier(self, key: str) -> str:
        if not (value := self.values.get(key)):
            raise InputError(f"the {self.key} has no '{key}'", self.position)
        return str(int(value)) if re.fullmatch(r"[-+]?[0-9]{1,30}", value) else value

    def flag(self, key: str) -> bool | None:
        if (value := self.values.get(key)) not in (None, "0", "1"):
            raise InputError(f"'{key}' is 0 or 1, not {value}", self.position)
        return None if value is None else value == "1"


def _parse(source: Source) -> _Block:
    """Return the whole file as one block."""
    place = source.at(1)
    stack = [_Block("", place)]
    key = ""  # The key that still waits for its value.
    for token, position in source.tokens(_TOKEN):
        if token.startswith("#"):
            continue
        if token == "]" and not key and len(stack) > 1:
            stack.pop()
        elif not key:
            if not _KEY.fullmatch(token):
                hint = "put text that has spaces in quotes"
                raise InputError(f"expected a key here, not {token[:QUOTED_WORD]}", position, hint)
            key, place = heading(token), position
        elif token == "[":
            if len(stack) > limits.NESTING:
                raise InputError(
                    f"lists are nested deeper than the limit of {limits.NESTING}", place
                )
            block = _Block(key, place)
            stack[-1].blocks.append(block)
            stack.append(block)
            key = ""
        else:
            _set(stack[-1], key, token, place)
            key = ""
    if key or len(stack) > 1:
        unfinished = place if key else stack[-1].position
        raise InputError(f"the file ends within this '{key or stack[-1].key}'", unfinished)
    return stack[0]


def _set(block: _Block, key: str, token: str, position: Position) -> None:
    if token == "]":
        raise InputError(f"'{key}' has no value", position)
    if token.startswith('"') and token.count('"') < 2:
        raise InputError("a quote is opened here, and never closed", position)
    value = tidy(_ENTITY.sub(lambda found: html.unescape(found[0]), token.strip('"'))).strip()
    if block.values.setdefault(key, value) != value and key in ("id", "source", "target"):
        raise InputError(f"the {block.key} has two values for '{key}'", position)


def read_gml(source: Source) -> Listing:
    """Return the nodes and edges of the file's one graph."""
    file = _parse(source)
    if len(graphs := file.named("graph")) != 1:
        place = graphs[1].position if graphs else file.position
        raise InputError("a GML file holds one 'graph [ ... ]'", place)
    graph = graphs[0]
    drawn = file.values.get("creator", "").startswith("yFiles")
    listing = Listing(simple=graph.flag("multigraph") is False, by_label=True)
    listing.nodes = [
        ListedNode(
            id=node.identifier("id"),
            position=node.position,
            capacity=node.values.get("capacity", ""),
            labels=labels_in(node.values)
            if "label" in node.values
            else ("", *labels_in(node.values)),
            role=node.values.get("role", ""),
        )
        for node in graph.named("node")
    ]
    for block in graph.named("edge"):
        listing.add_edge(_edge(block, graph.flag("directed"), drawn))
    groups = {node.identifier("id") for node in graph.named("node") if node.flag("isgroup")}
    return without_groups(listing, groups)


def _edge(block: _Block, default: bool | None, drawn: bool) -> ListedEdge:
    """Return an edge. In a file that was `drawn` in yEd, its arrowheads give its direction."""
    directed = block.flag("directed")
    edge = ListedEdge(
        tail=block.identifier("source"),
        head=block.identifier("target"),
        position=block.position,
        directed=default if directed is None else directed,
        attributes=block.values,
    )
    if not (drawn and edge.directed and block.named("graphics")):
        return edge
    style = block.named("graphics")[0].values
    at_tail = style.get("sourcearrow", "none") != "none" or style.get("arrow") in ("first", "both")
    at_head = style.get("targetarrow", "none") != "none" or style.get("arrow") in ("last", "both")
    return by_arrowheads(edge, at_tail, at_head)
