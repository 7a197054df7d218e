"""`dcrel simulate`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, SamplingFlags
from dcrel.cli.output import Output


@click.command("simulate", cls=Command)
@options.one_spec
@click.option(
    "--precision",
    default="1%",
    metavar="SHARE",
    help="Half the 95% interval, over the estimate. Default 1%.",
)
@click.option(
    "--net",
    "nets",
    multiple=True,
    metavar="NAME",
    help="Simulate this net, and solve the others. Repeatable.",
)
@options.sampling
@options.common()
def command(
    spec: Path | None,
    precision: str,
    nets: tuple[str, ...],
    sampling: SamplingFlags,
    common: Common,
    output: Output,
) -> None:
    """Estimate the long run of nets without a state space.

    It stops at the precision, or else with exit 3: at --max-time, or without
    that after about a minute's work.
    """
    from dcrel.analysis.simulate import simulate
    from dcrel.cli import specs
    from dcrel.display.commands import simulate as display

    answer = simulate(specs.one(spec), precision=precision, nets=nets, **sampling, **common)
    output.answer(answer, display.blocks)
