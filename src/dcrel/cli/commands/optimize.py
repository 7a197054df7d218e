"""`dcrel optimize`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, Limits, SamplingFlags
from dcrel.cli.output import Output


@click.command("optimize", cls=Command)
@options.one_spec
@click.option(
    "--goal",
    type=click.Choice(["cost", "total", "availability"]),
    default="cost",
    help="The least cost that meets the SLA (default), cost plus downtime cost, or downtime.",
)
@options.limits
@options.sampling
@options.common(chart=True)
def command(
    spec: Path | None,
    goal: str,
    limits: Limits,
    sampling: SamplingFlags,
    common: Common,
    output: Output,
) -> None:
    """Choose the best of the designs that the spec allows."""
    from dcrel.analysis.optimize import optimize
    from dcrel.cli import specs
    from dcrel.display.commands import optimize as display

    loaded = specs.one(spec)
    if output.plot and loaded.design and not loaded.design.cost:
        raise click.UsageError("--plot draws cost against downtime, and the design has no 'cost'")
    answer = optimize(loaded, goal=goal, **limits, **sampling, **common)
    output.answer(
        answer, lambda _: display.blocks(answer), lambda _: display.chart(answer), loaded.caption
    )
