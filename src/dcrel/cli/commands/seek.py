"""`dcrel seek`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, Limits
from dcrel.cli.output import Output


@click.command("seek", cls=Command)
@options.one_spec
@click.option("--param", required=True, metavar="NAME", help="The parameter to find a value for.")
@options.limits
@options.seed
@options.common()
def command(
    spec: Path | None, param: str, limits: Limits, seed: int, common: Common, output: Output
) -> None:
    """Find the value of a parameter that just meets the SLA."""
    from dcrel.analysis.seek import seek
    from dcrel.cli import specs
    from dcrel.display.commands import seek as display

    output.answer(seek(specs.one(spec), param, **limits, seed=seed, **common), display.blocks)
