"""The sections of a report, in the order in which a reader asks for them."""

from collections.abc import Iterator
from dataclasses import replace

from dcrel.analysis import targets
from dcrel.analysis.check import Verdict
from dcrel.analysis.report import Findings
from dcrel.analysis.sensitivity import Sensitivity
from dcrel.display import numbers
from dcrel.display.commands import check, compare, sensitivity, uncertainty
from dcrel.display.formats.table import Table, in_one_unit
from dcrel.display.measures import (
    HEADLINE,
    TIMES,
    downtime,
    headline,
    is_vague,
    provenance,
    rewards_table,
    times,
)
from dcrel.display.page import parts
from dcrel.display.page.basis import certainties, inputs
from dcrel.display.page.blocks import Banner, Bar, Bars, PageBlock, Section, failure
from dcrel.display.page.pictures import Pictures
from dcrel.errors import DcrelError, only_if

# A target with no measure of its excess ranks as the worst, by a number beyond any real one.
_UNMEASURED = 1e300
_SEVERITY = {False: 2, None: 1, True: 0}
_HEADLINES = {True: "The SLA is met", False: "The SLA is missed", None: "The SLA is not decided"}


def sections(findings: Findings) -> list[Section]:
    """Return the sections that have something to say."""
    pictures = Pictures(findings)
    every = [
        Section("verdict", "Verdict", [*_verdict(findings)]),
        Section("single", "Single points of failure", [*parts.single_points(findings)]),
        Section("downtime", "Downtime and cost", [*_downtime(findings)]),
        Section(
            "drivers", "What drives the downtime", [*_levers(findings), *parts.shares(findings)]
        ),
        Section("failures", "The likeliest ways to fail", [*parts.cut_sets(findings)]),
        Section("scenarios", "Scenarios", [*_scenarios(findings)]),
        Section("drawings", "Drawings", [*pictures.of_design()]),
        Section("inputs", "Inputs and assumptions", [*inputs(findings)]),
        Section("certainty", "How well it is known", [*certainties(findings), *_spread(findings)]),
        Section("appendix", "Appendix: inside the library's patterns", [*pictures.of_patterns()]),
    ]
    return [each for each in every if any(map(_says_something, each.blocks))]


def _says_something(block: PageBlock) -> bool:
    return bool(block.rows if isinstance(block, Table) else block)


def _banner(rows: list[Verdict]) -> Banner:
    """Return the banner. It quotes the worst miss, or else an open target, or the closest pass."""

    def gravity(row: Verdict) -> tuple[int, float]:
        unmeasured = -_UNMEASURED if row.passed and row.target.is_structural else _UNMEASURED
        return _SEVERITY[row.passed], unmeasured if row.excess is None else row.excess

    worst = max(rows, key=gravity)
    closest = only_if(
        worst.passed and len(rows) > 1 and not worst.target.is_structural, "The closest is "
    )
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
        named = [[row.model, row.target, ", ".join(row.parts)] for row in rows if row.parts]
        # A reason lists only the first few parts.
        if any(part not in row.reason for row in rows for part in row.parts):
            headers = ["Model", "Target", "Parts"]
            yield Table("The parts at fault", headers, named, keys=2, words=("Parts",))


def _allowed(findings: Findings, model: str) -> float | None:
    """Return the unavailability that the SLA lets a model have."""
    if not isinstance(findings.verdicts, list) or model not in findings.session.spec.sla:
        return None
    return targets.allowed_by(targets.targets_of(findings.session.results, model))


def _downtime(findings: Findings) -> Iterator[PageBlock]:
    """Yield the top models' figures and bars, the rewards, and the bounds of any approximation."""
    shown = {row.model: row.measures for row in findings.rows() if row.measures.down}
    if not shown and not any(each.rewards for each in findings.solution.models.values()):
        return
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
    for model, rows in sensitivity.leading(findings.levers, parts.LEADERS).items():
        if is_vague(findings.solution.models[model]):
            yield f"The downtime of {model} is too loosely known to rank its parameters."
        else:
            title = f"Change in the downtime of {model} when a parameter grows by 1%"
            yield Bars(title, [*map(_lever, rows)])
    for problem in findings.unranked:
        yield f"{problem.message.replace('what matters most', 'This ranking')}; {problem.hint}."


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
