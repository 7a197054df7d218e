import json

import networkx as nx
import pytest
from support import HOST, LINK, SWITCH, close, generated

import dcrel
from dcrel import InputError
from dcrel.formats.graphs.choices import GraphChoices
from dcrel.formats.graphs.reader import read_graph


def read(suffix, text, **choices):
    data = text if isinstance(text, bytes) else text.encode()
    return read_graph(data, f"a.{suffix}", GraphChoices(**choices))


def links(graph):
    """Such as 'a-b b>c'."""
    ends = [(graph.names[tail], graph.names[head]) for tail, head in graph.ends]
    return " ".join(a + "->"[one_way] + b for (a, b), one_way in zip(ends, graph.directed))


def graphml(body, default="directed", keys=""):
    nodes = '<node id="b"/><node id="a"/>'
    return f'<graphml>{keys}<graph edgedefault="{default}">{nodes}{body}</graph></graphml>'


def yed(source, target):
    arrows = f'<y:Arrows source="{source}" target="{target}"/>'
    return f'<edge source="a" target="b"><data key="d"><y:Line>{arrows}</y:Line></data></edge>'


AB, BA = '<edge id="e" source="a" target="b"/>', '<edge id="e" source="b" target="a"/>'
GML = 'node [ id 1 label "b" ] node [ id 2 label "a" x 1e9 ] edge [ source 2 target 1 ]'
TWICE = {"nodes": ["a", "b"], "links": [{"source": s, "target": t} for s, t in ("ab", "ba")]}
NETBOX = "side_a_device,side_a_type,side_a_name,side_b_device,side_b_type,side_b_name,status\n"
CABLE = "a,dcim.interface,e1,b,dcim.interface,e1,connected\n"
PORTS = "".join(
    f'<edge source="{a}" target="{b}" sourceport="{p}" targetport="{q}"/>'
    for a, b, p, q in ("ab12", "ba21", "ab34")
)
PLUGGED = [
    {"source": a, "target": b, "sourcePort": p, "targetPort": q} for a, b, p, q in ("ab12", "ba21")
]
LAB = "topology:\n  nodes:\n    a:\n    b:\n  links:\n"


@pytest.mark.parametrize("suffix", ["graphml", "gml", "json", "csv"])
def test_files_that_networkx_writes(suffix, tmp_path):
    graph = nx.MultiGraph([("gw", "s"), ("gw", "s"), ("s", "h 1")])
    nx.set_node_attributes(graph, {"gw": "gateway", "h 1": "Host"}, "role")
    text = {
        "graphml": "\n".join(nx.generate_graphml(graph)),
        "gml": "\n".join(nx.generate_gml(graph)),
        "json": json.dumps(nx.node_link_data(graph, edges="links") | {"multigraph": False}),
        "csv": "from,to,from_role,to_role\ngw,s,gateway,\ngw,s\ns,h 1,,host\n",
    }[suffix]
    (tmp_path / f"net.{suffix}").write_text(text)
    (tmp_path / "spec.json").write_text(
        json.dumps(generated({"file": f"net.{suffix}"}, "gateways", "hosts"))
    )
    found = dcrel.solve(dcrel.load(tmp_path / "spec.json")).models["net"]
    assert found.unavailability == close(1 - SWITCH**2 * HOST * LINK * (1 - (1 - LINK) ** 2))


@pytest.mark.parametrize(
    "data",
    [
        "from,to\nKöln,b\nb,c\n".encode("utf-8-sig"),
        "Links, as of May\r\n\r\nFROM;To;km\r\nKöln;b;1,5\r\n;;\r\nb;c;2\r\n".encode("cp1252"),
        'sep=\t\nSource\tTarget\n Köln\u00a0\t"b"\nb\tc'.encode("utf-16"),
    ],
)
def test_edge_lists_as_spreadsheets_save_them(data):
    assert links(read("csv", data)) == "Köln-b b-c"


