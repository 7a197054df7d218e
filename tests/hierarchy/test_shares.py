"""`at_least` as a share, and what must stay a count."""

import json

import pytest
from support import close, generated, spec_of, top

import dcrel
from dcrel import InputError


def vote(at_least, **params):
    structure = {"at_least": at_least, "of": {"unavailability": 0.1}, "copies": 100}
    return {"params": params, "models": {"m": {"type": "rbd", "structure": structure}}}


@pytest.mark.parametrize(
    ("given", "count"),
    [("7%", 7), (0.075, 8), ("100%", 100), ("100% - 0%", 100), (1, 1), ("0%", 0)],
)
def test_a_share_is_rounded_up(given, count):
    assert top(vote("need", need=given)).unavailability == top(vote(count)).unavailability


@pytest.mark.parametrize(
    ("own", "values", "count"), [(90, "50%..100%", 100), ("90%", "2,1", 1), (0.9, [0.5, 1], 100)]
)
def test_a_sweep_tells_one_from_all(own, values, count):
    spec = spec_of(vote("passed_on", need=own, passed_on="need"))
    last = dcrel.sweep(spec, {"need": values}).rows[-1]
    assert last.measures.unavailability == top(vote(count)).unavailability


def test_more_than_all_is_refused():
    with pytest.raises(InputError, match="between 0 and 1"):
        top(vote("120%"))


def leaf_spine(**more):
    sizes = {"leaves": 2, "spines": 1, "hosts_per_leaf": 1} | more
    elements = {"host": "perfect", "link": "perfect", "switch": {"unavailability": 0.1}}
    return generated({"leaf_spine": sizes}, "gateways", "H2", routing="up-down", elements=elements)


def test_dual_homed_hosts_and_border_leaves():
    assert top(leaf_spine(host_uplinks=2)).availability == close(0.9 * 0.99)
    assert top(leaf_spine(borders=3)).availability == close(0.999 * 0.9 * 0.9)
    with pytest.raises(InputError, match="2 leaves do not divide into groups of 3"):
        top(leaf_spine(host_uplinks=3))


def servers(at_least, **params):
    structure = {"at_least": at_least, "of": {"unavailability": 0.1}, "copies": "n"}
    return {"params": {"n": 4} | params, "models": {"m": {"type": "rbd", "structure": structure}}}


@pytest.mark.parametrize(
    ("written", "params", "count"),
    [
        ("100% - spare / n", {"spare": 0}, 4),
        ("100% - spare / n", {"spare": 1}, 3),
        ("100% * (n - spare) / n", {"spare": 1}, 3),
        ("need * derate", {"need": "100%", "derate": "100%"}, 4),
        ("0.5 + extra", {"extra": 0.5}, 4),
        ("if(strict, 100%, 1)", {"strict": 1}, 4),
        ("if(strict, 100%, 1)", {"strict": 0}, 1),
        ("need", {"need": {"value": 1, "kind": "probability"}}, 4),
        ("n - spare", {"spare": 3}, 1),
        ("n / 4", {}, 1),
        ("25% * n", {}, 1),
        ("ceil(load / size)", {"load": 90, "size": 100}, 1),
    ],
)
def test_an_expression_carries_its_kind(written, params, count):
    assert top(servers(written, **params)).unavailability == top(servers(count)).unavailability


@pytest.mark.parametrize(
    ("written", "params"),
    [
        ("(n - spare) / n", {"spare": 0}),
        ("1 - spare / n", {"spare": 0}),
        ("1 - margin", {"margin": 0}),
        ("load / size", {"load": 100, "size": 100}),
        ("need * factor", {"need": "100%", "factor": 1}),
        ("load * growth", {"load": "50%", "growth": 2}),
        ("min(1, load * growth)", {"load": 0.75, "growth": 2}),
        ("if(peak, 1, 0.75)", {"peak": 1}),
    ],
)
def test_a_one_of_no_clear_kind_is_refused(written, params):
    with pytest.raises(InputError, match="one of the 4 inputs, or all"):
        top(servers(written, **params))


def test_a_count_below_one_is_no_share():
    with pytest.raises(InputError, match="whole number"):
        top(servers("10% * n"))


def test_a_fraction_that_is_set_to_one_is_not_taken_for_a_count():
    with pytest.raises(InputError, match="or all"):
        top(servers("need", need=0.9), overrides={"need": 1})
    spare = top(servers("1 - margin", margin=0.25), overrides={"margin": 0})
    assert spare.unavailability == top(servers(4)).unavailability


def test_a_design_may_choose_between_one_and_all():
    design = {"vary": {"need": [1, "100%"]}, "cost": 1}
    spec = spec_of(servers("need", need=2) | {"design": design})
    explored = dcrel.optimize(spec, goal="availability").explored
    assert sorted(down for _, down in explored) == close([0.1**4, 1 - 0.9**4])


def test_a_copy_that_puts_one_in_place_of_a_fraction_is_refused():
    original = servers("need")["models"]["m"] | {"params": {"need": 0.75}}
    models = {"original": original, "m": {"use": "original", "params": {"need": 1}}}
    with pytest.raises(InputError, match="or all"):
        top({"params": {"n": 4}, "models": models, "top": "m"})


def test_an_including_file_that_puts_one_in_place_of_a_fraction_is_refused(tmp_path):
    (tmp_path / "base.json").write_text(json.dumps(servers("need", need=0.75)))
    (tmp_path / "site.yaml").write_text("include: base.json\nparams: {need: 1}\ntop: m")
    with pytest.raises(InputError, match="or all"):
        dcrel.solve(dcrel.load(tmp_path / "site.yaml"))
