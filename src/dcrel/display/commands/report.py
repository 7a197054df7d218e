"""What `report` shows on the screen. The page itself is in `display.page`."""

from collections.abc import Sequence

from dcrel.analysis.report import Reported
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import HEADLINE, VERDICTS, headline, provenance
from dcrel.errors import only_if


def blocks(rows: Sequence[Reported], written: str, gated: Sequence[str]) -> list[Block]:
    """Return the summary of a page that was `written`, with verdicts for the `gated` models."""
    cells = [
        [row.model, *headline(row.measures), only_if(row.model in gated, VERDICTS[row.passed])]
        for row in rows
        if row.measures.down or row.model in gated
    ]
    return [
        f"Wrote {written}.",
        Table("", ["Model", *HEADLINE, "SLA"], cells, words=("SLA",)),
        *provenance((row.model, row.measures) for row in rows),
    ]
