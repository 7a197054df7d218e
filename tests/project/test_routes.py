"""Wherever there are two routes to a number, they give the same one."""

import random

import pytest
from designs import Design
from support import close, seeds, spec_of

import dcrel
from dcrel.hierarchy.columns import NotInBatches

pytestmark = pytest.mark.hunt


def numbers(measures):
    keys = ("unavailability", "failures_per_year", "downtime_cost_per_year")
    return [getattr(measures, key) or 0 for key in keys]


def with_quorum(design):
    """Adds a price and a quorum, whose meaning depends on how their values are written."""
    quorum = {"at_least": "need", "of": {"mttf": 90, "mttr": 2}, "copies": 4}
    models = design.models | {"all": {"type": "rbd", "structure": {"series": ["top", quorum]}}}
    params = {
        "stress": 1,
        "price": design.draw.choice([7, "420/h"]),
        "need": design.draw.choice([2, "50%"]),
    }
    return design.spec(models=models, params=params, top="all", cost_per_minute="price")


@pytest.mark.parametrize("method", ["exact", "clocked"])
@pytest.mark.parametrize("seed", seeds(6))
def test_a_sweep_gives_what_set_gives(seed, method):
    spec, draw = spec_of(with_quorum(Design(seed, method))), random.Random(seed)
    axes = {
        "stress": draw.sample(["0.5", "200%", "3"], 2),
        "price": draw.sample(["9", "600/h", "3/min"], 2),
        "need": draw.choice([["1", "3"], ["100%", "2"], ["0.3", "75%"]]),
    }
    rows = iter(dcrel.sweep(spec, axes).rows)
    for stress in axes["stress"]:
        for price in axes["price"]:
            for need in axes["need"]:
                values = {"stress": stress, "price": price, "need": need}
                alone = dcrel.solve(spec, overrides=values, sensitivity=False).models["all"]
                assert numbers(next(rows).measures) == close(numbers(alone), 1e-12)


@pytest.mark.parametrize("method", ["exact", "clocked"])
@pytest.mark.parametrize("seed", seeds(8))
def test_a_batch_gives_what_its_draws_give_alone(seed, method, monkeypatch):
    design = Design(seed, method)
    sla = {"downtime": f"{design.down * 8760!r} h"} | ({"mttr_eq": 2} if design.coherent else {})
    spec = spec_of(
        design.spec(params={"stress": {"value": 1, "error_factor": 3}}, sla={"top": sla})
    )
    monkeypatch.setattr("dcrel.analysis.draws._AGREEMENT", 1e300)  # With no cross-check.
    (together,) = dcrel.uncertainty(spec, samples=16, seed=seed).rows

    def refuse(*_):
        raise NotInBatches

    monkeypatch.setattr("dcrel.analysis.draws.solve_batch", refuse)
    (alone,) = dcrel.uncertainty(spec, samples=16, seed=seed).rows
    assert (together.draws, together.chance_met) == (close(alone.draws, 1e-8), alone.chance_met)


@pytest.mark.parametrize("seed", seeds(6))
def test_optimize_chooses_what_checking_every_design_does(seed):
    design = Design(seed)
    vary = {"stress": [0.5, 1, 2], "need": [1, 3, "100%"], "price": [100, 300]}
    sla = {"all": {"downtime": f"{(design.down + 0.003) * 8760!r} h"}}
    cost = "price / stress + 2/month * need"
    source = with_quorum(design) | {"sla": sla, "design": {"vary": vary, "cost": cost}}
    source["params"]["price"] = 7
    spec, passing = spec_of(source), []
    for stress in vary["stress"]:
        for need, amount in zip(vary["need"], (1, 3, 1)):
            if dcrel.check(spec, overrides={"stress": stress, "need": need}).rows[0].passed:
                passing.append(100 / stress + 24 * amount)
    found = dcrel.optimize(spec)
    assert (found.rows[0].cost if found.rows[0].passed else None) == (
        close(min(passing)) if passing else None
    )
    for row in found.rows:
        assert row.passed == dcrel.check(spec, overrides=row.settings).rows[0].passed


@pytest.mark.parametrize("seed", seeds(6))
def test_seek_ends_where_check_changes_its_mind(seed):
    design = next(each for at in range(99) if (each := Design(100 * seed + at)).coherent)
    spec = spec_of(design.spec(sla={"top": {"downtime": f"{design.down * 8760 * 1.3!r} h"}}))
    (row,) = dcrel.seek(spec, "stress").rows
    around = [dcrel.check(spec, overrides={"stress": row.value * each}) for each in (1, 1.0001)]
    assert [each.rows[0].passed for each in around] == [True, False]
