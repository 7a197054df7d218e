import pytest
from support import HOST, LINK, SWITCH, close, generated, random_graph, solve, top

from dcrel.limits import BDD_NODE


def test_work_runs_out_at_the_same_step_however_the_clock_goes(monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.graphs.circuits.EXACT_WORK", 20_000 * BDD_NODE)
    monkeypatch.setattr("dcrel.hierarchy.graphs.tiers.Tiers.plan", None)
    monkeypatch.setattr("dcrel.network.bounds._WORK", 200_000 * BDD_NODE)
    parts = dict.fromkeys(("host", "switch", "link"), "part")
    graph = {"type": "graph", "topology": {"fat_tree": {"k": 6}}, "elements": parts}
    graph |= {"source": "gateways", "target": "hosts", "at_least": 50, "routing": "up-down"}
    spec = {"models": {"part": {"mttf": 720, "mttr": 8}, "net": graph}}
    usual = top(spec)
    hours = iter(range(0, 10**12, 3600))
    monkeypatch.setattr("dcrel.limits.time.time", lambda: next(hours))
    assert usual.certainty == "guaranteed"
    assert top(spec) == usual


@pytest.fixture
def never_exact(monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.graphs.circuits.Circuits._try_exact", lambda *_: None)
    monkeypatch.setattr("dcrel.hierarchy.graphs.tiers.Tiers.plan", None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(50))
def test_bounds_hold_and_close_in(seed, never_exact):
    spec, truth = random_graph(seed)
    low, high = top(spec).unavailability_bounds or (0, 0)  # Bounds that meet at 0 are exact.
    assert low <= truth.unavailability() <= high <= low * 1.001


def test_detours_in_a_large_fat_tree_are_bounded():
    found = top(generated({"fat_tree": {"k": 48}}, "H1", "H27648"))
    low, high = found.unavailability_bounds
    assert low <= 1 - (HOST * LINK * SWITCH) ** 2 <= high <= 1.001 * low
    assert found.bounds_kind == "guaranteed"


def test_bounds_are_carried_up(never_exact):
    spec = generated({"fat_tree": {"k": 4}}, "H1", "H16")
    spec["models"]["pair"] = {"type": "rbd", "structure": {"parallel": "net", "copies": 2}}
    models = solve(spec).models
    assert models["pair"].unavailability_bounds == close(
        [end**2 for end in models["net"].unavailability_bounds]
    )
