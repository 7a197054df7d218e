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
    reward_cells,
    times,
)
from dcrel.display.page.basis import certainties, inputs
from dcrel.display.page.blocks import Banner, Bar, Bars, PageBlock, Section, failure
from dcrel.display.page.pictures import pictures
from dcrel.errors import DcrelError
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.hierarchy.structures.assembly import assembly_of

_LEADERS, _TELLING = 8, 1e-4


def sections(found: Findings) -> list[Section]:
    """Those that have something to say."""
    every = [
        Section("verdict", "Verdict", [*_verdict(found)]),
        Section("downtime", "Downtime and cost", [*_downtime(found)]),
        Section("drivers", "What drives the downtime", [*_levers(found), *_parts(found)]),
        Section("failures", "The likeliest ways to fail", [*_failures(found)]),
        Section("scenarios", "Scenarios", [*_scenarios(found)]),
        Section("drawings", "Drawings", [*pictures(found)]),
        Section("inputs", "Inputs and assumptions", [*inputs(found)]),
        Section("certainty", "How well it is known", [*certainties(found), *_spread(found)]),
    ]
    return [each for each in every if each.blocks]


def _banner(rows: list[Verdict]) -> Banner:
    """It quotes the target that is missed by most, or else one that is open, or the closest."""
    order = {False: 2, None: 1, True: 0}
    worst = max(
        rows, key=lambda row: (order[row.passed], 1e300 if row.excess is None else row.excess)
    )
    words = {True: "The SLA is met", False: "The SLA is missed", None: "The SLA is not decided"}
    closest = "The closest is " * (bool(worst.passed) and len(rows) > 1)
    detail = f"{check.summary(rows)} {closest}{check.explanation(worst, advice=False)}"
    basis = f", on {check.unproven(rows)}" if worst.passed and check.unproven(rows) else ""
    return Banner(worst.passed, words[worst.passed] + basis, detail)


def _verdict(found: Findings) -> Iterator[PageBlock]:
    if isinstance(rows := found.verdicts, DcrelError):
        yield failure("The verdict", rows)
    elif rows:
        yield _banner(rows)
        for block in check.blocks(rows)[:-1]:
            yield replace(block, title="") if isinstance(block, Table) else block


def _allowed(found: Findings, model: str) -> float | None:
    """The unavailability that the SLA lets it have."""
    if not isinstance(found.verdicts, list) or model not in found.session.spec.sla:
        return None
    return targets.allowed_by(targets.targets_of(found.session.results, model))


def _downtime(found: Findings) -> Iterator[PageBlock]:
    shown = {row.model: row.measures for row in found.rows() if row.measures.down}
    cells = [[name, *headline(each), *times(each)] for name, each in shown.items()]
    yield Table("", ["Model", *HEADLINE, *TIMES], cells)
    texts = in_one_unit([downtime(each) for each in shown.values()])
    bars = [
        Bar(name, each.unavailability or 0, text, _allowed(found, name))
        for (name, each), text in zip(shown.items(), texts)
    ]
    gated = any(bar.limit for bar in bars)
    if gated or len(bars) > 1:
        yield Bars("Downtime per year", bars, "A stroke marks what the SLA allows." * gated)
    rewards = [
        [name, reward, cell]
        for name, each in found.solution.models.items()
        for reward, cell in zip(each.rewards, reward_cells(each))
    ]
    yield Table("Rewards", ["Model", "Reward", "Long-run mean"], rewards, keys=2)
    yield from provenance(shown.items())[:-1]


def _lever(row: Sensitivity) -> Bar:
    name = f"downtime of {row.param}" if row.varied == "downtime" else row.param
    effect = row.effect or 0
    label = f"{name} ({sensitivity.shown_value(row, row.value)})"
    return Bar(label, abs(effect), numbers.percent(effect / 100, signed=True), contrast=effect > 0)


def _levers(found: Findings) -> Iterator[PageBlock]:
    if isinstance(found.levers, DcrelError):
        yield failure("The effects of the parameters", found.levers)
        return
    for model, rows in by_model([row for row in found.levers if row.effect], _LEADERS).items():
        if is_vague(found.solution.models[model]):
            yield f"The downtime of {model} is too loosely known to rank its parameters."
        else:
            title = f"Change in the downtime of {model} when a parameter grows by 1%"
            yield Bars(title, [*map(_lever, rows)])


def _parts(found: Findings) -> Iterator[PageBlock]:
    for answer in found.parts:
        if isinstance(answer, DcrelError):
            yield failure("The shares of the parts", answer)
            continue
        for model, rows in by_model(importance.grouped(answer.rows), _LEADERS).items():
            bars = [
                Bar(row.component, share, numbers.percent(share) + " each" * (row.count > 1))
                for row in rows
                if importance.share(row) > _TELLING and (share := row.criticality)
            ]
            if bars:
                yield Bars(f"Downtime of {model} that would go if a part never failed", bars)
        yield from answer.notes[:-1]


def _cut_set(row: CutSet, down: float | None) -> list[str]:
    probability = row.probability or 0
    share = numbers.probability(min(1, probability / down)) if down else numbers.ABSENT
    return [", ".join(row.components) or "(none)", time_cell(probability * HOURS_PER_YEAR), share]


def _failures(found: Findings) -> Iterator[PageBlock]:
    headers = ["Down together", "Time per year", "Of the downtime"]
    for answer in found.cut_sets:
        if isinstance(answer, DcrelError):
            yield failure("The cut sets", answer)
            continue
        for model, rows in by_model(answer.rows).items():
            own = found.solution.models[model]
            # With 'not', a set's parts can be down while the model is up.
            assembly = assembly_of(found.session.results.outcomes[model])
            plain = assembly and assembly.structure.coherent and not is_vague(own)
            down = own.unavailability if plain else None
            yield Table(model, headers, [_cut_set(row, down) for row in rows])
        yield " ".join(answer.notes[:-1])


def _scenarios(found: Findings) -> Iterator[PageBlock]:
    if isinstance(answer := found.scenarios, DcrelError):
        yield failure("The scenarios", answer)
    elif answer:
        yield from compare.blocks(answer.rows, gated=False)[:-1]
        changes = [
            [name, ", ".join(f"{key} = {value.text}" for key, value in values.items())]
            for name, values in found.session.spec.scenarios.items()
            if any(row.scenario == name for row in answer.rows)
        ]
        yield Table("What they change", ["Scenario", "Values"], changes, words=("Values",))


def _spread(found: Findings) -> Iterator[PageBlock]:
    if isinstance(found.spread, DcrelError):
        yield failure("The spread over the uncertain inputs", found.spread)
    elif found.spread:
        yield from uncertainty.blocks(found.spread, "'dcrel uncertainty --format json'")
