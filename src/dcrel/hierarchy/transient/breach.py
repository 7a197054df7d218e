"""The probability of exceeding a downtime budget in one model, with all that is in doubt."""

from dataclasses import dataclass, replace

from dcrel.certainty import Certainty, Known, decide, weakest
from dcrel.errors import InputError, SolveError, listing, located
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.mean_values import averaged_outages
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.transient import processes
from dcrel.limits import FIRING
from dcrel.markov.process import StationaryProcess
from dcrel.simulation.estimates import CAUTION, seed_for
from dcrel.simulation.windows import sources
from dcrel.simulation.windows.sampling import Window
from dcrel.simulation.windows.tally import Tally, gather, to_precision

# More windows cannot help once their error is below this share of all the doubt.
_FUTILE_SHARE = 0.02

# A window that costs more than this, about half a second, leaves too few to estimate from.
_MOST_WINDOW_COST = 4e6 * FIRING


@dataclass(frozen=True)
class BreachQuestion:
    """A request for the probability that a `window` has more downtime than it allows.

    It may use a `share` of the budget left. With a `limit`, it runs until that is decided. If it
    `needs_proof`, nothing is sampled where the steady state alone shows that the limit is met.
    """

    window: Window
    precision: float
    share: float = 1.0
    limit: Known | None = None
    needs_proof: bool = False


@dataclass(frozen=True)
class Breach:
    """The probability of a breach, with the windows that it was estimated from.

    `precise` is False if the budget ran out before the precision or the decision.
    """

    probability: Known
    method: Method
    tally: Tally
    precise: bool = True


@dataclass(frozen=True)
class _Doubts:
    """What the windows, as they are drawn, may get wrong about the real model."""

    caveats: tuple[str, ...] = ()
    stand_in: bool = False
    approximate: bool = False
    recorded: bool = False


def probability_of_breach(results: Results, model: str, asked: BreachQuestion) -> Breach:
    """Return the probability that the model's downtime in a window exceeds what is allowed.

    It samples windows or, where that cannot be done, gives a bound from the steady state alone.
    """
    outcome, window = results.outcomes[model], asked.window
    with located(results.spec.models[model].position, f"model '{model}'"):
        if outcome.down is None:
            raise InputError("it has no 'up', so it has no downtime")
        ceiling = _ceiling(outcome, window)
        if not ceiling.high:
            why = "no window is that long" if outcome.down.number else "it is never down"
            return Breach(Known.exactly(0.0), Method(why), Tally(window))
        source, doubts = _source(results, outcome, asked)
        bounded = Breach(
            ceiling, Method("a bound from the mean downtime and outages"), Tally(window), False
        )
        if asked.limit and asked.needs_proof and decide(ceiling, asked.limit):
            return bounded
        if asked.limit and (doubts.stand_in or source.cost > _MOST_WINDOW_COST):
            caveat = "" if decide(ceiling, asked.limit) else "it cannot be followed in full"
            return replace(bounded, method=replace(bounded.method, caveat=caveat))
        if not source.cost <= _MOST_WINDOW_COST:
            raise SolveError(
                "too much happens in one window to follow it", hint="choose a shorter window"
            )
    found = _sampled(results, outcome, source, doubts, asked) if outcome.down.number else None
    return found or bounded


def _sampled(
    results: Results,
    outcome: Outcome,
    source: sources.WindowSource,
    doubts: _Doubts,
    asked: BreachQuestion,
) -> Breach | None:
    def precise(tally: Tally) -> Known | None:
        return to_precision(tally, asked.precision, source.cost)

    def known(tally: Tally) -> Known:
        found = (
            tally.probability().stretched(CAUTION)
            if asked.limit
            else precise(tally) or tally.probability()
        )
        return _with_doubts(found, tally, outcome, doubts)

    def is_enough(tally: Tally) -> bool:
        if not asked.limit:
            return precise(tally) is not None
        whole = known(tally)
        sampled = tally.probability()
        futile = sampled.half_width < _FUTILE_SHARE * (
            whole.high - whole.low + asked.limit.high - asked.limit.low
        )
        return futile or decide(whole, asked.limit) is not None

    budget = results.budget.for_sampling(asked.share)
    tally, enough = gather(source, asked.window, is_enough, results.sampling.workers, budget)
    if not tally.samples:
        return None
    caveats = list(doubts.caveats)
    if enough and not asked.limit and not tally.probability().is_within(asked.precision):
        caveats.append(
            f"a kind of outage that was never drawn could change it by {tally.unseen:.2g}"
        )
    return Breach(known(tally), Method("simulated windows", "", "; ".join(caveats)), tally, enough)


