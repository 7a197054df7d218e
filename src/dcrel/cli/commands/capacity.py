"""`dcrel capacity`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output


@click.command("capacity", cls=Command)
@options.one_spec
@click.option("--levels", metavar="SHARES", help="Such as 99%,90%,50%. Default: telling ones.")
@options.seed
@options.common(chart=True)
def command(
    spec: Path | None, levels: str | None, seed: int, common: Common, output: Output
) -> None:
    """Give how much of a graph is left, and how often.

    That is of its flow if it has a demand, and otherwise of its targets.
    """
    from dcrel.analysis.capacity import capacity
    from dcrel.analysis.heading import heading_of
    from dcrel.cli import specs
    from dcrel.display.commands import capacity as display

    loaded = specs.one(spec)
    output.answer(
        capacity(loaded, levels=levels, seed=seed, **common),
        display.blocks,
        lambda rows: display.chart(rows, heading_of(loaded, {**common})),
        loaded.caption,
    )
