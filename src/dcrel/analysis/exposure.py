"""The probability of an outage in the time ahead, for a site that is running with some parts
out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Unpack

from dcrel.analysis.answer import NOT_IN_ROWS, Answer, finite
from dcrel.analysis.quantities import quantity
from dcrel.analysis.request import Options, names_in, prepare
from dcrel.certainty import Certainty, Known, decide
from dcrel.errors import InputError, Position, listing, located, only_if
from dcrel.expressions.dimensions import DURATION, PLAIN
from dcrel.hierarchy.equipment.cuts import CutTree
from dcrel.hierarchy.equipment.names import Names
from dcrel.hierarchy.equipment.nodes import PartKind, parts_under
from dcrel.hierarchy.equipment.plant import Plant
from dcrel.hierarchy.equipment.removal import altered_spec
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.transient.exposure import Exposure
from dcrel.hierarchy.transient.running import Start
from dcrel.simulation.estimates import CAUTION
from dcrel.specfile.binding.scope import is_rewards_only
from dcrel.specfile.model import Spec

# A row names up to so many single points, which only a large fabric can exceed.
_MOST_NAMED = 10_000
# No window is longer than this, about a million years.
_LONGEST_HOURS = 1e10
# The chance of being down at once is noted if it is above this share of the result.
_NOTED_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class Exposed:
    """The probability of any outage of a model in the window, given that it is up at the start.

    `normal_probability` is with nothing out or failed, and `factor` the ratio of the two. The ends
    are None if the probability is exact. `single_points` are those while the parts are down.
    `passed` says whether it is within the `limit`, and is None if that is not known or not asked.
    """

    model: str
    window_hours: float
    probability: float
    probability_low: float | None
    probability_high: float | None
    normal_probability: float
    factor: float | None
    single_points: tuple[str, ...]
    method: str
    certainty: Certainty
    passed: bool | None = field(default=None, metadata=NOT_IN_ROWS)
    limit: float | None = field(default=None, metadata=NOT_IN_ROWS)
    found: Known = field(metadata=NOT_IN_ROWS)
    normal: Known = field(metadata=NOT_IN_ROWS)


def exposure(
    spec: Spec,
    window: str | float,
    *,
    failed: Iterable[str] | None = None,
    rest_up: bool = False,
    max_probability: str | float | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[Exposed]:
    """Return each top model's exposure over the `window`, which is the command line's `--for`.

    The site starts in the steady state that it has with the `without` parts out, or with `rest_up`
    with all else up. Then the `failed` parts fail.
    """
    hours, limit = _hours(window), _limit(max_probability)
    out, down = names_in(options.get("without")), names_in(failed)
    spec, budget = prepare(spec, options | {"without": None})
    tops = [str(name) for name in spec.top if not is_rewards_only(spec.models[name].definition)]
    if not tops:
        raise InputError("no top model has an 'up', so none can fail", Position(spec.path))
    spec = replace(spec, top=tuple(tops), sla={})
    policy = (
        SamplingPolicy(seed=seed) if limit is None else SamplingPolicy(seed=seed, caution=CAUTION)
    )
    session = Session(altered_spec(spec, budget, out, down), budget, tops, policy)
    normal = Session(spec, budget, tops, policy) if out or down else session
    plant = Plant(session.run())
    tree, rows = CutTree(plant, 1, {PartKind.COMMON_CAUSE: math.inf}), []
    notes = [_start_in_words(down, rest_up)]
    normal_tree = CutTree(Plant(normal.run()), 1)
    for model in tops:
        with located(spec.models[model].position, f"model '{model}'"):
            own = _exposure(tree, model, rest_up, hours)
            found, method = own.probability()
            usual = found
            if normal is not session:
                usual, _ = _exposure(normal_tree, model, rest_up, hours).probability()
            if down and _NOTED_SHARE * found.single() < (at_once := 1 - own.up_at_start()) < 1:
                notes.append(
                    f"With those parts failed, {model} is down at the start with a chance of "
                    f"{at_once:.3g}. That is not included: the figures are given that it is up."
                )
            if usual.has_range and not found.has_range:
                notes.append(f"The normal probability of {model} is known only within a range.")
            singles = parts_under(tree.top(model, _orders(plant, model, down)), most=1)
            single_points = tuple(each.address or model for each in islice(singles, _MOST_NAMED))
        rows.append(
            Exposed(
                model=model,
                window_hours=hours,
                probability=found.single(),
                probability_low=found.low if found.has_range else None,
                probability_high=found.high if found.has_range else None,
                normal_probability=usual.single(),
                factor=finite(found.single() / usual.single()) if usual.single() else None,
                single_points=single_points,
                method=str(method),
                certainty=found.certainty,
                passed=None if limit is None else decide(found, Known.exactly(limit)),
                limit=limit,
                found=found,
                normal=usual,
            )
        )
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()))


def _exposure(tree: CutTree, model: str, rest_up: bool, hours: float) -> Exposure:
    return Exposure(tree.plant.outcome(model), Start(tree.plant.results, rest_up), hours, tree)


def _orders(plant: Plant, model: str, failed: list[str]) -> dict[str, float]:
    """Return the addresses of the parts that have failed, each with the order 0."""
    names = Names(plant, model)
    named = [each for name in failed for each in names.find(name.strip(), None)]
    return {part.address_in(model): 0 for each in named for part in plant.parts_at(each)}


def _hours(window: str | float) -> float:
    hours = quantity(window, "--for", DURATION)[0].number
    if not 0 < hours < _LONGEST_HOURS:
        raise InputError(
            f"the time must be above 0, and below {_LONGEST_HOURS:g} hours", Position("--for")
        )
    return hours


def _limit(given: str | float | None) -> float | None:
    if given is None:
        return None
    limit = quantity(given, "--max-probability", PLAIN)[0].number
    if not 0 <= limit <= 1:
        hint = only_if(1 < limit <= 100, f"did you mean {limit:.15g}%?")
        raise InputError("a probability lies between 0 and 1", Position("--max-probability"), hint)
    return limit


def _start_in_words(failed: list[str], rest_up: bool) -> str:
    rest = (
        "All else is up at the start."
        if rest_up
        else "At the start other parts may be down, seen or unseen, as often as in the long run of "
        "a site that is up. --rest-up says that none is."
    )
    return only_if(failed, f"Failed, and under repair: {listing(failed)}. ") + rest
