"""The gate itself: with a limit just past the truth, `check` never passes.

Each seed draws a design, every target that it can be held to, and a way of asking. A last test
fails if dcrel has a kind of model, gate, target or option that is never drawn.
"""

import inspect
import math
import random
from statistics import NormalDist

import pytest
from designs import COST, METHODS, WINDOW, Design
from plants import random_plant
from standby import Diagram
from support import seeds, spec_of

import dcrel
from dcrel.analysis.request import Options
from dcrel.specfile import library
from dcrel.specfile.loader import MODEL_TYPES
from dcrel.specfile.schema.document import SlaKeys
from dcrel.specfile.schema.markov import DelayKeys
from dcrel.specfile.schema.structure import GateKeys

pytestmark = [pytest.mark.slow, pytest.mark.hunt]

SEEDS, STRESS = 10, 1.5
FLAGS = {"availability": "min_availability", "nines": "min_nines", "downtime": "max_downtime"}


def limits(design, factor):
    """Every target that the design has a true value for. A factor below 1 is too strict."""
    down = design.down * factor
    found = {
        "availability": f"1 - {down!r}",
        "nines": -math.log10(down),
        "downtime": f"{down * 8760!r} h",
        "downtime_cost": down * 525_600 * COST,
    }
    if design.coherent:
        found["mttf_eq"] = (1 - design.down) / design.frequency / factor
        found["mttr_eq"] = down / design.frequency
    if design.method in ("bounded", "simulated"):  # These have no curves in time, and say so.
        return found
    if design.coherent:
        found["mttf"] = design.mttf / factor
    if chance := design.outage(from_new=True):
        found["outage"] = {"within": WINDOW, "probability": min(1.0, chance * factor)}
    if chance := design.outage(from_new=False):
        breach = {"window": WINDOW, "downtime": "0 h", "probability": min(1.0, chance * factor)}
        found["breach"] = breach
    return found


def asked(design, factor):
    """The spec, and the keywords of `check`. The true stress arrives by one of three routes."""
    draw, sla = random.Random(design.seed), limits(design, factor)
    spec = design.spec(
        params={"stress": 1}, sla={"top": sla}, scenarios={"hot": {"stress": STRESS}}
    )
    options = draw.choice([{"scenario": "hot"}, {"overrides": {"stress": STRESS}}, {}])
    if not options:
        spec["params"]["stress"] = STRESS
    extras = {"strict": True, "jobs": 2, "models": ["top"], "max_states": 500}
    options |= dict(draw.sample(sorted(extras.items()), 2)) | {"seed": design.seed}
    if design.seed % 5 == 4:
        options |= {flag: str(sla[target]) for target, flag in FLAGS.items()}
        # Sampling that cannot decide would use all of a time limit.
        options |= {} if design.method == "simulated" else {"max_time": 600}
    return spec, options


@pytest.fixture
def method(request, monkeypatch, little_work, truncating):
    if request.param == "bounded":
        monkeypatch.setattr("dcrel.hierarchy.graphs.circuits.Circuits.exact", lambda *_: None)
        monkeypatch.setattr("dcrel.hierarchy.graphs.tiers.Tiers.plan", None)
    return request.param


@pytest.mark.parametrize("method", METHODS, indirect=True)
@pytest.mark.parametrize("seed", seeds(SEEDS))
def test_no_target_passes_just_past_the_truth(seed, method):
    design = Design(seed, method, STRESS)

    def verdicts(factor, **changes):
        spec, options = asked(design, factor)
        return dcrel.check(spec_of(spec), **options | changes).rows

    def wrong(rows, factor, is_wrong):
        """On the line, one sampled verdict in a thousand is wrong. A fault is, on any seed."""
        found = [row for row in rows if is_wrong(row)]
        if found and all(row.certainty == "95% interval" for row in found):
            found = [row for row in verdicts(factor, seed=seed + 10**9) if is_wrong(row)]
        return [row.target for row in found]

    try:
        strict = verdicts(1 - 1e-5)
    except dcrel.SolveError as error:
        assert method == "bounded" and "tie to what is shared" in str(error)
        return
    assert wrong(strict, 1 - 1e-5, lambda row: row.passed or row.is_withheld) == []
    assert wrong(verdicts(1 + 1e-5), 1 + 1e-5, lambda row: row.passed is False) == []
    solved = [row for row in strict if row.target != "breach"]
    if method == "exact":
        assert {row.passed for row in solved} == {False}
    if method != "truncated":  # A gate that never opened would pass all of the above.
        assert all(row.passed or row.is_withheld for row in verdicts(2) if row.target == "downtime")