@pytest.mark.parametrize(
    ("suffix", "text", "choices", "meant"),
    [
        ("graphml", graphml(AB + AB), {}, "a>b a>b"),
        ("graphml", graphml(AB), {"directed": False}, "a-b"),
        ("graphml", graphml(AB, "undirected"), {"directed_unless_said": True}, "a-b"),
        ("graphml", graphml(AB.replace("id", 'directed="false" id') + BA), {}, "a-b b>a"),
        ("graphml", graphml(yed("none", "none") + yed("delta", "none")), {}, "a-b b>a"),
        ("gml", f"graph [ {GML} ]", {"directed_unless_said": True}, "a>b"),
        ("gml", f'graph [ directed 1 note "multigraph" {GML} ]', {}, "a>b"),
        ("json", json.dumps(TWICE | {"multigraph": False}), {}, "a-b"),
        ("json", json.dumps(TWICE), {}, "a-b b-a"),
        ("json", json.dumps(TWICE).replace('"a"', '"a\\u00a01"'), {}, "a 1-b b-a 1"),
        ("csv", "Source,Target,Type\na,b,Directed\nb,c,Undirected", {}, "a>b b-c"),
        ("csv", "Source,Target,Type\na,b,cat6", {}, "a-b"),
        ("csv", "A,Z\na,b", {"columns": {"from": "z", "to": "a"}}, "b-a"),
        ("csv", "from,to,On\na,b,Yes\nb,,no", {"where": {"on": ["yes"]}}, "a-b"),
        ("csv", NETBOX + CABLE + "b,dcim.interface,e1,a,dcim.interface,e1,", {}, "a-b"),
        ("csv", NETBOX + CABLE + "a,dcim.powerport,p,b,dcim.poweroutlet,o,", {}, "a-b"),
        ("dot", "graph { a:p1 -- {b c} -- d /* a -- d */ }", {}, "a-b a-c b-d c-d"),
        ("dot", "strict graph { a -- b; b -- a; b -- c [style=invis] }", {}, "a-b"),
        ("dot", "digraph { a -> b; edge [dir=back] b -> c; c -> d [dir=both] }", {}, "a>b c>b c-d"),
        ("dot", "graph { a -- b [k=1] b -- c [k=2] }", {"where": {"k": ["2"]}}, "b-c"),
        ("dot", 'graph { a -- b [tailport=p headport=q] b:q -- a [headport="p:n"] }', {}, "a-b"),
        ("dot", "graph { edge [tailport=s headport=n] a -- b a -- b }", {}, "a-b a-b"),
        ("dot", "graph { edge [tailport=p] a:x -- b:q a:y -- b:q }", {}, "a-b a-b"),
        ("dot", "graph { a -- b [status=planned] b -- c [status=active] }", {}, "b-c"),
        ("graphml", graphml(PORTS, "undirected"), {}, "a-b a-b"),
        ("json", json.dumps({"nodes": ["a", "b"], "links": PLUGGED}), {}, "a-b"),
        ("yml", LAB + "  - endpoints: [a:1, b:1]\n  - endpoints: [a:2, host:x]", {}, "a-b"),
        ("yml", LAB + "  - {type: veth, endpoints: [{node: a}, {node: b}]}", {}, "a-b"),
    ],
)
def test_what_a_file_means(suffix, text, choices, meant):
    assert links(read(suffix, text, **choices)) == meant


def test_nested_groups_keep_their_links_and_roles():
    keys = '<key id="r" for="all" attr.name="role"><default>leaf</default></key>'
    inner = '<node id="c"><data key="r">host</data></node><edge source="c" target="a"/>'
    graph = read("graphml", graphml(f'<node id="g"><graph>{inner}</graph></node>', keys=keys))
    assert (links(graph), graph.names, graph.roles) == ("c>a", [*"bac"], ["leaf", "leaf", "host"])


@pytest.mark.parametrize(
    ("settings", "node", "role"),
    [
        ("kinds: {linux: {group: g}}", "{kind: linux}", "host"),
        ("kinds: {linux: {group: g}}", "{kind: linux, group: other}", "switch"),
        ("kinds: {linux: {group: g, labels: {role: leaf}}}", "{kind: linux}", "host"),
        ("defaults: {group: g}", "", "host"),
        ("defaults: {kind: linux}\n  kinds: {linux: {group: g}}", "{image: '{{ .x }}'}", "host"),
        ("defaults: {group: k}\n  kinds: {srl: {labels: {role: leaf}}}", "", "leaf"),
    ],
)
def test_containerlab_inherits_groups_and_kinds(settings, node, role):
    groups = "groups: {g: {labels: {role: host}}, k: {kind: srl}}"
    text = LAB.replace("a:", f"a: {node}") + f"  - endpoints: [a:1, b:1]\n  {groups}\n  {settings}"
    assert read("yml", text).roles[0] == role


