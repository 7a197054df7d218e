"""`dcrel compare`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output, exit_code


@click.command("compare", cls=Command)
@options.many_specs
@click.option(
    "--max-increase",
    metavar="SHARE",
    help="Exit 1 if a later design has this much more downtime, such as 10%.",
)
@options.outage_time
@options.seed
@options.common(chart=True)
def command(
    specs: tuple[Path, ...],
    max_increase: str | None,
    at: str | None,
    seed: int,
    common: Common,
    output: Output,
) -> int | None:
    """Set designs side by side, or the scenarios of one spec."""
    from dcrel.analysis.compare import Comparison, compare
    from dcrel.analysis.heading import Heading, heading_of
    from dcrel.cli.specs import many
    from dcrel.display.commands import compare as display

    chosen = [spec for spec, _ in many(specs, common)]
    gated = max_increase is not None
    if len(chosen) == 1 and len(specs) > 1:  # One file, named twice, is compared with itself.
        chosen *= len(specs)
    answer = compare(*chosen, max_increase=max_increase, at=at, seed=seed, **common)

    def heading(row: Comparison) -> Heading:
        spec = next(each for each in chosen if each.path == row.spec)
        return heading_of(spec, {**common, "scenario": row.scenario})

    output.answer(
        answer,
        lambda rows: display.blocks(rows, gated),
        lambda rows: display.chart(rows, heading),
        chosen[0].caption if len(chosen) == 1 else "",
    )
    return exit_code(row.passed for row in answer.rows) if gated else None
