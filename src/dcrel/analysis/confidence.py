"""The chance that a model's targets hold together, sampled until that is decided."""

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

_FIRST = 256
# Without a time limit. Draws that are solved one by one take far longer.
_MOST_TOGETHER = 2**16
_MOST_ALONE = 2**13
_MOST_SIMULATED = 2**9
_EVER = 2**22
_DOUBT = float(special.ndtr(-1.96 * CAUTION))


def confidence_in(
    results: Results, model: str, target: Target
) -> tuple[Known, Method, list[Problem]]:
    """Estimate the probability that the model's other targets all hold, until it is decided."""
    spec, budget, workers = results.spec, results.budget, results.sampling.workers
    if not uncertain_under(spec, [model]):
        raise nothing_uncertain([model], target.position)
    sampler, count = Sampler(spec, [model], budget, results.sampling.seed, _FIRST), 0
    while True:
        started = time.monotonic()
        sampler.add(count or _FIRST, workers)
        draws = sampler.of(model)
        count, least, most = len(draws.met), int(draws.met.sum()), int(draws.may_be_met.sum())
        certainty = weakest(Certainty.INTERVAL, sampler.certainty)
        found = Known(least / count, *share_between(least, most, count, _DOUBT), certainty)
        limit = _EVER if budget.max_time else _most_draws(sampler)
        late = 2.5 * (time.monotonic() - started) > budget.seconds_left()
        # More draws cannot help once the doubt lies in the model.
        futile = certainty == Certainty.STAND_IN or most - least > 0.8 * count * (
            found.high - found.low
        )
        if (
            decide(found, target.bound, is_minimum=True) is not None
            or count >= limit
            or late
            or futile
        ):
            return (
                found,
                Method("draws of its uncertain inputs", f"{count:,} draws"),
                sampler.warnings,
            )


def _most_draws(sampler: Sampler) -> int:
    if sampler.in_batches:
        return _MOST_TOGETHER
    return _MOST_SIMULATED if sampler.simulates else _MOST_ALONE
