"""What `library` shows."""

from collections.abc import Sequence

from dcrel.analysis.library import Entry
from dcrel.display.formats.table import Block, Table, Verbatim


def blocks(rows: Sequence[Entry]) -> list[Block]:
    """Return the tables of the library's entries, or all about the only one."""
    if len(rows) == 1:
        return _one(rows[0])
    patterns = [[row.name, row.summary] for row in rows if row.type != "component"]
    parts = [
        [row.name, *(each.default or "" for each in row.settings), row.summary]
        for row in rows
        if row.type == "component"
    ]
    return [
        Table("Patterns", ["Name", "What"], patterns, words=("What",)),
        Table("Parts", ["Name", "Failure rate", "MTTR", "What"], parts, words=("What",)),
    ]


def _one(row: Entry) -> list[Block]:
    cells = [[each.name, each.default or "required", each.description] for each in row.settings]
    headers = ["Parameter", "Default", "Meaning"]
    return [
        Table(f"{row.name}: {row.summary}", headers, cells, words=("Meaning",)),
        *([f"Assumes: {row.assumptions}"] if row.assumptions else []),
        f"Source: {row.source}",
        Verbatim(row.yaml.rstrip()),
    ]
