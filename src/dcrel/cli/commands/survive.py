"""`dcrel survive`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, SamplingFlags
from dcrel.cli.output import Output


@click.command("survive", cls=Command)
@options.one_spec
@click.option(
    "--fail",
    default="link",
    metavar="ROLE",
    help="link (the default), switch, host, or a layer such as core or core_link.",
)
@click.option(
    "--ratio",
    "ratios",
    default="0,0.1,0.2,0.3,0.4",
    metavar="VALUES",
    help="Shares failed, such as 0,0.2,0.4 or 0..0.9.",
)
@click.option(
    "--points",
    type=click.IntRange(2),
    default=11,
    metavar="N",
    help="How many values LOW..HIGH stands for.",
)
@click.option(
    "--samples",
    type=click.IntRange(2, 10**8),
    default=1000,
    metavar="N",
    help="Random orders of failure. Default 1000.",
)
@click.option(
    "--also",
    multiple=True,
    metavar="ROLE=RATIO",
    callback=options.assignments,
    help="Keep this share of another role failed. Repeatable.",
)
@click.option(
    "--gateways", type=click.IntRange(1), metavar="N", help="Use only the first N gateways."
)
@click.option("--paths", is_flag=True, help="Also measure the mean path length between hosts.")
@click.option(
    "--capacity",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A CSV or xlsx with the columns host and capacity.",
)
@click.option(
    "--remove", multiple=True, metavar="NODES", help="Take these out first, such as C1,A1..A4."
)
@options.sampling
@options.common(chart=True)
def command(
    spec: Path | None,
    fail: str,
    ratios: str,
    points: int,
    samples: int,
    also: dict[str, str],
    gateways: int | None,
    paths: bool,
    capacity: Path | None,
    remove: tuple[str, ...],
    sampling: SamplingFlags,
    common: Common,
    output: Output,
) -> None:
    """Fail a network at random, with no repair."""
    from dcrel.analysis.survive import survive
    from dcrel.cli import specs
    from dcrel.display.commands import survive as display

    loaded = specs.one(spec)
    answer = survive(
        loaded,
        fail=fail,
        ratios=ratios,
        points=points,
        samples=samples,
        also=also,
        gateways=gateways,
        paths=paths,
        capacity=capacity,
        remove=",".join(remove) or (),
        **sampling,
        **common,
    )
    output.answer(answer, display.blocks, display.chart, loaded.caption)