def _source(
    results: Results, outcome: Outcome, asked: BreachQuestion
) -> tuple[sources.WindowSource, _Doubts]:
    assert outcome.down is not None
    window = asked.window
    seed = seed_for(results.sampling.seed, outcome.name)
    stand_in = outcome.down.certainty == Certainty.STAND_IN
    caveats = ["its long run has no bound on its error"] if stand_in else []
    if averaged := _averaged_under(outcome, results):
        caveats.append(f"only the mean of the outages of {listing(averaged)} reaches it")
    if isinstance(outcome.capability, SimulatedNet):
        source = sources.NetWindows(outcome.capability.result, window, seed)
        return source, _Doubts(tuple(caveats), stand_in, recorded=True)
    effort = processes.THOROUGH if asked.limit else processes.QUICK
    found = processes.follow(results, outcome, window.hours, effort)
    if found.merged:
        caveats.append(f"stand-ins with the same outage lengths replace {listing(found.merged)}")
    if found.replaced:
        caveats.append(f"two-state equivalents stand for {listing(found.replaced)}")
    chains = [part for part in found.parts if isinstance(part, StationaryProcess)]
    recorded = len(chains) < len(found.parts)
    stand_in = bool(caveats)
    if found.approximate:
        caveats.append("widened for its approximate parts")
    doubts = _Doubts(tuple(caveats), stand_in, found.approximate, recorded)
    if recorded:
        return sources.TraceWindows(found.wiring, found.parts, window, seed), doubts
    return sources.CtmcWindows(found.wiring, chains, window, seed), doubts


def _averaged_under(outcome: Outcome, results: Results) -> list[str]:
    """Name the models that a component under this one stands for, with outages of one length."""
    parts = (results.spec.models.get(each.name) for each in Expansion.of(outcome).leaves)
    components = [each for each in parts if each and each.type == "component"]
    return sorted({name for each in components for name in averaged_outages(each, results)})


def _ceiling(outcome: Outcome, window: Window) -> Known:
    """Bound a breach by Markov's inequality, on the downtime and on the number of outages."""
    assert outcome.down is not None
    if window.allowed >= window.hours:
        return Known.exactly(0.0)
    down = outcome.down.known()
    high = _by_downtime(down.high, window)
    certainty = down.certainty
    if outcome.frequency:
        outages = outcome.frequency.known(window.hours)
        high = min(high, down.high + outages.high)
        certainty = weakest(certainty, outages.certainty)
    return Known(high, 0.0, high, weakest(certainty, Certainty.GUARANTEED))


def _by_downtime(share: float, window: Window) -> float:
    """Return the greatest probability of a breach that this share of time down can account for."""
    if share <= 0:
        return 0.0
    return min(1.0, share * window.hours / window.allowed) if window.allowed else 1.0


def _with_doubts(found: Known, tally: Tally, outcome: Outcome, doubts: _Doubts) -> Known:
    assert outcome.down is not None
    window = tally.window
    down = outcome.down.known()
    if doubts.recorded:
        # The steady state may have found outages that these shorter histories did not.
        sampled = tally.unavailability().stretched(CAUTION)
        if (gap := max(down.low - sampled.high, sampled.low - down.high)) > 0:
            found = found.widened(_by_downtime(gap, window)).no_surer_than(Certainty.ESTIMATED)
    if doubts.approximate:
        width = down.high - down.low
        outages = outcome.frequency and outcome.frequency.known()
        margin = _by_downtime(width, window) if window.allowed or not outages else 0.0
        margin += width + ((outages.high - outages.low) * window.hours if outages else 0.0)
        found = found.widened(margin).no_surer_than(Certainty.ESTIMATED)
    if doubts.stand_in:
        return found.clipped(0, 1).no_surer_than(Certainty.STAND_IN)
    return found.clipped(0, _ceiling(outcome, window).high).no_surer_than(down.certainty)
