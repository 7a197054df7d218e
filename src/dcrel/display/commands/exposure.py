"""What `exposure` shows."""

from collections.abc import Sequence

from dcrel.analysis.exposure import Exposed
from dcrel.certainty import Certainty, Known
from dcrel.display import numbers
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import NARROW, VERDICTS, probability, span
from dcrel.errors import listing, only_if

# A sentence names so many single points. The JSON and the CSV have them all.
_MOST_NAMED = 12


def _shown(found: Known) -> str:
    if found.certainty == Certainty.STAND_IN:
        return f"?{probability(found.value)}"
    if found.has_range and found.high > NARROW * found.low:
        return span(found.low, found.high, probability)
    return only_if(found.has_range, "~") + probability(found.value)


def _result(row: Exposed) -> str:
    if row.passed and row.certainty not in (Certainty.EXACT, Certainty.GUARANTEED):
        return "ok, sampled" if row.certainty == Certainty.INTERVAL else "ok, estimated"
    return VERDICTS[row.passed]


def _remarks(row: Exposed) -> list[str]:
    singles = listing(row.single_points, _MOST_NAMED)
    remarks = [
        f"Single points of {row.model}: {singles}."
        if singles
        else f"{row.model} has no single point of failure."
    ]
    if row.probability == 1 and not singles:
        remarks = [f"{row.model} cannot be up with those parts down."]
    if row.certainty == Certainty.STAND_IN:
        remarks.append(f"? {row.model} rests on a stand-in, with no bound on the error.")
    elif row.found.has_range:
        low, high = probability(row.found.low), probability(row.found.high)
        ends = f"{low} to the digits shown" if low == high else f"{low} to {high}"
        remarks.append(f"~ For {row.model} it is {ends} ({row.certainty}), by {row.method}.")
    return remarks


def blocks(rows: Sequence[Exposed]) -> list[Block]:
    """Return the table of the probabilities, and each model's single points."""
    columns = {"Model": [row.model for row in rows], "Chance": [_shown(row.found) for row in rows]}
    if any(row.normal is not row.found for row in rows):
        columns["Normally"] = [_shown(row.normal) for row in rows]
        columns["Factor"] = [numbers.number(row.factor, 3) for row in rows]
    if rows[0].limit is not None:
        columns["Limit"] = [probability(row.limit) for row in rows]
        columns["Result"] = [_result(row) for row in rows]
    title = f"The chance of an outage in the next {numbers.parameter(rows[0].window_hours, 1)}"
    table = Table(title, list(columns), [*map(list, zip(*columns.values()))], words=("Result",))
    return [table, *(remark for row in rows for remark in _remarks(row))]
