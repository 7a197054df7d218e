"""`dcrel cutsets`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output

# A table that people read lists this many cut sets by default, which fits on a screen.
_IN_A_TABLE = 20


@click.command("cutsets", cls=Command)
@options.one_spec
@click.option(
    "--max-order", type=click.IntRange(1), metavar="N", help="Only sets of at most this many parts."
)
@click.option(
    "--limit",
    type=click.IntRange(1),
    metavar="N",
    help="How many to list. Default 20 in a table, else 1000.",
)
@options.expand
@options.seed
@options.common(chart=True)
def command(
    spec: Path | None,
    max_order: int | None,
    limit: int | None,
    expand: bool,
    seed: int,
    common: Common,
    output: Output,
) -> None:
    """List the sets of failures that take a model down."""
    from dcrel.analysis.cutsets import DEFAULT_CUT_SETS, cutsets
    from dcrel.cli import specs
    from dcrel.display.commands import cutsets as display

    limit = limit or (DEFAULT_CUT_SETS if output.form in ("json", "csv") else _IN_A_TABLE)
    loaded = specs.one(spec)
    answer = cutsets(loaded, max_order=max_order, limit=limit, expand=expand, seed=seed, **common)
    output.answer(answer, display.blocks, display.chart, loaded.caption)
