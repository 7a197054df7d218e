"""`dcrel importance`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output


@click.command("importance", cls=Command)
@options.one_spec
@options.expand
@options.seed
@options.common(chart=True)
def command(spec: Path | None, expand: bool, seed: int, common: Common, output: Output) -> None:
    """Rank the parts of a tree, diagram or graph."""
    from dcrel.analysis.importance import importance
    from dcrel.cli import specs
    from dcrel.display.commands import importance as display

    loaded = specs.one(spec)
    output.answer(
        importance(loaded, expand=expand, seed=seed, **common),
        display.blocks,
        display.chart,
        loaded.caption,
    )
