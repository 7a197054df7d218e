"""Draws of uncertain inputs, against the quantiles of their laws."""

import math

import pytest
from scipy import stats
from support import LEAFSPINE, close, pool, spec_of

import dcrel
from dcrel import InputError
from dcrel.analysis.draws import Sampler
from dcrel.hierarchy.columns import NotInBatches
from dcrel.limits import Budget
from dcrel.workers import Workers

THRICE = {"value": "1 year", "error_factor": 3}


def spread(models, **more):
    return dcrel.uncertainty(spec_of({"models": models} | more), samples=4096)


def unavailability(mttf, mttr=8):
    return mttr / (mttf + mttr)


def test_one_draw_serves_all_copies():
    pair = {"type": "rbd", "structure": {"parallel": "ups", "copies": 2}}
    (row,) = spread({"ups": {"mttf": THRICE, "mttr": 8}, "pair": pair}).rows
    assert [row.p05, row.p50, row.p95] == close(
        [unavailability(8760 * each) ** 2 for each in (3, 1, 1 / 3)], 0.01
    )
    assert row.unavailability == close(unavailability(8760) ** 2)
    assert row.ranges["p95"][0] < unavailability(8760 / 3) ** 2 < row.ranges["p95"][1]


@pytest.mark.parametrize("given", [{"mttf": "1000 h"}, {"failure_rate": "0.001/h"}])
def test_events_give_a_rate_its_gamma_law(given):
    ((key, value),) = given.items()
    (row,) = spread({"m": {key: {"value": value, "events": 4}, "mttr": 8}}).rows
    assert [row.p05, row.p95] == close(
        unavailability(4000 / stats.gamma(4).ppf([0.05, 0.95])), 0.01
    )


@pytest.mark.parametrize("given", [{"availability": "99.99999999999%"}, {"unavailability": 0.5}])
def test_a_probability_is_drawn_by_its_odds(given):
    ((key, value),) = given.items()
    (row,) = spread({"m": {key: {"value": value, "error_factor": 10}}}).rows
    odds = row.unavailability / (1 - row.unavailability)
    assert [row.p05, row.p95] == close([odds / (10 + odds), odds / (0.1 + odds)], 0.01)


def test_drivers_share_the_variance_of_the_logarithm():
    part = {
        "mttf": {"value": "100 years", "error_factor": 3},
        "mttr": {"value": 4, "error_factor": 2},
    }
    first, second = spread({"m": part}).drivers
    truth = math.log(3) ** 2 / (math.log(3) ** 2 + math.log(2) ** 2)
    assert (first.param, first.share, second.share) == (
        "m.mttf",
        close(truth, 0.01),
        close(1 - truth, 0.02),
    )


HIERARCHY = {
    "params": {
        "life": THRICE,
        "repair": {"value": "life / 1000", "events": 5},
        "cover": {"value": "90%", "error_factor": 2},
    },
    "models": {
        "net": pool(3, 2, "life", "repair", rewards={"busy": "off * cover"}),
        "chain": {
            "type": "ctmc",
            "transitions": [
                ["a", "b", "(1 + net.busy) / life"],
                {"from": "b", "to": "a", "mean": "net.mttr_eq"},
            ],
            "up": "a",
        },
        "battery": {
            "use": "std.pool",
            "params": {
                "units": 2,
                "needed": 1,
                "mttf": "life",
                "mttr": 8,
                "coverage": "cover",
                "ride_through": "repair / 9",
            },
        },
        "fan": {"availability": "1 - cover / 1000", "mttr": "repair"},
        "m": {
            "type": "rbd",
            "structure": {
                "series": [
                    "net",
                    "chain",
                    "battery",
                    {"at_least": 2, "of": "fan", "copies": 3, "common_cause": "1 - cover"},
                ]
            },
        },
    },
    "sla": {"m": {"nines": 2.9, "mttr_eq": "12 h"}},
}


def test_a_batch_gives_what_each_draw_gives_alone(monkeypatch):
    def drawn():
        sampler = Sampler(spec_of(HIERARCHY), ["m"], Budget(), 0)
        sampler.add(32, Workers())
        return sampler

    def refuse(*_):
        raise NotInBatches

    together = drawn()
    monkeypatch.setattr("dcrel.analysis.draws.solve_batch", refuse)
    alone = drawn()
    assert (together.in_batches, alone.in_batches) == (True, False)
    assert together.of("m").down == close(alone.of("m").down)
    assert 0 < sum(together.of("m").met) < 32
    assert (together.of("m").met == alone.of("m").met).all()


@pytest.mark.slow
def test_a_seed_gives_one_result_on_any_number_of_cores():
    sla = {"net": {"outage": {"within": "1 month", "probability": "1%"}}}
    spec = spec_of(HIERARCHY | {"top": "net", "sla": sla})
    one, two = (dcrel.uncertainty(spec, samples=40, jobs=jobs) for jobs in (1, 2))
    assert one == two != dcrel.uncertainty(spec, samples=40, seed=1)


