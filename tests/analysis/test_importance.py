import re

import pytest
from support import LEAFSPINE, close, random_graph, spec_of

import dcrel


def test_like_parts_share_a_row_of_the_table_but_not_of_the_json(cli):
    words = ["importance", LEAFSPINE, "--model", "database"]
    rows = cli(*words, "--format", "json").rows
    table = cli(*words).out.split("\n\n")[0].splitlines()[4:]
    counts = [
        1 + int(found[1]) if (found := re.search(r"and (\d+) like", at)) else 1 for at in table
    ]
    assert len(table) < 15
    assert sum(counts) == len(rows) == 2 * 192 + 8 + 4 + 32 + 4


def test_a_part_in_series_with_a_pair():
    a, b, c = 1e-7, 1e-3, 2e-3
    parts = {name: {"unavailability": down} for name, down in zip("abc", (a, b, c))}
    gates = {"down": {"or": ["a", {"and": ["b", "c"]}]}}
    spec = spec_of({"models": {"m": {"type": "fault_tree", "gates": gates, "components": parts}}})
    *pair, single = dcrel.importance(spec).rows
    down, first = a + (1 - a) * b * c, next(row for row in pair if row.component == "b")
    assert (single.component, single.birnbaum) == ("a", close(1 - b * c))
    assert (single.criticality, single.raw) == close((a * (1 - b * c) / down, 1 / down))
    assert single.rrw == close(down / (b * c))
    assert (first.birnbaum, first.criticality) == close(((1 - a) * c, (1 - a) * b * c / down))
    assert (first.raw, first.rrw) == close(((a + (1 - a) * c) / down, down / a))


@pytest.mark.parametrize("seed", range(6))
def test_the_parts_of_a_graph_agree_with_brute_force(seed):
    spec, truth = random_graph(seed)
    found = {row.component: row.birnbaum for row in dcrel.importance(spec_of(spec)).rows}
    expected = {name: float(truth.birnbaum(name)) for name in truth.parts}
    assert dict.fromkeys(expected, 0) | found == close(expected, 1e-7)
