"""The probability that a model's targets hold together, sampled until that is decided."""

import time

from scipy import special

from dcrel.analysis.draws import Sampler
from dcrel.analysis.targets import Target
from dcrel.analysis.uncertain_inputs import nothing_uncertain, uncertain_under
from dcrel.certainty import Certainty, Known, decide, weakest
from dcrel.errors import Problem
from dcrel.evidence.draws import share_between
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.outcome import Method
from dcrel.simulation.estimates import CAUTION

# The draws of the first round. Each later round doubles the total, so a clear case ends early.
_FIRST = 256
# Without a time limit, these cap the draws. They trade a verdict on a close case against the wait,
# and draws that are solved one by one, or simulated, take far longer than a batch.
_MOST_TOGETHER = 2**16
_MOST_ALONE = 2**13
_MOST_SIMULATED = 2**9
# With a time limit, only memory caps them, as all draws are kept.
_EVER = 2**22
# The probability that one end of the interval is wrong: a 95% interval, widened as for any gate.
_DOUBT = float(special.ndtr(-1.96 * CAUTION))
# The next round may be twice as long as the last, so it starts only with this many times that left.
_NEXT_ROUND = 2.5
# More draws cannot help once this share of the interval is due to the bounds of the model itself.
_MODEL_SHARE = 0.8


def confidence_in(
    results: Results, model: str, target: Target
) -> tuple[Known, Method, list[Problem]]:
    """Estimate the probability that the model's other targets all hold, until it is decided."""
    spec, budget, workers = results.spec, results.budget, results.sampling.workers
    if not uncertain_under(spec, [model]):
        raise nothing_uncertain([model], target.position)
    sampler = Sampler(spec, [model], budget, results.sampling.seed, _FIRST)
    count = 0
    while True:
        started = time.monotonic()
        sampler.add(count or _FIRST, workers)
        draws = sampler.of(model)
        count = len(draws.met)
        least, most = int(draws.met.sum()), int(draws.may_be_met.sum())
        certainty = weakest(Certainty.INTERVAL, sampler.certainty)
        probability = Known(least / count, *share_between(least, most, count, _DOUBT), certainty)
        limit = _EVER if budget.max_time else _most_draws(sampler)
        is_late = _NEXT_ROUND * (time.monotonic() - started) > budget.seconds_left()
        width = probability.high - probability.low
        is_futile = certainty == Certainty.STAND_IN or most - least > _MODEL_SHARE * count * width
        is_decided = decide(probability, target.bound, is_minimum=True) is not None
        if is_decided or count >= limit or is_late or is_futile:
            method = Method("draws of its uncertain inputs", f"{count:,} draws")
            return probability, method, sampler.warnings


def _most_draws(sampler: Sampler) -> int:
    if sampler.in_batches:
        return _MOST_TOGETHER
    return _MOST_SIMULATED if sampler.simulates else _MOST_ALONE
