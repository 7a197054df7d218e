"""`dcrel sensitivity`."""

from pathlib import Path
from typing import Literal

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output


@click.command("sensitivity", cls=Command)
@options.one_spec
@click.option(
    "--method",
    type=click.Choice(["derivative", "range"]),
    default="derivative",
    help="range: (max - min) / max of the availability over each range.",
)
@options.seed
@options.common(chart=True)
def command(
    spec: Path | None,
    method: Literal["derivative", "range"],
    seed: int,
    common: Common,
    output: Output,
) -> None:
    """Rank every parameter by its effect."""
    from dcrel.analysis.heading import heading_of
    from dcrel.analysis.sensitivity import sensitivity
    from dcrel.cli import specs
    from dcrel.display.commands import sensitivity as display

    loaded = specs.one(spec)
    answer = sensitivity(loaded, method=method, seed=seed, **common)
    output.answer(
        answer,
        display.blocks,
        lambda rows: display.chart(rows, heading_of(loaded, {**common})),
        loaded.caption,
    )
