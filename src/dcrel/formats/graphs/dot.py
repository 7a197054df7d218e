"""Reads Graphviz's DOT language. Ports are not nodes, and an invisible edge is not a link."""

import re
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, product

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from dcrel import limits
from dcrel.errors import InputError, Position
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing, by_arrowheads, labels_in
from dcrel.formats.tables import heading
from dcrel.formats.text import QUOTED_WORD, Source

# Graphviz splits sw-1 or 10.0.0.1 into several nodes. Here they do not match, and are refused.
_GRAMMAR = r"""
start: [STRICT] (GRAPH | DIGRAPH) [id] body
body: "{" (_statement ";"?)* "}"
_statement: defaults | setting | chain
defaults: (GRAPH | NODE | EDGE) options
setting: id "=" id
chain: _operand (LINK _operand)* [options]
_operand: nodes | subgraph
nodes: node ("," node)*
node: id (":" id)~0..2
subgraph: [_SUBGRAPH [id]] body
options: ("[" (setting (";" | ",")?)* "]")+
id: WORD | HTML | QUOTED ("+" QUOTED)*
STRICT.2: /strict\b/i
GRAPH.2: /graph\b/i
DIGRAPH.2: /digraph\b/i
NODE.2: /node\b/i
EDGE.2: /edge\b/i
_SUBGRAPH.2: /subgraph\b/i
LINK.2: /--|->/
NAME: /[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*+/
NUMERAL: /-?(?:\.[0-9]++|[0-9]++(?:\.[0-9]*+)?+)/
WORD: (NAME | NUMERAL) /(?![\w.]|-[\w.])/
QUOTED: /"(?:[^"\\]++|\\.)*+"/s
HTML: /<(?:[^<>]++|<[^<>]*+>)*+>/
%ignore /[ \t\n\f]+|\/\/[^\n]*|#[^\n]*/
%ignore /\/\*.*?\*\//s
"""
_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_")

# A node's name and a port of it.
_End = tuple[str, str]


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def read_dot(source: Source) -> Listing:
    """Return the nodes and edges of a DOT graph."""
    try:
        strict, kind, _, body = _parser().parse(source.text).children
    except UnexpectedInput as error:
        raise _syntax_error(source, error) from None
    assert isinstance(kind, Token) and isinstance(body, Tree)
    reader = _Reader(source, directed=kind.type == "DIGRAPH", strict=strict is not None)
    reader.body(body, _Scope(), 0)
    for name, (position, attributes) in reader.nodes.items():
        labels = tuple(each for each in labels_in(attributes) if each != r"\N")
        role = attributes.get("role") or attributes.get("function", "")
        reader.listing.nodes.append(
            ListedNode(
                id=name,
                position=position,
                labels=labels,
                role=role,
                capacity=attributes.get("capacity", ""),
            )
        )
    return reader.listing


def _syntax_error(source: Source, error: UnexpectedInput) -> InputError:
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        return InputError("the file ends before the graph does", source.at(len(source.lines)))
    position = source.at(max(1, error.line), max(1, error.column))
    word = next(iter(position.text[position.column - 1 :].split()), "")[:QUOTED_WORD]
    hint = ""
    if isinstance(error, UnexpectedCharacters):
        hint = "put a name in quotes if it has more than letters, digits and '_'"
    return InputError(f"invalid DOT: unexpected {word}", position, hint)


def _trees(tree: Tree[Token]) -> list[Tree[Token]]:
    return [child for child in tree.children if isinstance(child, Tree)]


def _text(name: Tree[Token]) -> str:
    """Return the text of an identifier, without its quotes and escapes."""
    pieces = [str(each)[1:-1] if str(each)[0] in '"<' else str(each) for each in name.children]
    unescaped = {'"': '"', "\n": ""}
    return re.sub(r"(?s)\\(.)", lambda m: unescaped.get(m[1], m[0]), "".join(pieces)).strip()


def _settings(options: Tree[Token]) -> dict[str, str]:
    return {heading(_text(key)): _text(value) for key, value in map(_trees, _trees(options))}


def _with_port(end: _End, key: str, own: dict[str, str], attributes: dict[str, str]) -> _End:
    """Return an end with its port. The edge's `own` attribute wins, and a default comes last."""
    name, port = end
    if key in own or not port:
        port = attributes.get(key, "").partition(":")[0]
    return name, "" if port in _COMPASS else port


