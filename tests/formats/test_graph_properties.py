import io
import json
import math
import random
import re
import zipfile
from contextlib import suppress
from itertools import product

import pytest
from graph_writers import WRITERS, written
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close

import dcrel
from dcrel.formats.graphs.choices import GraphChoices
from dcrel.formats.graphs.reader import read_graph

ROLES = {"gw 1": "gateway", "Köln, Süd": "switch", "sw-2": "switch", "7": "host"}
DOWN = {"gateway": 0.01, "switch": 0.02, "host": 0.03, "link": 0.1}


def by_brute_force(edges):
    chances = [DOWN[role] for role in ROLES.values()] + [DOWN["link"]] * len(edges)
    total = 0
    for failed in product([False, True], repeat=len(chances)):
        alive = {name for name, down in zip(ROLES, failed) if not down}
        reached = alive & {"gw 1"}
        for _, ((a, b, one_way), down) in product(ROLES, zip(edges, failed[4:])):
            if not down and (a in reached or (b in reached and not one_way)):
                reached |= {a, b} & alive
        total += ("7" not in reached) * math.prod(
            q if f else 1 - q for q, f in zip(chances, failed)
        )
    return total


@pytest.mark.parametrize("seed", range(12))
def test_a_random_multigraph_means_the_same_in_every_format_and_order(seed, tmp_path):
    draw, names = random.Random(seed), list(ROLES)
    pairs = [*zip(names, names[1:]), *(draw.choices(names, k=2) for _ in range(4))]
    edges = [(a, b, draw.random() < 0.4 * (seed % 3 > 0)) for a, b in pairs]
    truth = by_brute_force(edges)
    for suffix in WRITERS.keys() - ({"clab.yml"} if seed % 3 else set()):
        draw = random.Random(f"{seed} {suffix}")
        turned = [(b, a, d) if not d and draw.random() < 0.5 else (a, b, d) for a, b, d in edges]
        roles = dict(draw.sample(list(ROLES.items()), 4))
        (tmp_path / f"n.{suffix}").write_bytes(written(suffix, roles, draw.sample(turned, 7)))
        net = {
            "type": "graph",
            "topology": {"file": f"n.{suffix}"},
            "elements": {role: {"unavailability": chance} for role, chance in DOWN.items()},
            "source": "gateways",
            "target": "hosts",
        }
        (tmp_path / "spec.json").write_text(json.dumps({"models": {"net": net}}))
        found = dcrel.solve(dcrel.load(tmp_path / "spec.json"), sensitivity=False)
        assert found.models["net"].unavailability == close(truth), suffix


def damaged(whole, data):
    pieces = re.findall(rb"(?s)\w+|.", whole)
    odd = [b"", b"null", b"[]", b"{}", b"-1", b"1e9", b"true", b"\xff", b"\n", b'""', b"\\ud800"]
    for _ in range(data.draw(st.integers(1, 3))):
        at, length = data.draw(st.integers(0, len(pieces) - 1)), data.draw(st.integers(0, 3))
        pieces[at : at + length] = [data.draw(st.sampled_from([*odd, *pieces]))]
    return b"".join(pieces)


def with_damaged_sheet(whole, data):
    with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(new := io.BytesIO(), "w") as to:
        for name in old.namelist():
            to.writestr(name, damaged(old.read(name), data) if "sheet1" in name else old.read(name))
    return new.getvalue()


@pytest.mark.parametrize("suffix", WRITERS)
@settings(max_examples=150)
@given(data=st.data())
def test_a_damaged_file_gives_a_graph_or_our_own_error(suffix, data):
    names = list(ROLES)
    whole = written(suffix, ROLES, [(a, b, a < b) for a, b in zip(names, names[1:])])
    content = (with_damaged_sheet if suffix == "xlsx" else damaged)(whole, data)
    with suppress(dcrel.InputError):
        graph = read_graph(content, f"n.{suffix}", GraphChoices())
        assert len(set(graph.names)) == len(graph.roles) > max(map(max, graph.ends))
        assert str(graph).encode() and "".join(graph.names).encode()