def test_roles_are_matched_by_the_role_in_the_file_and_then_by_name():
    text = "from,to,from_role\nleaf-db,Leaf1,SERVER\nleaf9,x,"
    graph = read("csv", text, roles={"leaf": ["leaf*"], "host": ["server"], "spine": ["leaf9"]})
    assert graph.roles == ["host", "leaf", "spine", "switch"]


@pytest.mark.parametrize(
    ("text", "choices", "says"),
    [
        ("from,to\nsw1,b\nSW 1,c", {}, "differ only in case or spaces"),
        ("from,to\na,b\nb,a", {}, "linked from both ends"),
        ("from,to\na,b", {"roles": {"host": ["db*"]}}, "no node has a role or a name"),
        (
            NETBOX + CABLE + "a,dcim.interface,e2,p,dcim.frontport,1,connected",
            {},
            "to a front port: 1",
        ),
        (NETBOX + CABLE + "a,,e2,b,,e2,planned", {}, "not marked as connected"),
    ],
)
def test_warnings(text, choices, says):
    assert says in read("csv", text, **choices).warnings[0].message


@pytest.mark.parametrize(
    ("suffix", "text", "says"),
    [
        ("csv", "from,into\na,b", "a.csv:1:1: the table has no column 'to'"),
        ("csv", "from,to\na,b\nc", "a.csv:3:1: the row has no value"),
        ("csv", "from,to\nParis, Texas,b", "more cells"),
        ("csv", "Device A,Device B,Site A,Site B\na,b,x,x\na,c,y,y", "both x and y have"),
        ("json", '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', "not among"),
        ("json", "[1]", "'nodes' must be a list"),
        ("json", "[" * 10**5, "nested too deep"),
        ("gml", "graph [ node", "a.gml:1:9: the file ends within"),
        ("gml", "graph [ " * 999, "nested deeper"),
        ("graphml", '<!DOCTYPE g [<!ENTITY e "x">]><graphml/>', "entity 'e'"),
        ("graphml", graphml('<edge source="a" target="bb"/>'), "'bb', which is not among"),
        ("graphml", graphml("<hyperedge/>"), "<hyperedge> is not supported"),
        ("dot", "graph {\n sw-1 -- b }", "(?s)a.dot:2:2: .*in quotes"),
        ("dot", "graph { a -> b }", "a graph has '--'"),
        ("dot", "graph " + "{" * 999 + "}" * 999, "nested deeper"),
        ("dot", "graph {{%s}--{%s}}" % ((" ".join(map(str, range(3000))),) * 2), "limit of 5,0"),
        ("yml", LAB + "  - endpoints: [a:1]", "a.yml:6:5: a link must have two"),
        ("yml", LAB.replace("  links", "links"), "a.yml:5:1: 'links' belongs under 'topology'"),
        ("yml", LAB.replace("links", "link"), "did you mean 'links'"),
        ("yml", LAB.replace("  links", "    links") + "    - x", "directly under 'topology'"),
        ("yml", LAB, "a.yml:1:1: 'topology' has no 'links'"),
        ("yml", LAB.replace("a:", "a:\n      image: {{ $.from }}/x:1"), "a.yml:4:1: .* template"),
        ("yml", LAB.replace("a:", "a: {labels: {role: '${R}'}}"), "template"),
        ("vsdx", "", "cannot tell the format"),
    ],
    ids=lambda each: each[:30],
)
def test_refusals(suffix, text, says):
    with pytest.raises(InputError, match=says):
        read(suffix, text)


SPEC = """models:
  net:
    type: graph
    topology: {file: n.gml}
    elements: {host: {availability: 50%%}, switch: perfect, link: {availability: 90%%}}
    source: a
    target: %s
"""


def test_a_repeated_label_is_an_error_only_where_it_is_used(cli, tmp_path):
    more = 'node [ id 3 label "x" ] node [ id 4 label "x" ] edge [ source 3 target 2 ]'
    (tmp_path / "n.gml").write_text(f"graph [ {GML} {more} ]")
    for target in ("b", "3", "x (3)"):
        found = cli("solve", "--format", "json", spec=SPEC % target).json
        assert found["models"]["net"]["unavailability"] == close(0.1)
    assert "2 nodes have the label 'x'" in cli("solve", spec=SPEC % "x").err
