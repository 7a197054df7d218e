import math
import random

import pytest
from support import LINKS, STARTER, close, pool, pool_unavailability, spec_of

import dcrel
from dcrel import InputError


@pytest.mark.parametrize(
    ("model", "param", "nines", "value", "met"),
    [
        ("link", "mttr", 3, 720 / 999, "at or below"),
        ("link", "mttr", 1, 80, "at or below"),
        ("link", "link.mttf", 9, 8 * (1e9 - 1), "at or above"),
        ("link", "link.mttr_eq", 3, 720 / 999, "at or below"),
        ("bundle", "n", 7, 4, "at or above"),
        ("bundle", "n", 100, 52, "at or above"),
        ("bundle", "n", 1, None, "always"),
        ("lossy", "share", 6, 1 - 1e-6, "at or above"),
    ],
)
def test_seek(model, param, nines, value, met):
    (row,) = dcrel.seek(spec_of(LINKS), param, min_nines=nines, models=[model]).rows
    assert (row.value, row.met) == (value and close(value), met)


def test_seek_says_when_no_value_will_do_or_none_matters():
    assert dcrel.seek(spec_of(STARTER), "power.units", min_nines=5).rows[0].met == "never"
    assert dcrel.seek(spec_of(STARTER), "mttr_link", min_nines=6).rows[0].met == "never"
    with pytest.raises(InputError, match="does not depend on 'unused'"):
        dcrel.seek(spec_of(LINKS), "unused", min_nines=3)


def test_seek_the_spares_of_a_net():
    spec = spec_of({"params": {"n": 4}, "models": {"m": pool("n", 4, 100)}})
    enough = next(n for n in range(4, 30) if pool_unavailability(n, 4, 100) <= 1e-6)
    assert dcrel.seek(spec, "n", min_nines=6).rows[0].value == enough


@pytest.mark.parametrize("seed", range(40))
def test_seek_finds_a_narrow_window_around_a_best_value(seed):
    """x/best + best/x is below 2 (1 + slack) between the roots of a quadratic."""
    draw = random.Random(seed)
    best, slack = 10 ** draw.uniform(0.001, 3.999), 10 ** draw.uniform(-7, -1)
    start = draw.choice([1, 10_000, 10 ** draw.uniform(0, 4), min(10_000, best * 1.1)])
    parameter = {"value": start} | ({"range": [1, 10_000]} if seed % 2 else {})
    part = {"mttf": 2000, "mttr": f"x / {best} + {best} / x"}
    spec = spec_of({"params": {"x": parameter}, "models": {"m": part}})
    (row,) = dcrel.seek(spec, "x", min_availability=f"1000 / (1001 + {slack})").rows
    ratio = 1 + slack + math.sqrt(slack * (2 + slack))
    roots = [each for each in (best * ratio, best / ratio) if not seed % 2 or 1 <= each <= 10_000]
    if best / ratio < start < best * ratio:
        assert row.value in map(close, roots)
    else:
        assert row.value == close(best * ratio if start > best else best / ratio, 1e-8)


def test_seek_finds_the_one_count_that_will_do():
    part = {"mttf": 1000, "mttr": "1 + abs(n - 27)"}
    spec = {"params": {"n": 2}, "models": {"m": {"type": "rbd", "structure": {"series": part}}}}
    spec["models"]["sized"] = {"type": "rbd", "structure": {"parallel": "m", "copies": "n"}}
    (row,) = dcrel.seek(spec_of(spec), "n", min_nines=3, models=["m"]).rows
    assert (row.value, row.met, row.other_end) == (27, "at or above", 27)


def hill(**more):
    """The repair takes 2 h at x = 30, which is its least, and 2.5 h at 15 and at 60."""
    part = {"mttf": 2000, "mttr": "x / 30 + 30 / x"}
    return spec_of({"params": {"x": {"value": 400} | more}, "models": {"m": part}})


def test_a_window_has_both_its_ends():
    (row,) = dcrel.seek(hill(), "x", min_availability="2000 / 2002.5").rows
    assert (row.value, row.met, row.other_end) == (close(60), "at or below", close(15))


def test_one_side_has_no_other_end():
    (row,) = dcrel.seek(spec_of(LINKS), "mttr", min_nines=3, models=["link"]).rows
    assert (row.other_end, row.best_value) == (None, None)


@pytest.mark.parametrize(("more", "best"), [({}, 30), ({"range": [90, 500]}, 90)])
def test_a_target_out_of_reach_gets_the_best_value(more, best):
    (row,) = dcrel.seek(hill(**more), "x", min_nines=6).rows
    hours = best / 30 + 30 / best
    assert (row.met, row.best_value) == ("never", close(best, 1e-4))
    assert row.best_unavailability == close(hours / (2000 + hours), 1e-8)


def test_a_wide_window_of_counts_has_its_far_end():
    count = {"k": {"value": 3, "kind": "count"}}
    spec = spec_of({"params": count, "models": {"m": {"unavailability": "k / 1e5 + 0.1 / k"}}})
    (row,) = dcrel.seek(spec, "k", min_availability="99%").rows
    assert (row.value, row.other_end) == (11, 989)


def test_the_price_of_downtime_can_be_sought():
    spec = {"params": {"price": 100}, "cost_per_minute": "price"}
    spec |= {"models": {"m": {"unavailability": 1e-4}}, "sla": {"m": {"downtime_cost": 5000}}}
    assert dcrel.seek(spec_of(spec), "price").rows[0].value == close(5000 / 52.56)
