"""`dcrel exposure`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output, exit_code


@click.command("exposure", cls=Command)
@options.one_spec
@click.option("--for", "window", required=True, metavar="TIME", help="The time ahead, such as 48h.")
@click.option(
    "--failed",
    multiple=True,
    metavar="PART",
    help="This part has just failed, and is being repaired. Repeatable.",
)
@click.option("--rest-up", is_flag=True, help="All other parts are known to be up at the start.")
@click.option("--max-probability", metavar="P", help="Exit 1 above this, such as 0.1%.")
@options.seed
@options.common()
def command(
    spec: Path | None,
    window: str,
    failed: tuple[str, ...],
    rest_up: bool,
    max_probability: str | None,
    seed: int,
    common: Common,
    output: Output,
) -> int | None:
    """Give the chance of an outage while some parts are out.

    It is for a site that is already running, and may have failures that nobody has seen.
    """
    from dcrel.analysis.exposure import exposure
    from dcrel.cli import specs
    from dcrel.display.commands import exposure as display

    answer = exposure(
        specs.one(spec),
        window,
        failed=failed,
        rest_up=rest_up,
        max_probability=max_probability,
        seed=seed,
        **common,
    )
    output.answer(answer, display.blocks)
    return None if max_probability is None else exit_code(row.passed for row in answer.rows)
