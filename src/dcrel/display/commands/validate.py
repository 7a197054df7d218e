"""What `validate` shows."""

from collections.abc import Sequence

from dcrel.analysis.validate import Validated
from dcrel.display.formats.table import Block, Table


def blocks(rows: Sequence[Validated]) -> list[Block]:
    """Return a table of what each valid spec holds."""
    cells = [
        [row.spec, *map(str, (row.models, row.parameters, row.scenarios, row.warnings)), "ok"]
        for row in rows
    ]
    return [
        Table(
            "",
            ["Spec", "Models", "Parameters", "Scenarios", "Warnings", "Result"],
            cells,
            words=("Result",),
        )
    ]
