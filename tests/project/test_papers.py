"""The shipped specs against their papers. docs/papers.md explains each value that differs."""

import math
from functools import cache

import numpy as np
import pytest
from support import SPECS, close, spec_of

import dcrel


@cache
def load(name):
    return dcrel.load(SPECS / f"{name}.yaml")


@cache
def models(name, scenario=None, only=None, **overrides):
    return dcrel.solve(
        load(name), scenario=scenario, overrides=overrides, models=only, sensitivity=False
    ).models


TABLE_2 = {
    "upgrade": (4320, 0.333333333),
    "chassis": (396510, 4),
    "line_card_in": (15489.3452, 0.565801369),
    "line_card_out": (15331.1807, 0.580446231),
    "route_processor": (303241.001, 2),
    "operating_system": (75950718.5, 0.333333340),
    "fabric": (5.73352686e9, 2.58546360),
    "switch": (2724.04159, 0.458312949),
    "cpu": (6.69940189e8, 16.1904761),
    "memory": (1.65310605e8, 3.71198414),
    "nic": (4.98578505e6, 5.35141450),
    "power": (6.53234116e7, 1.21352383),
    "cooling": (1.32538139e7, 1.45904442),
    "vmm": (583920.199, 99.6304600),
    "vm": (4258.78967, 30.4937544),
    "app": (187.718579, 2.30813219),
    "host": (179.728652, 3.54409951),
}
PUBLISHED_MINUTES = {
    "threetier": [1.56829560, 1.54788437, 1.37465230, 1.37444640, 1.37419918, 1.24055283],
    "fattree": [2.02898845, 1.62249979, 1.44461723, 1.43280484, 1.43002947, 1.29071781],
}
STANDARD_WIRING = {
    "fattree": [
        4.06445684264,
        3.21423860069,
        2.78235973612,
        2.75818487953,
        2.75037876002,
        2.47284653142,
    ],
    "threetier": [
        3.00155704551,
        2.96272422939,
        2.63216221530,
        2.63176917204,
        2.63129898878,
        2.37603185079,
    ],
}


@pytest.mark.parametrize("name", TABLE_2)
def test_sub_models_of_table_2(name):
    found, (up, down) = models("papers/hierarchical-fattree")[name], TABLE_2[name]
    assert (found.mttf_eq_hours, found.mttr_eq_hours, found.unavailability) == close(
        (up, down, down / (up + down)), 1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", range(6))
@pytest.mark.parametrize("network", PUBLISHED_MINUTES)
def test_networks_of_table_2(network, case):
    published = models(f"papers/hierarchical-{network}")[f"case{case + 1}"]
    assert published.downtime_minutes_per_year == close(PUBLISHED_MINUTES[network][case], 1e-6)
    assert models(network)[f"case{case + 1}"].unavailability == close(
        STANDARD_WIRING[network][case] * 1e-6, 1e-8
    )


@pytest.mark.parametrize(
    ("name", "down", "month", "year", "mttf"),
    [
        ("blade", 1.451113203e-4, 0.97421564, 0.72773013, 27562.33728),
        ("chassis", 2.411598112e-4, 0.95747022, 0.58376757, 12634.58223),
        ("rack", 3.176202633e-18, 0.99999948, 0.96871563, 28847.63333),
        ("tier1", 1.773293074e-4, 0.98381561, 0.76192637, 13998.17923),
        ("tier2", 8.320109612e-5, 0.99247458, 0.6857627, 10675.43232),
        ("tier3", 8.321739643e-5, 0.99234485, 0.15425357, 6668.323441),
        ("tier4", 5.583112672e-8, 0.9995438, 8.4680086e-6, 3281.287003),
    ],
)
def test_blade_table_iv(name, down, month, year, mttf):
    rows = dcrel.reliability(load("papers/blade-tiers"), "720h,1y", models=[name]).rows
    assert models("papers/blade-tiers")[name].unavailability == close(down)
    assert [row.reliability for row in rows] == close([month, year], 1e-7)
    assert rows[0].mttf_hours == close(mttf)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        (
            "chassis",
            {
                "software.mttf": 3.04e-4,
                "software.mttr": 2.28e-4,
                "midplane.mttf": 1.72e-5,
                "midplane.mttr": 1.29e-5,
                "ethernet_switch.mttf": 3.95e-9,
            },
        ),
        (
            "tier1",
            {
                "switch.mttf": 1.20e-4,
                "router.mttf": 1.11e-4,
                "switch.mttr": 9.02e-5,
                "router.mttr": 8.32e-5,
                "qsfp.mttf": 5.26e-6,
            },
        ),
        (
            "tier3",
            {
                "router.mttf": 1.11e-4,
                "router.mttr": 8.32e-5,
                "switch.mttf": 8.68e-8,
                "switch.mttr": 4.88e-8,
            },
        ),
        ("tier4", {"switch.mttf": 1.73e-7, "switch.mttr": 9.76e-8}),
    ],
)
def test_blade_table_v(name, published):
    rows = dcrel.sensitivity(load("papers/blade-tiers"), method="range", models=[name]).rows[
        : len(published)
    ]
    assert [row.param for row in rows] == list(published)
    # The paper cuts some of its three digits short, and rounds others.
    assert [row.index for row in rows] == close(list(published.values()), 4e-3)


