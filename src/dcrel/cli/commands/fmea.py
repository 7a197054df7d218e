"""`dcrel fmea`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output


@click.command("fmea", cls=Command)
@options.one_spec
@options.seed
@options.common(chart=True)
def command(spec: Path | None, seed: int, common: Common, output: Output) -> None:
    """Say what each part's failure does, single points first."""
    from dcrel.analysis.fmea import fmea
    from dcrel.cli import specs
    from dcrel.display.commands import fmea as display

    loaded = specs.one(spec)
    output.answer(fmea(loaded, seed=seed, **common), display.blocks, display.chart, loaded.caption)
