"""The sections of a report, in the order in which a reader asks for them."""

from collections.abc import Iterator
from dataclasses import replace

from dcrel.analysis import targets
from dcrel.analysis.check import Verdict
from dcrel.analysis.cutsets import CutSet
from dcrel.analysis.report import Findings
from dcrel.analysis.sensitivity import Sensitivity
from dcrel.display import numbers
from dcrel.display.commands import check, compare, importance, sensitivity, uncertainty
from dcrel.display.formats.table import Table, in_one_unit, time_cell
from dcrel.display.measures import (
    HEADLINE,
    TIMES,
    by_model,
    downtime,
    headline,
    is_vague,
    provenance,
    rewards_table,
    times,
)
from dcrel.display.page.basis import certainties, inputs
from dcrel.display.page.blocks import Banner, Bar, Bars, PageBlock, Section, failure
from dcrel.display.page.pictures import pictures
from dcrel.errors import DcrelError, only_if
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.hierarchy.structures.assembly import assembly_of

# A chart has this many bars for each model. The report is a summary, and the commands have more.
_LEADERS = 8
# Parts with no more than this share of the downtime are left out, as no bar would be seen.
_TELLING = 1e-4
# A target with no measure of its excess ranks as the worst, by a number beyond any real one.
_UNMEASURED = 1e300
_SEVERITY = {False: 2, None: 1, True: 0}
_HEADLINES = {True: "The SLA is met", False: "The SLA is missed", None: "The SLA is not decided"}


def sections(findings: Findings) -> list[Section]:
    """Return the sections that have something to say."""
    every = [
        Section("verdict", "Verdict", [*_verdict(findings)]),
        Section("downtime", "Downtime and cost", [*_downtime(findings)]),
        Section("drivers", "What drives the downtime", [*_levers(findings), *_parts(findings)]),
        Section("failures", "The likeliest ways to fail", [*_failures(findings)]),
        Section("scenarios", "Scenarios", [*_scenarios(findings)]),
        Section("drawings", "Drawings", [*pictures(findings)]),
        Section("inputs", "Inputs and assumptions", [*inputs(findings)]),
        Section("certainty", "How well it is known", [*certainties(findings), *_spread(findings)]),
    ]
    return [each for each in every if each.blocks]


def _banner(rows: list[Verdict]) -> Banner:
    """Return the banner. It quotes the worst miss, or else an open target, or the closest pass."""
    worst = max(
        rows,
        key=lambda row: (_SEVERITY[row.passed], _UNMEASURED if row.excess is None else row.excess),
    )
    closest = only_if(worst.passed and len(rows) > 1, "The closest is ")
    detail = f"{check.summary(rows)} {closest}{check.explanation(worst, advice=False)}"
    basis = f", on {check.unproven(rows)}" if worst.passed and check.unproven(rows) else ""
    return Banner(worst.passed, _HEADLINES[worst.passed] + basis, detail)


def _verdict(findings: Findings) -> Iterator[PageBlock]:
    rows = findings.verdicts
    if isinstance(rows, DcrelError):
        yield failure("The verdict", rows)
    elif rows:
        yield _banner(rows)
        for block in check.blocks(rows)[:-1]:
            yield replace(block, title="") if isinstance(block, Table) else block


def _allowed(findings: Findings, model: str) -> float | None:
    """Return the unavailability that the SLA lets a model have."""
    if not isinstance(findings.verdicts, list) or model not in findings.session.spec.sla:
        return None
    return targets.allowed_by(targets.targets_of(findings.session.results, model))


def _downtime(findings: Findings) -> Iterator[PageBlock]:
    """Yield the top models' figures and bars, the rewards, and the bounds of any approximation."""
    shown = {row.model: row.measures for row in findings.rows() if row.measures.down}
    cells = [[name, *headline(each), *times(each)] for name, each in shown.items()]
    yield Table("", ["Model", *HEADLINE, *TIMES], cells)
    texts = in_one_unit([downtime(each) for each in shown.values()])
    bars = [
        Bar(name, each.unavailability or 0, text, _allowed(findings, name))
        for (name, each), text in zip(shown.items(), texts)
    ]
    gated = any(bar.limit for bar in bars)
    if gated or len(bars) > 1:
        yield Bars("Downtime per year", bars, only_if(gated, "A stroke marks what the SLA allows."))
    yield rewards_table(findings.solution.models)
    yield from provenance(shown.items())[:-1]


