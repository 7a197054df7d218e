import pytest
from support import STARTER, close, pool, slopes, solve, spec_of, top

import dcrel

LAYERS = """
params: {coverage: 0.9, wear: 400}
models:
  unit:
    type: srn
    params: {repair: 3}
    places: {ok: 2, hit: 0, down: 0, hung: 0}
    transitions:
      fail: {from: ok, to: hit, rate: ok^1.5 / wear, inhibit: hung}
      cope: {immediate: true, from: hit, to: down, weight: coverage}
      hang: {immediate: true, from: hit, to: [down, hung], weight: (1 - coverage) * (1 + down)}
      reboot: {from: hung, mean: 0.5, stages: 2}
      fix: {from: down, to: ok, mean: repair}
    up: ok > 0 and not hung
    rewards: {busy: rate(fix) * repair}
  wire: {mttf: 900, availability: 0.99}
  mesh:
    type: graph
    edges: [[s, a, wire], [s, b, unit], [a, b, wire], [a, t, unit], [b, t, wire]]
    source: s
    target: t
  above:
    type: ctmc
    transitions:
      - {from: ok, to: lost, mean: mesh.mttf_eq}
      - {from: lost, to: ok, mean: mesh.mttr_eq + 2 h * unit.busy}
      - {from: ok, to: old, mean: 1000 * mesh.mttf + unit.mttf}
      - [old, ok, 1]
    up: ok
"""
LOOP = """
params:
  web_busy: {value: web.busy, guess: 0}
  db_busy: {value: db.busy, guess: 0}
models:
  web:
    type: srn
    params: {n: 10, mttf: 300 h, away: db_busy}
    places: {up: n, down: 0}
    transitions:
      fail: {from: up, to: down, mean: mttf, servers: all}
      repair: {from: down, to: up, rate: (1 - away / 2) / 8 h}
    up: up >= n - 2
    rewards: {busy: down > 0}
  db: {use: web, params: {n: 4, mttf: 200 h, away: web_busy}}
top: [web, db]
"""


@pytest.mark.parametrize(
    ("text", "count"), [(LAYERS, 5), (LOOP, 2), (STARTER, 6)], ids=["layers", "loop", "starter"]
)
def test_derivatives_through_the_hierarchy_match_differences(text, count):
    solution = solve(text)
    rows = [row for row in solution.sensitivity if row.model == solution.top[0]]
    assert len(rows) == count
    for row in rows:
        step = 1e-3 * min(row.value, abs(1 - row.value))
        at = [
            top(text, overrides={row.param: row.value + k * step}).unavailability
            for k in (-2, -1, 1, 2)
        ]
        assert row.derivative == close(-(at[0] - 8 * at[1] + 8 * at[2] - at[3]) / (12 * step), 1e-6)


def test_the_iterative_adjoint_matches_the_direct_one(request):
    direct = slopes(solve(LAYERS))
    request.getfixturevalue("iterative")
    assert slopes(solve(LAYERS)) == close(direct, 1e-7)


def test_an_availability_passed_on_keeps_its_tiny_complement():
    models = solve(
        {
            "models": {
                "net": pool(3, 1, 10**6),
                "both": {"availability": "net.availability * net.availability"},
            }
        }
    ).models
    assert models["both"].unavailability == close(2 * models["net"].unavailability)


def test_a_copy_owns_its_parameters():
    models = solve(LOOP, overrides={"web.mttf": 1, "web_busy": 0}).models
    assert (
        models["db"].unavailability
        == solve(LOOP, overrides={"web_busy": 0}).models["db"].unavailability
    )


def test_a_parameter_means_the_outer_one_in_its_own_value():
    spec = {
        "params": {"t": 10},
        "models": {"m": {"params": {"t": "2 * t"}, "mttf": "t", "mttr": 1}},
    }
    assert top(spec).mttf_eq_hours == 20


def test_a_sweep_solves_again_only_what_changed(monkeypatch):
    from dcrel.hierarchy.markov import nets as net

    built = []
    explore = net.explore
    monkeypatch.setattr(net, "explore", lambda *given: built.append(1) or explore(*given))
    rows = dcrel.sweep(spec_of(STARTER), {"power.units": [2, 3], "power.mttf": "1y..3y"}).rows
    assert len(built) == 2
    alone = top(STARTER, overrides={"power.units": 3, "power.mttf": "3y"})
    assert rows[-1].measures.unavailability == close(alone.unavailability, 1e-13)


@pytest.mark.slow
def test_references_two_thousand_deep():
    models = {"m0": {"mttf": 999, "mttr": 1}}
    for at in range(1, 2001):
        before = f"m{at - 1}"
        models[f"m{at}"] = (
            {"type": "rbd", "structure": {"series": [before]}}
            if at % 2
            else {"mttf": f"{before}.mttf_eq", "mttr": f"{before}.mttr_eq"}
        )
    solution = solve({"models": models})
    assert solution.models["m2000"].unavailability == close(0.001)
    assert slopes(solution)["m0.mttr"] == close(-999e-6)
