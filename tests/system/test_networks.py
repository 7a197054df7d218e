"""What the entries of a network mean, on two links in parallel."""

import pytest
from support import close, top

LINK, DUCT = 1e-3, 1e-7


@pytest.mark.parametrize(
    ("entry", "more", "down"),
    [
        ("link", {}, LINK**2),
        ("cable", {"components": {"cable": "link"}}, LINK),
        (
            "link",
            {"risks": {"dig": {"model": "duct", "takes_down": ["p", "q"]}}},
            DUCT + (1 - DUCT) * LINK**2,
        ),
        (
            "link",
            {"risks": {"dig": {"model": "duct", "takes_down": "p"}}},
            (DUCT + (1 - DUCT) * LINK) * LINK,
        ),
    ],
    ids=["a copy each", "one component", "a risk to both", "a risk to one"],
)
def test_what_fails_together(entry, more, down):
    edges = [{"from": "s", "to": "t", "name": name, "model": entry} for name in "pq"]
    net = {"type": "graph", "edges": edges, "source": "s", "target": "t"} | more
    models = {"link": {"unavailability": LINK}, "duct": {"unavailability": DUCT}, "net": net}
    assert top({"models": models, "top": "net"}).unavailability == close(down)