def _lever(row: Sensitivity) -> Bar:
    name = f"downtime of {row.param}" if row.varied == "downtime" else row.param
    effect = row.effect or 0
    label = f"{name} ({sensitivity.shown_value(row, row.value)})"
    return Bar(label, abs(effect), numbers.percent(effect / 100, signed=True), contrast=effect > 0)


def _levers(findings: Findings) -> Iterator[PageBlock]:
    """Yield for each model the parameters that move its downtime most."""
    if isinstance(findings.levers, DcrelError):
        yield failure("The effects of the parameters", findings.levers)
        return
    for model, rows in by_model([row for row in findings.levers if row.effect], _LEADERS).items():
        if is_vague(findings.solution.models[model]):
            yield f"The downtime of {model} is too loosely known to rank its parameters."
        else:
            title = f"Change in the downtime of {model} when a parameter grows by 1%"
            yield Bars(title, [*map(_lever, rows)])


def _parts(findings: Findings) -> Iterator[PageBlock]:
    """Yield for each model its most critical parts."""
    for answer in findings.parts:
        if isinstance(answer, DcrelError):
            yield failure("The shares of the parts", answer)
            continue
        for model, rows in by_model(importance.grouped(answer.rows), _LEADERS).items():
            bars = [
                Bar(
                    row.component,
                    row.criticality,
                    numbers.percent(row.criticality) + only_if(row.count > 1, " each"),
                )
                for row in rows
                if row.criticality and importance.share(row) > _TELLING
            ]
            if bars:
                yield Bars(f"Downtime of {model} that would go if a part never failed", bars)
        yield from answer.notes[:-1]


def _cut_set(row: CutSet, down: float | None) -> list[str]:
    probability = row.probability or 0
    share = numbers.probability(min(1, probability / down)) if down else numbers.ABSENT
    return [", ".join(row.components) or "(none)", time_cell(probability * HOURS_PER_YEAR), share]


def _failures(findings: Findings) -> Iterator[PageBlock]:
    """Yield for each model its likeliest minimal cut sets."""
    headers = ["Down together", "Time per year", "Of the downtime"]
    for answer in findings.cut_sets:
        if isinstance(answer, DcrelError):
            yield failure("The cut sets", answer)
            continue
        for model, rows in by_model(answer.rows).items():
            measures = findings.solution.models[model]
            # In a non-coherent structure, a set's parts can be down while the model is up.
            assembly = assembly_of(findings.session.results.outcomes[model])
            comparable = assembly and assembly.structure.coherent and not is_vague(measures)
            down = measures.unavailability if comparable else None
            yield Table(model, headers, [_cut_set(row, down) for row in rows])
        yield " ".join(answer.notes[:-1])


def _scenarios(findings: Findings) -> Iterator[PageBlock]:
    """Yield the comparison of the scenarios, and what each of them changes."""
    answer = findings.scenarios
    if isinstance(answer, DcrelError):
        yield failure("The scenarios", answer)
    elif answer:
        yield from compare.blocks(answer.rows, gated=False)[:-1]
        changes = [
            [name, ", ".join(f"{key} = {value.text}" for key, value in values.items())]
            for name, values in findings.session.spec.scenarios.items()
            if any(row.scenario == name for row in answer.rows)
        ]
        yield Table("What they change", ["Scenario", "Values"], changes, words=("Values",))


def _spread(findings: Findings) -> Iterator[PageBlock]:
    if isinstance(findings.spread, DcrelError):
        yield failure("The spread over the uncertain inputs", findings.spread)
    elif findings.spread:
        yield from uncertainty.blocks(findings.spread, "'dcrel uncertainty --format json'")