@pytest.mark.parametrize(
    ("n", "states", "minutes", "warm"),
    [(3, 10272, 1573.6516486, 2.974861), (4, 67075, 2097.1544936, 3.966331)],
)
def test_iaas_monolithic(n, states, minutes, warm):
    cloud = models("papers/iaas-monolithic", n=n)["cloud"]
    assert (cloud.states, cloud.downtime_minutes_per_year) == (states, close(minutes))
    assert cloud.rewards["mean_warm"] == close(warm, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "states", "minutes", "means"),
    [
        (3, [20, 56, 120], 1573.6516482, [2.997003, 2.974845, 2.989548]),
        (10, [286, 3003, 19448], 5227.2072572, [9.990010, 9.913426, 9.964561]),
    ],
)
def test_iaas_pools(n, states, minutes, means):
    found = models("papers/iaas-pools", n=n)
    assert [found[pool].states for pool in ("hot", "warm", "cold")] == states
    assert found["hot"].downtime_minutes_per_year == close(minutes)
    assert [found[pool].rewards[f"mean_{pool}"] for pool in ("hot", "warm", "cold")] == close(
        means, 1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["monolithic", "pools"])
def test_iaas_table_11_at_a_hundred(name):
    found = models(f"papers/iaas-{name}", "hundred")
    rewards = {key: value for model in found.values() for key, value in model.rewards.items()}
    assert [rewards[f"mean_{pool}"] for pool in ("hot", "warm", "cold")] == close(
        [99.900, 98.275, 99.540], 1e-3
    )
    assert next(iter(found.values())).downtime_minutes_per_year == close(49993, 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("n", [5, 100, 1000, 5000])
def test_iaas_instant_against_the_closed_form(n):
    def pool(each, fixed):
        """Equations 9 to 23, in logarithms: the mean size, and the chance of being empty."""
        sizes = np.arange(n, -1, -1)
        logs = np.append(0, np.cumsum(np.log(3 * (each * sizes[:-1] + fixed) + 1e-300)))
        distribution = np.exp(logs - logs.max())
        return distribution @ sizes / distribution.sum(), distribution[-1] / distribution.sum()

    warm_empty = cold_empty = 0.5
    for _ in range(2000):
        hot, _ = pool(warm_empty * cold_empty / 500, 0)
        warm, new_warm = pool(cold_empty / 1750, hot / 500)
        cold, new_cold = pool(1 / 2500, warm_empty * hot / 500 + warm / 1750)
        warm_empty, cold_empty = (warm_empty + new_warm) / 2, (cold_empty + new_cold) / 2
    found = models("papers/iaas-instant", n=n)
    assert [found[name].rewards[f"mean_{name}"] for name in ("hot", "warm", "cold")] == close(
        [hot, warm, cold], 1e-8
    )
    assert found["cold"].rewards["empty"] == close(cold_empty, 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "scenario", "model", "overrides", "states", "down"),
    [
        ("virtualized-server", "case1", "vmm", {}, 784, 8.520486883e-5),
        ("virtualized-server", "case2", "vmm", {}, 224, 8.983433519e-5),
        ("virtualized-server", "case7", "vmm", {}, 64, 9.471533599e-5),
        ("virtualized-server", "case7", "vm", {}, 10468, 8.246792250e-3),
        ("virtualized-server", "case5", "vm", {}, 144464, 8.250338222e-3),
        ("dcell-migration", None, "standalone", {"n": 6}, 2646, 2.759591263e-3),
        ("dcell-migration", "literal", "standalone", {"n": 2}, 122, 2.881826349e-3),
        ("dcell-migration", None, "three_cells", {}, 10368, 2.208854029e-4),
        ("dcell-migration", "literal", "three_cells", {}, 9984, 3.407355897e-4),
        ("dcell-migration", "near_40", "three_cells", {}, 10368, 2.258427496e-4),
        ("disaster-recovery", "case1", "service", {}, 51529, 1.013640861e-4),
        ("disaster-recovery", "case4", "service", {}, 377616, 8.257220382e-5),
    ],
)
def test_case_studies(spec, scenario, model, overrides, states, down):
    found = models(f"papers/{spec}", scenario, (model,), **overrides)[model]
    assert (found.states, found.unavailability) == (states, close(down, 1e-8))
    assert found.downtime_cost_per_year == close(down * 525600 * 16000, 1e-8)


