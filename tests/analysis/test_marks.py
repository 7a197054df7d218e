import random
import re
from pathlib import Path

import networkx as nx
import pygraphviz
import pytest
from support import LEAFSPINE, SPECS, seeds, spec_of

import dcrel
from dcrel.analysis.draw import draw
from dcrel.analysis.draw.shapes import Mark
from dcrel.display import numbers

PART = {"mttf": 1000, "mttr": 1}
POWER = SPECS / "power.yaml"


def drawn(spec, name, *without):
    return draw(spec, name, numbers.parameter, without)


def marks(drawing):
    """The words of each box's marks, by the first line of its label."""
    found = {}
    for box in drawing.boxes:
        name, *lines = box.label.split("\n")
        if words := [line for line in lines if re.search("OUT|LOST|SINGLE", line)]:
            found[name] = words
    return found


@pytest.mark.parametrize("seed", seeds(25))
def test_a_tree_against_its_truth_table(seed):
    rng = random.Random(seed)
    events, gates = [f"e{at}" for at in range(6)], {}
    for at in range(5):
        inputs = rng.sample([*events, *gates], 3)
        gates[f"g{at}"] = {"at_least": rng.randint(1, 3), "of": inputs}
    gates["top"] = {"at_least": 3, "of": [*gates, *events]}
    tree = {"type": "fault_tree", "components": dict.fromkeys(events, PART), "gates": gates}
    out = set(rng.sample([*events, "g0", "g1"], rng.randint(1, 2)))

    def is_down(name, failed):
        gate = gates.get(name, {"at_least": 1, "of": []})
        return name in failed or sum(is_down(x, failed) for x in gate["of"]) >= gate["at_least"]

    expected = {name: ["LOST"] for name in gates if is_down(name, out)}
    if not is_down("top", out):
        expected |= {name: ["SINGLE POINT"] for name in events if is_down("top", out | {name})}
    expected |= {name: ["OUT"] for name in out}
    assert marks(drawn(spec_of({"models": {"t": tree | {"top": "top"}}}), "t", *out)) == expected


@pytest.mark.parametrize("seed", seeds(15))
def test_a_graph_against_a_search(seed):
    rng = random.Random(seed)
    graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(9, 2, 0.5, seed=seed), "n{}".format)
    out = rng.choice([f"n{at}" for at in range(1, 8)])
    net = {"type": "graph", "nodes": dict.fromkeys(graph, "part"), "source": "n0", "target": "n8"}
    spec = spec_of({"models": {"part": PART, "g": net | {"edges": list(graph.edges)}}})

    def reached(*dead):
        rest = graph.subgraph(set(graph) - set(dead))
        return nx.node_connected_component(rest, "n0") if "n0" in rest else set()

    expected = {node: ["LOST"] for node in set(graph) - reached(out)}
    if "n8" in reached(out):
        expected |= {node: ["SINGLE POINT"] for node in graph if "n8" not in reached(out, node)}
    assert marks(drawn(spec, "g", out)) == expected | {out: ["OUT"]}


def test_copies_are_numbered_across_gates_and_counted_in_a_stack():
    gates = [{"parallel": "fan", "copies": 2}, {"at_least": 7, "of": "fan", "copies": 9}]
    spec = spec_of({"models": {"fan": PART, "d": {"type": "rbd", "structure": {"series": gates}}}})
    assert marks(drawn(spec, "d", "fan[2]", "fan[3]", "fan[4]")) == {
        "fan [1]": ["SINGLE POINT"],
        "fan [2]": ["OUT"],
        "fan": ["2 of 9 OUT", "7 of 9 SINGLE POINT"],
    }


def test_a_model_that_is_used_twice_names_the_copy():
    spec, out = dcrel.load(POWER), "side[1].ups.unit[1]"
    assert marks(drawn(spec, "hall", out)) == {
        "side [1]": ["LOST"],
        "side [2]": ["HAS A SINGLE POINT"],
    }
    side = marks(drawn(spec, "side", out))
    assert side["ups"] == ["LOST in side[1]", "HAS A SINGLE POINT in side[2]"]
    assert side["std.breaker"] == ["SINGLE POINT in side[2]"]
    assert marks(drawn(spec, None, out))["hall"] == ["PARTLY OUT", "HAS A SINGLE POINT"]
    assert "unit[1] is marked OUT in side[1].ups." in drawn(spec, "ups", out).legend


def test_what_is_shared_is_out_in_every_copy_and_no_rates_are_needed():
    spec = spec_of("""
models:
  bus: {shared: true}
  psu: {}
  rack: {type: rbd, structure: {series: [bus, psu]}}
  row: {type: rbd, structure: {parallel: rack, copies: 50}}
""")
    drawing = drawn(spec, None, "bus")
    assert marks(drawing) == {"bus": ["OUT"], "rack": ["LOST"], "row": ["LOST"]}
    assert "row is down." in drawing.legend


def test_folding_keeps_marked_nodes_apart():
    drawing = drawn(dcrel.load(LEAFSPINE), "database", "L1", "H30")
    lost = [box.label for box in drawing.boxes if box.mark == Mark.LOST]
    assert sorted(re.search(r"H[\dH.]+", each)[0] for each in lost) == ["H1", "H2..H24"]
    assert marks(drawing)["H30"] == marks(drawing)["L1"] == ["OUT"]
    assert sum(line.mark == Mark.SINGLE for line in drawing.lines) == 2


def test_every_format_has_the_marks_and_the_legend(cli):
    words = "draw", LEAFSPINE, "--model", "database"
    assert not re.search("OUT|SINGLE|penwidth", cli(*words).out)
    words += "--without", "L1"
    graph = pygraphviz.AGraph(string=cli(*words).out)
    styles = {node.attr["label"].split("\\n")[0]: node.attr["style"] for node in graph.nodes()}
    assert (styles["L1"], styles["H1"]) == ("filled,dashed", "filled,dotted")
    assert "OUT: taken out" in graph.graph_attr["label"]
    mermaid = cli(*words, "--format", "mermaid").out
    assert re.search(r'legend\[".*OUT: taken out', mermaid) and "linkStyle" in mermaid
    cli(*words, "--plot", "a.svg")
    assert all(each in Path("a.svg").read_text() for each in ("without L1", "OUT: taken out"))


def test_a_name_that_matches_nothing_is_an_error(cli):
    run = cli("draw", POWER, "--model", "hall", "--without", "chiller")
    assert run.code == 2 and "there is no part 'chiller'" in run.err
