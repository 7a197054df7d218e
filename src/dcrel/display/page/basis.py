"""What a report's figures rest on: inputs, assumptions and methods."""

from collections.abc import Iterator

from dcrel.analysis.inputs import ListedInput, assumptions_of, inputs_of
from dcrel.analysis.report import Findings
from dcrel.certainty import Certainty
from dcrel.display import numbers
from dcrel.display.formats.table import Table
from dcrel.display.measures import BRIEF, brief
from dcrel.display.page.blocks import PageBlock
from dcrel.errors import listing

_MEANINGS = {
    Certainty.EXACT: "the model is solved to nine digits or better",
    Certainty.GUARANTEED: "the result is proven to lie in its range",
    Certainty.INTERVAL: "the result is sampled, and its range is widened as for a verdict",
    Certainty.ESTIMATED: "the result's range rests on an assumption",
    Certainty.STAND_IN: "the result is from a simplified model, with no bound on the error",
}


def _value(given: ListedInput) -> str:
    """Return an input as it was written, and what that comes to if it is computed."""
    if given.value is None or given.doubt != "computed":
        return given.written
    if given.is_availability:
        return f"{given.written} = {numbers.typed_availability(1 - given.value)}"
    return f"{given.written} = {numbers.parameter(given.value, given.power)}"


def inputs(findings: Findings) -> Iterator[PageBlock]:
    """Yield the tables of the inputs, the assumptions and the warnings."""
    cells = [
        [each.name, _value(each), each.doubt or "taken as exact", each.description]
        for each in inputs_of(findings.session)
    ]
    headers = ["Input", "Value", "How well known", "Meaning"]
    yield Table("Inputs", headers, cells, words=tuple(headers))
    yield "A time without a unit is in hours, and a rate without one is per hour."
    assumed = [
        [listing(models) or "All", text] for models, text in assumptions_of(findings.session)
    ]
    yield Table("Assumptions", ["Models", "Assumption"], assumed, words=("Assumption",))
    warnings = [*findings.warnings(), *findings.session.spec.skipped_slas]
    cells = [[str(each.position or ""), each.message] for each in dict.fromkeys(warnings)]
    yield Table("Warnings", ["Place", "Warning"], cells, words=("Warning",))


def certainties(findings: Findings) -> Iterator[PageBlock]:
    """Yield a table of how each model was solved, and what its words for certainty mean."""
    models = findings.solution.models
    cells = [
        [name, *brief(each), str(each.certainty), each.method] for name, each in models.items()
    ]
    headers = ["Model", *BRIEF, "Certainty", "Method"]
    yield Table("Every model", headers, cells, words=("Certainty", "Method"))
    used = {each.certainty for each in models.values()}
    meanings = [
        f"{str(kind).capitalize()}: {text}." for kind, text in _MEANINGS.items() if kind in used
    ]
    yield " ".join([*meanings, "No result is better than its inputs."])
