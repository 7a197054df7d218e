"""`dcrel reliability`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output

# A chart gets more times than a table, so that its curves look smooth.
_POINTS_OF_A_CHART = 41


@click.command("reliability", cls=Command)
@options.one_spec
@click.option(
    "--at",
    multiple=True,
    default=["0..1year"],
    metavar="TIMES",
    help="Such as 720h,1y or 0..500h. Default 0..1year.",
)
@options.spacing
@click.option(
    "--unrepaired", is_flag=True, help="Also show R(t) and the MTTF as if no part were repaired."
)
@options.seed
@options.common(chart=True)
def command(
    spec: Path | None,
    at: tuple[str, ...],
    points: int | None,
    log: bool,
    unrepaired: bool,
    seed: int,
    common: Common,
    output: Output,
) -> None:
    """Give the chance of an outage by a time, and R(t).

    Also the availability at that time and up to it, and the MTTF.
    """
    from dcrel.analysis.heading import heading_of
    from dcrel.analysis.reliability import reliability
    from dcrel.cli import specs
    from dcrel.display.commands import reliability as display

    points = points or (_POINTS_OF_A_CHART if output.plot else None)
    loaded = specs.one(spec)
    answer = reliability(loaded, at, points=points, log=log, seed=seed, **common)
    output.answer(
        answer,
        lambda rows: display.blocks(rows, unrepaired),
        lambda rows: display.chart(rows, heading_of(loaded, {**common})),
        loaded.caption,
    )