@dataclass
class _Scope:
    """A graph or subgraph, with its defaults for nodes and edges, its nodes and its subgraphs."""

    defaults: dict[str, dict[str, str]] = field(default_factory=lambda: {"NODE": {}, "EDGE": {}})
    members: dict[str, None] = field(default_factory=dict)
    inner: dict[str, "_Scope"] = field(default_factory=dict)
    outer: "_Scope | None" = None

    def default(self, kind: str) -> dict[str, str]:
        return (self.outer.default(kind) if self.outer else {}) | self.defaults[kind]


@dataclass
class _Reader:
    """Walks the parse tree, and collects the nodes and edges."""

    source: Source
    directed: bool
    strict: bool
    listing: Listing = field(default_factory=Listing)
    nodes: dict[str, tuple[Position, dict[str, str]]] = field(default_factory=dict)
    joined: set[tuple[str, str]] = field(default_factory=set)

    def at(self, token: object) -> Position:
        assert isinstance(token, Token)
        return self.source.at(token.line or 1, token.column or 1)

    def body(self, body: Tree[Token], scope: _Scope, depth: int) -> None:
        """Read the statements between two braces."""
        if depth > limits.NESTING:
            message = f"subgraphs are nested deeper than the limit of {limits.NESTING}"
            raise InputError(message, Position(self.source.name))
        for statement in _trees(body):
            kind = statement.children[0]
            if statement.data == "chain":
                self.chain(statement, scope, depth)
            elif isinstance(kind, Token) and kind.type in scope.defaults:
                scope.defaults[kind.type] |= _settings(_trees(statement)[0])

    def chain(self, chain: Tree[Token], scope: _Scope, depth: int) -> None:
        """Read a statement such as `a -- b -- {c d} [options]`, which may have no edge."""
        parts = _trees(chain)
        options = _settings(parts.pop()) if parts[-1].data == "options" else {}
        # A subgraph has the members that it has at the end of the statement.
        operands = [
            [(name, "") for name in each.members] if isinstance(each, _Scope) else each
            for each in [self.operand(part, scope, depth) for part in parts]
        ]
        links = [child for child in chain.children if isinstance(child, Token)]
        if not links and parts[0].data == "nodes":
            for name, _ in operands[0]:
                self.nodes[name][1].update(options)
        for link, (tails, heads) in zip(links, pairwise(operands)):
            if (link == "->") != self.directed:
                right = "a digraph has '->'" if self.directed else "a graph has '--'"
                raise InputError(f"{right} between its nodes, not '{link}'", self.at(link))
            position = self.at(link)
            self.listing.make_room(len(tails) * len(heads), position)
            attributes = scope.default("EDGE") | options
            for tail, head in product(tails, heads):
                self.edge(
                    _with_port(tail, "tailport", options, attributes),
                    _with_port(head, "headport", options, attributes),
                    attributes,
                    position,
                )

    def operand(self, operand: Tree[Token], scope: _Scope, depth: int) -> list[_End] | _Scope:
        """Read one side of an edge, and return its nodes or its subgraph."""
        if operand.data == "nodes":
            ends = [self.node(_trees(node), scope) for node in _trees(operand)]
            scope.members.update(dict.fromkeys(name for name, _ in ends))
            return ends
        *name, body = _trees(operand)
        inner = _Scope(outer=scope)
        inner = scope.inner.setdefault(_text(name[0]), inner) if name else inner
        self.body(body, inner, depth + 1)
        scope.members.update(inner.members)
        return inner

    def node(self, names: list[Tree[Token]], scope: _Scope) -> _End:
        name = _text(names[0])
        port = _text(names[1]) if len(names) > 1 else ""
        if name not in self.nodes:
            self.nodes[name] = self.at(names[0].children[0]), scope.default("NODE")
        return name, "" if port in _COMPASS else port

    def edge(self, tail: _End, head: _End, attributes: dict[str, str], position: Position) -> None:
        """Add an edge, unless it is invisible or repeats one in a strict graph."""
        if "invis" in attributes.get("style", ""):
            self.listing.left_out["invisible edges"] += 1
            return
        if self.strict and (tail[0], head[0]) in self.joined:
            self.listing.left_out["repeated edges of a strict graph"] += 1
            return
        if self.strict:
            self.joined.add((tail[0], head[0]))
            if not self.directed:
                self.joined.add((head[0], tail[0]))
        direction = attributes.get("dir") or ("forward" if self.directed else "none")
        edge = ListedEdge(
            tail=tail[0],
            head=head[0],
            position=position,
            ports=(tail[1], head[1]),
            attributes=attributes,
        )
        at_tail = direction in ("back", "both") and attributes.get("arrowtail") != "none"
        at_head = direction in ("forward", "both") and attributes.get("arrowhead") != "none"
        self.listing.add_edge(by_arrowheads(edge, at_tail, at_head))
