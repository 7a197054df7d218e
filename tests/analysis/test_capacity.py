"""`capacity` and `survive` look inside a graph, under the same rules as `solve`."""

import pytest
from support import spec_of

import dcrel
from dcrel import InputError

PLANT = {
    "models": {
        "generator": {"params": {"life": 1000}, "requires": "life > 10", "mttf": "life", "mttr": 9},
        "plant": {
            "type": "graph",
            "params": {"need": 1200},
            "requires": "need <= 1500",
            "edges": [{"from": "g1..g3", "to": "bus", "capacity": 750, "model": "generator"}],
            "source": "g1..g3",
            "target": "bus",
            "demand": "need",
        },
    }
}


@pytest.mark.parametrize("question", [dcrel.capacity, dcrel.survive])
@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"plant.need": 2000}, "requires need <= 1500"),
        ({"generator.life": 5}, "requires life > 10"),
        ({"plant.mttr_eq": "1 h"}, "two-state part"),
    ],
)
def test_what_solve_refuses_or_replaces_is_refused(question, overrides, message):
    with pytest.raises(InputError, match=message):
        question(spec_of(PLANT), overrides=overrides)


def fabric(hosts, tested):
    parts = {"host": "perfect", "leaf": "perfect", "spine": "perfect", "link": "perfect"}
    sizes = {"leaves": 2, "spines": 2, "hosts_per_leaf": hosts}
    graph = {"type": "graph", "topology": {"leaf_spine": sizes}, "routing": "up-down"}
    graph |= {"source": "gateways", "target": "hosts", "at_least": "all"}
    part = {"use": "std.inspected", "params": {"mttf": 17520, "interval": 730, "mttr": 0}}
    return spec_of({"models": {"part": part, "m": graph | {"elements": parts | {tested: "part"}}}})


@pytest.mark.parametrize("hosts", [4, 17])
@pytest.mark.parametrize(("tested", "warned"), [("spine", True), ("leaf", False)])
def test_periodic_parts_get_their_warning_by_tiers_too(hosts, tested, warned):
    spec = fabric(hosts, tested)
    solved = dcrel.solve(spec, sensitivity=False)
    assert ("tiers" in solved.models["m"].method) == (hosts == 17)
    assert ["clocks" in each.message for each in solved.warnings] == [True] * warned
    assert ["clocks" in each.message for each in dcrel.capacity(spec).warnings] == [True]
