import re
from itertools import compress
from pathlib import Path

import pytest
from support import LEAFSPINE, STARTER, spec_of, topology_spec

from dcrel.analysis.draw import draw
from dcrel.display import numbers


@pytest.mark.parametrize("model", ["link", "power", "site", "service"])
def test_drawings(model, cli):
    assert cli("draw", "--model", model, spec=STARTER).out.startswith("digraph {")
    assert cli("draw", "--model", model, "--format", "mermaid").out.startswith("flowchart")
    cli("draw", "--model", model, "--plot", "a.svg")
    assert model in Path("a.svg").read_text()


def drawn(spec, name):
    return draw(spec, name, numbers.parameter)


@pytest.mark.parametrize(
    ("topology", "hosts", "links"),
    [
        ({"fat_tree": {"k": 4}}, 16, 48),
        ({"fat_tree": {"k": 24}}, 3456, 3 * 3456),
        ({"leaf_spine": {"leaves": 40, "spines": 8, "hosts_per_leaf": 30}}, 1200, 1200 + 320),
        ({"dcell": {"ports": 4, "level": 2}}, 420, 840),
    ],
)
def test_folding_loses_no_host_and_no_link(topology, hosts, links):
    drawing = drawn(topology_spec(topology), "net")

    def count(label):
        return int(found[1].replace(",", "")) if (found := re.match(r"([\d,]+) ", label)) else None

    sizes = [count(box.label) or 1 for box in drawing.boxes]
    is_host = [bool(re.search(r"^H\d", box.label, re.MULTILINE)) for box in drawing.boxes]
    assert len(sizes) <= 45
    assert sum(compress(sizes, is_host)) == hosts
    assert sum(count(at.label) or sizes[at.start] * sizes[at.end] for at in drawing.lines) == links


def test_a_net_gives_its_values(cli):
    out = cli("draw", LEAFSPINE, "--model", "feeds", "--set", "feeds.mttr=90min").out
    assert "mean mttr = 1.5 h" in out and "2 tokens" in out


def test_a_tree_has_the_symbols_of_its_gates():
    gates = {"top": {"or": ["a", {"and": ["a", "b"]}, {"at_least": 2, "of": ["a", "b", "c"]}]}}
    parts = {name: {"unavailability": 0.1} for name in "abc"}
    spec = spec_of({"models": {"t": {"type": "fault_tree", "gates": gates, "components": parts}}})
    boxes = drawn(spec, "t").boxes
    assert [(box.symbol, box.inside) for box in boxes if box.inside] == [
        ("or", "OR"),
        ("and", "AND"),
        ("vote", "2/3"),
    ]
    assert {box.label[0] for box in boxes if box.tone == "marked"} == {"a", "b"}


def test_a_standby_block_shows_who_stands_by_and_its_times():
    block = {"standby": ["a", "b", "c"], "needed": 2, "failover": "1 min"}
    parts = {name: {"mttf": 1000, "mttr": 1} for name in "abc"}
    structure = {"of": block, "ride_through": "5 min"}
    spec = spec_of({"models": {"d": {"type": "rbd", "structure": structure, "components": parts}}})
    drawing = drawn(spec, "d")
    labels = [box.label for box in drawing.boxes]
    (after,) = (line.end for line in drawing.lines if labels[line.start] == "stands by")
    assert labels[after].startswith("c")
    assert {"2 of 3\nfailover 1 min", "ride-through 5 min"} <= set(labels)