def uncertain(design, share, factor):
    """The limit is the downtime at that quantile of the stress, so it holds with that chance."""
    stress = math.exp(math.log(2) * NormalDist().inv_cdf(share) / NormalDist().inv_cdf(0.95))
    limit = Design(design.seed, design.method, stress).down
    sla = {"availability": f"1 - {limit!r}", "confidence": share * factor}
    written = random.Random(design.seed).choice([1, "100%"])
    params = {"stress": {"value": written, "error_factor": 2}}
    return design.spec(params=params, sla={"top": sla})


@pytest.mark.parametrize("seed", seeds(SEEDS))
def test_no_confidence_passes_past_the_truth(seed):
    design = next(each for at in range(99) if (each := Design(100 * seed + at)).coherent)
    rows = [
        dcrel.check(spec_of(uncertain(design, 0.7, each)), seed=seed).rows[-1]
        for each in (1.1, 0.8)
    ]
    assert [(row.target, row.passed) for row in rows] == [
        ("confidence", False),
        ("confidence", True),
    ]


def with_a_part_out(seed):
    """A plant, the least order of its cut sets with one part out, and how to ask for more."""
    plant = random_plant(seed)
    out = random.Random(seed).choice(plant.parts)
    least = min(map(len, plant.cut_sets(frozenset([out]))), default=None)
    sla = {"tolerates": least or 1, "maintainable": True}
    return least, plant.spec | {"sla": {"top": sla}}, {"without": [out], "strict": True}


@pytest.mark.parametrize("seed", seeds(SEEDS))
def test_no_tier_target_passes_past_the_smallest_cut_set(seed):
    least, spec, options = with_a_part_out(seed)
    tolerant, maintainable = dcrel.check(spec_of(spec), **options).rows
    assert (tolerant.passed is False) == (least is not None)
    assert (maintainable.passed is False) == (least is not None and least <= 1)


@pytest.mark.parametrize("seed", seeds(SEEDS))
def test_no_standby_diagram_passes_just_past_the_truth(seed):
    diagram = Diagram(seed)
    down, _ = diagram.steady_state()
    limits = [f"{float(down) * factor * 8760!r} h" for factor in (1 - 1e-5, 1 + 1e-5)]
    rows = [dcrel.check(spec_of(diagram.spec()), max_downtime=each).rows[0] for each in limits]
    assert [row.passed for row in rows] == [False, True]


def words_in(value):
    """Every key and every text in a spec."""
    if isinstance(value, dict):
        return {*value}.union(*map(words_in, value.values()))
    return set().union(*map(words_in, value)) if isinstance(value, list) else {value}


def keys_of(schema):
    return {field.alias or name for name, field in schema.model_fields.items()} - {"position"}


def test_every_kind_of_model_target_and_option_is_drawn():
    drawn = words_in(uncertain(Design(0), 0.7, 1)) | {"component"}
    drawn |= words_in(list(with_a_part_out(0)))
    # Fixed times have no exact oracle here, so tests/hierarchy/test_dynamic.py simulates them.
    drawn |= words_in([Diagram(seed, seed == 0).spec() for seed in range(SEEDS)])
    for method in METHODS:
        for seed in range(SEEDS):
            drawn |= words_in(list(asked(Design(seed, method, STRESS), 1)))
    patterns = {name for name, entry in library.entries().items() if "type" in entry}
    keywords = {*inspect.signature(dcrel.check).parameters, *Options.__annotations__}
    # A cluster runs the same tasks as `jobs` does, and the tests of workers hold the two equal.
    keywords -= {"spec", "options", "scheduler"}
    kinds = {
        *MODEL_TYPES,
        *patterns,
        *keys_of(GateKeys),
        *keys_of(DelayKeys),
        *keys_of(SlaKeys),
        *keywords,
    }
    assert kinds - drawn == set()