@cache
def survival(fail):
    rows = dcrel.survive(
        load("papers/topologies"), fail=fail, ratios=[0.4], samples=1500, seed=1
    ).rows
    return {row.model: row for row in rows}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "sizes", "link_cuts", "switch_cuts", "link_asr", "switch_asr"),
    [
        ("three_layer", (3631, 86, 3456), (1, 3456), (1, 72), 0.491, 0.431),
        ("fat_tree", (10368, 720, 3456), (1, 3456), (1, 288), 0.6000, 0.600),
        ("bcube2", (6728, 116, 3364), (2, 3364), (2, 3364), 0.8400, 0.8448),
        ("bcube3", (10125, 675, 3375), (3, 3375), (3, 3375), 0.9359, 0.9365),
        ("bcube5", (15625, 3125, 3125), (5, 3125), (5, 3125), 0.9878, 0.9898),
        ("dcell2", (5133, 59, 3422), (2, 5133), (2, 1711), 0.7441, 0.8387),
        ("dcell3", (6384, 456, 3192), (3, 3192), (8, 126), 0.8892, 0.9998),
    ],
)
def test_survivability_tables_1_to_3(name, sizes, link_cuts, switch_cuts, link_asr, switch_asr):
    for fail, cuts, asr in (("link", link_cuts, link_asr), ("switch", switch_cuts, switch_asr)):
        row = survival(fail)[name]
        assert ((row.links, row.switches, row.hosts), (row.min_cut_size, row.min_cuts)) == (
            sizes,
            cuts,
        )
        assert row.asr == pytest.approx(asr, abs=2 * (row.asr_high - row.asr) + 1e-4)


@pytest.mark.slow
def test_survivability_headlines():
    links, switches = survival("link"), survival("switch")
    assert switches["dcell3"].normalized_mttf / switches["bcube3"].normalized_mttf == close(
        12, 0.06
    )
    assert switches["dcell3"].critical_ratio > 0.5
    assert switches["dcell2"].normalized_mttf == close(math.sqrt(4 * 3422 + 1) / 3422)
    assert links["dcell2"].normalized_mttf_approx / links["fat_tree"].normalized_mttf_approx > 42
    assert all(row.approx_error < 0.12 for row in links.values())


GOLD_BOOK = {
    "main_bus_a": 8.7639992e-6,
    "main_bus_b": 8.7639989e-6,
    "generator_bus": 3.6210596e-6,
    "mechanical_bus_1": 1.13471928e-5,
    "mechanical_bus_2": 1.13471928e-5,
    "lighting_bus": 1.23059672e-5,
    "non_critical_bus": 1.23129669e-5,
}


@pytest.mark.parametrize("point", GOLD_BOOK)
def test_the_gold_book_network(point):
    assert models("papers/gold-book")[point].unavailability == close(GOLD_BOOK[point], 2e-6)


@pytest.mark.parametrize(
    "name", ["power", "tier3", "tier4", "regions", "storage", "gpu-cluster", "ai-fabric"]
)
def test_a_shipped_design_meets_its_sla_and_its_scenarios_matter(name):
    checked, compared = dcrel.check(load(name)), dcrel.compare(load(name))
    assert all(row.passed for row in checked.rows)
    assert {row.scenario for row in compared.rows if row.downtime_change} == {*load(name).scenarios}
    assert not (checked.warnings or compared.warnings)


def test_the_tier_3_example_is_not_fault_tolerant():
    text = (SPECS / "tier3.yaml").read_text(encoding="utf-8").replace("# tolerates", "tolerates")
    missed = [row for row in dcrel.check(spec_of(text)).rows if not row.passed]
    assert [(row.target, {*row.parts}) for row in missed] == [("tolerates", {"epo", "pipe_burst"})]


@pytest.mark.parametrize(
    ("name", "scenario", "part"),
    [
        ("tier3", "load_growth", "ups_a"),
        ("tier3", "no_spare_chiller", "chillers.unit[1]"),
        ("tier4", "load_growth", "ups_b"),
        ("tier4", "hot_summer", "plant_a.pipe"),
    ],
)
def test_a_scenario_of_a_tier_example_misses_its_verdicts(name, scenario, part):
    rows = dcrel.check(load(name), scenario=scenario).rows
    verdicts = [row for row in rows if row.target != "availability"]
    assert {(row.passed, part in row.parts) for row in verdicts} == {(False, True)}
