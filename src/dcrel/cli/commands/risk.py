"""`dcrel risk`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, SamplingFlags
from dcrel.cli.output import Output


@click.command("risk", cls=Command)
@options.one_spec
@click.option("--window", required=True, metavar="TIME", help="Such as 1month.")
@click.option(
    "--max-downtime",
    required=True,
    metavar="TIME",
    help="The budget for one window, such as 43min.",
)
@click.option(
    "--precision",
    default="2%",
    metavar="SHARE",
    help="Half the 95% interval, over the estimate. Default 2%.",
)
@options.sampling
@options.common(chart=True)
def command(
    spec: Path | None,
    window: str,
    max_downtime: str,
    precision: str,
    sampling: SamplingFlags,
    common: Common,
    output: Output,
) -> None:
    """Give the chance that one window has too much downtime.

    It stops at the precision, or else with exit 3: at --max-time, or without
    that after about a minute's work.
    """
    from dcrel.analysis.heading import heading_of
    from dcrel.analysis.risk import risk
    from dcrel.cli import specs
    from dcrel.display.commands import risk as display

    loaded = specs.one(spec)
    answer = risk(
        loaded,
        window=window,
        max_downtime=max_downtime,
        precision=precision,
        **sampling,
        **common,
    )
    output.answer(
        answer,
        display.blocks,
        lambda rows: display.chart(rows, heading_of(loaded, {**common})),
        loaded.caption,
    )