@pytest.mark.parametrize(("sure", "passed"), [("80%", True), ("90%", False), (0.850315, None)])
def test_a_confidence_passes_only_on_proof(sure, passed):
    sla = {"m": {"availability": 1 - unavailability(4380), "confidence": sure}}
    spec = spec_of({"models": {"m": {"mttf": THRICE, "mttr": 8}}, "sla": sla})
    usual, row = dcrel.check(spec).rows
    assert (usual.passed, row.target, row.passed) == (True, "confidence", passed)
    assert row.low < stats.norm.cdf(math.log(2) / math.log(3) * stats.norm.ppf(0.95)) < row.high


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"models": {"m": {"mttf": 9, "mttr": 1}}}, "error_factor: 3"),
        ({"models": {"m": {"mttf": THRICE | {"events": 2}}}}, "not both"),
        ({"models": {"m": {"mttf": THRICE | {"error_factor": 0.5}}}}, "1 or more"),
        ({"models": {"m": {"mttf": {"value": 9, "events": 0}}}}, "above 0"),
        ({"models": {"m": {"mttf": {"events": 3}}}}, "'value' is missing"),
        (
            {"params": {"x": {"value": 2, "events": 3}}, "models": {"m": {"mttf": "x * 1 h"}}},
            "give its value a unit",
        ),
        (
            {"params": {"x": THRICE}, "models": {"m": {"unavailability": "x / 2 years"}}},
            "in a draw with x = .*between 0 and 1",
        ),
        ({"models": {"m": {"mttf": THRICE}}, "sla": {"m": {"confidence": "90%"}}}, "no target"),
    ],
)
def test_bad_input(spec, message):
    with pytest.raises(InputError, match=message):
        dcrel.uncertainty(spec_of(spec))


def test_the_table_says_what_to_measure(cli):
    run = cli("uncertainty", LEAFSPINE, "--samples", "128", "--plot", "spread.png")
    assert "For crowded, measure panel.mttf next" in run.out


TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="g"><and><event name="a"/><event name="b"/><event name="c"/></and></define-gate>
<define-basic-event name="a">%s</define-basic-event>
<define-basic-event name="b"><mul><float value="0.5"/>%s</mul></define-basic-event>
<define-basic-event name="c">
  <uniform-deviate><float value="0"/><float value="1"/></uniform-deviate>
</define-basic-event>
</define-fault-tree></opsa-mef>"""


def test_lognormal_deviates_of_open_psa_keep_their_means(tmp_path):
    def deviate(*values):
        return (
            "<lognormal-deviate>"
            + "".join(f'<float value="{each}"/>' for each in values)
            + "</lognormal-deviate>"
        )

    (path := tmp_path / "t.xml").write_text(TREE % (deviate(1e-3, 3, 0.9), deviate(-7, 0.5)))
    answer = dcrel.uncertainty(dcrel.load(path), samples=8192)
    (row,), sigma = answer.rows, math.hypot(math.log(3) / stats.norm.ppf(0.9), 0.5)
    assert row.unavailability == close(1e-3 * math.exp(-7 + 0.125) / 4)
    assert (row.mean, row.p50) == close(
        (row.unavailability, row.unavailability * math.exp(-(sigma**2) / 2)), 0.02
    )
    assert "1 <uniform-deviate>" in answer.warnings[0].message


def stressed(**stress):
    server = {"failure_rate": "stress / 1000 h", "mttr": "1 h"}
    return spec_of({"params": {"stress": {"error_factor": 3} | stress}, "models": {"m": server}})


@pytest.mark.parametrize(
    ("percent", "bare"), [({"value": "100%"}, 1), ({"value": "80%", "kind": "number"}, 0.8)]
)
def test_a_percentage_that_is_a_factor_is_drawn_as_one(percent, bare):
    found, plain = (
        dcrel.uncertainty(stressed(**each), samples=64).rows[0]
        for each in (percent, {"value": bare})
    )
    assert (found.draws, found.p95 > 2 * found.p50) == (close(plain.draws), True)


def test_a_percentage_that_may_be_either_is_refused():
    with pytest.raises(dcrel.InputError, match="kind: probability"):
        dcrel.uncertainty(stressed(value="80%"))


def test_a_doubt_that_no_draw_can_show_gets_a_warning():
    found = dcrel.uncertainty(stressed(value="100%", kind="probability"), samples=16)
    assert ["doubt is lost" in each.message for each in found.warnings] == [True]


OVERLOADED = {
    "params": {"load": {"value": 1.5, "error_factor": 1.2}},
    "models": {
        "m": {
            "type": "srn",
            "places": {"ok": 3, "bad": 0},
            "transitions": {
                "fail": {
                    "from": "ok",
                    "to": "bad",
                    "rate": "ok / 2000 h + max(0, load - 0.75 * ok) / 1 h",
                    "guard": "ok >= 2",
                },
                "repair": {"from": "bad", "to": "ok", "mean": "8 h"},
            },
            "up": "ok >= 2",
        }
    },
    "sla": {"m": {"availability": "99.98%"}},
}


def test_a_rate_that_is_zero_at_the_nominal_values_is_not_zero_in_every_draw(monkeypatch):
    """The target holds while the load is at most 1.5011, and its median is 1.5."""
    monkeypatch.setattr("dcrel.analysis.draws._AGREEMENT", math.inf)  # With no cross-check.
    (row,) = dcrel.uncertainty(spec_of(OVERLOADED), samples=256).rows
    assert row.chance_met == pytest.approx(0.503, abs=0.01)


def test_the_cross_check_catches_a_batch_that_has_lost_an_input(monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.markov.batch.require", lambda condition: None)
    for seed in range(4):
        (row,) = dcrel.uncertainty(spec_of(OVERLOADED), samples=64, seed=seed).rows
        assert row.chance_met == pytest.approx(0.503, abs=0.03)
