import pytest
from support import HARD, SPECS, near, pool, simulate, spec_of, top

import dcrel
from dcrel import SolveError


def test_the_interval_is_carried_up_to_the_precision():
    net = pool(1, 1, 99)
    net["transitions"]["fix"] = {"from": "off", "to": "on", "delay": {"fixed": 1}}
    spec = {
        "models": {
            "unit": net,
            "trio": {"type": "rbd", "structure": {"parallel": "unit", "copies": 3}},
        }
    }
    row = simulate(spec)["trio", "unavailability"]
    assert near(row, 1e-6)
    assert row.high - row.low <= 0.02 * row.estimate
    net["transitions"]["fix"]["delay"] = {"uniform": [0, 2]}
    solved = top(spec)
    assert solved.certainty == "95% interval"
    assert solved.unavailability == pytest.approx(1e-6, rel=0.05)


def test_no_outage_seen_is_a_bound_and_not_zero():
    answer = dcrel.simulate(spec_of({"models": {"m": pool(2, 0, 5)}}), max_time=1)
    assert answer.rows[0].low == 0 < answer.rows[0].estimate == answer.rows[0].high
    assert not answer.complete


def test_a_net_that_comes_to_rest_is_refused():
    net = pool(2, 1)
    del net["transitions"]["fix"]
    with pytest.raises(SolveError, match="rest"):
        simulate({"models": {"m": net}})


@pytest.mark.slow
def test_the_cloud_at_sizes_that_cannot_be_solved():
    spec = dcrel.load(SPECS / "papers/iaas-monolithic.yaml")
    assert near(dcrel.simulate(spec, overrides={"n": 100}).rows[0], 49993.7 / 525600)
    assert dcrel.simulate(spec, overrides={"n": 1000}).rows[0].low > 0.85


@pytest.mark.slow
@pytest.mark.parametrize("model", ["two_classes", "a_rare_class"])
def test_several_closed_classes_are_not_trusted(model, little_work, cli):
    run = cli("simulate", HARD, "--model", model, "--precision", "40%")
    assert run.code == 3
    assert "it cannot be trusted, as 'bad'" in " ".join(run.out.split())


@pytest.mark.slow
def test_without_a_time_limit_the_clock_has_no_say(little_work, monkeypatch):
    spec = spec_of({"models": {"m": pool(3, 2, 10)}})
    usual = dcrel.simulate(spec, precision=1e-5)
    hours = iter(range(0, 10**12, 3600))
    monkeypatch.setattr("dcrel.limits.time.time", lambda: next(hours))
    assert (usual.complete, dcrel.simulate(spec, precision=1e-5)) == (False, usual)
