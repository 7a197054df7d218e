"""What a report says of the parts: the single points, their shares, and their cut sets."""

from collections.abc import Iterator

from dcrel.analysis.cutsets import CutSet
from dcrel.analysis.fmea import FailureMode
from dcrel.analysis.report import Findings, has_shares
from dcrel.analysis.structures import approximate
from dcrel.display import numbers
from dcrel.display.commands import fmea, importance
from dcrel.display.formats.table import Table, time_cell
from dcrel.display.measures import by_model, is_vague, probability
from dcrel.display.page.blocks import Bar, Bars, Lead, PageBlock, failure
from dcrel.errors import DcrelError, counted, listing, only_if
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.hierarchy.equipment.nodes import PartKind
from dcrel.hierarchy.equipment.plant import models_under
from dcrel.hierarchy.structures.assembly import Assembly

# A chart has this many bars for each model. The report is a summary, and the commands have more.
LEADERS = 8
# A share of the downtime below this rounds to 0.0%, and no bar would be seen.
_TELLING = 5e-4
# The first screen lists this many kinds of single point for each model.
_MOST_SINGLE_POINTS = 12


def single_points(findings: Findings) -> Iterator[PageBlock]:
    """Yield for each model how many single points it has, and which."""
    for model, answer in findings.failure_modes.items():
        if isinstance(answer, DcrelError):
            yield failure(f"The single points of {model}", answer)
            continue
        if findings.is_down(model):
            yield Lead(f"{model} is down, with no further failure.")
            continue
        rows = [row for row in fmea.folded(answer.rows) if row.single_point]
        yield Lead(fmea.summary(model, rows))
        headers = ["Part", "Failures a year", "MTTR", "Of the downtime"]
        yield Table("", headers, [*map(_single_point, rows[:_MOST_SINGLE_POINTS])])
        if rest := sum(row.count for row in rows[_MOST_SINGLE_POINTS:]):
            yield f"And {rest:,} more, which 'dcrel fmea' lists."
        if any(row.count > 1 for row in rows):
            yield "Like parts share a row, as x4, with the failures of each and the share of all."
        if closed := [row.part for row in answer.rows if row.kind == PartKind.NET]:
            yield (
                f"These are closed nets, each taken as one part: {listing(closed)}. "
                "One may take several failures, or hide a single one."
            )
        if findings.solution.models[model].down is None:
            yield f"Some parts of {model} have no figures yet, so only its structure is judged."


def _single_point(row: FailureMode) -> list[str]:
    return [
        fmea.name(row),
        numbers.number(row.failures_per_year, 2),
        time_cell(row.mttr_hours),
        probability(None if row.downtime_share is None else fmea.share(row)),
    ]


def _shares(model: str, shares: list[tuple[str, float]]) -> Iterator[PageBlock]:
    ranked = sorted(shares, key=lambda pair: -pair[1])[:LEADERS]
    bars = [Bar(name, share, numbers.percent(share)) for name, share in ranked if share >= _TELLING]
    if bars:
        yield Bars(f"Downtime of {model} that would go if a part never failed", bars)


def shares(findings: Findings) -> Iterator[PageBlock]:
    """Yield for each model its most critical parts; or its members, if the parts have no shares."""
    is_folded = False
    for model, modes in findings.failure_modes.items():
        if not isinstance(modes, DcrelError) and has_shares(modes):
            rows = [row for row in fmea.folded(modes.rows) if fmea.share(row) >= _TELLING]
            is_folded |= any(row.count > 1 for row in rows)
            yield from _shares(model, [(fmea.name(row), fmea.share(row)) for row in rows])
            yield from approximate(findings.session, [model])
    for answer in findings.parts:
        if isinstance(answer, DcrelError):
            yield failure("The shares of the parts", answer)
            continue
        for model, own in by_model(importance.grouped(answer.rows)).items():
            is_folded |= any(row.count > 1 for row in own)
            yield from _shares(model, [(row.component, importance.share(row)) for row in own])
        yield from (note.partition(" --expand")[0] for note in answer.notes[:-1])
    if is_folded:
        yield (
            "Like parts share a bar, with the sum of their shares. Shares can add up to more than "
            "100%, as an outage that takes two failures counts for both."
        )


def _downtime_to_share(findings: Findings, model: str) -> float | None:
    """Return the unavailability that a cut set's probability is a share of, if it is one."""
    measures, outcomes = findings.solution.models[model], findings.session.results.outcomes
    under = (outcomes.get(name) for name in models_under(findings.session.spec, [model]))
    # In a non-coherent structure, a set's parts can be down while the model is up.
    is_coherent = all(
        each.capability.structure.coherent
        for each in under
        if each and isinstance(each.capability, Assembly)
    )
    return measures.unavailability if is_coherent and not is_vague(measures) else None


def _cut_set(row: CutSet, down: float | None) -> list[str]:
    parts = ", ".join(row.components) or "(none)"
    if row.probability is None:
        return [parts, numbers.ABSENT, numbers.ABSENT]
    share = numbers.probability(min(1, row.probability / down)) if down else numbers.ABSENT
    return [parts, time_cell(row.probability * HOURS_PER_YEAR), share]


def cut_sets(findings: Findings) -> Iterator[PageBlock]:
    """Yield for each model its likeliest minimal cut sets."""
    headers = ["Down together", "Time per year", "Of the downtime"]
    for answer in findings.cut_sets:
        if isinstance(answer, DcrelError):
            yield failure("The cut sets", answer)
            continue
        left_out = 0
        for model, rows in by_model(answer.rows).items():
            down = _downtime_to_share(findings, model)
            least = _TELLING * (down or 0)
            shown = [row for row in rows if row.probability is None or row.probability >= least]
            shown = shown or rows
            left_out += len(rows) - len(shown)
            yield Table(model, headers, [_cut_set(row, down) for row in shown])
        yield " ".join(answer.notes[:-1]) + only_if(
            left_out,
            f" Left out, as below {_TELLING:.2%} of the downtime: {counted(left_out, 'set')}.",
        )
