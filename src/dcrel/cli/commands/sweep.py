"""`dcrel sweep`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, SamplingFlags
from dcrel.cli.output import Output


@click.command("sweep", cls=Command)
@options.many_specs
@click.option(
    "--param",
    "params",
    multiple=True,
    required=True,
    metavar="NAME[=VALUES]",
    callback=options.assignments,
    help="NAME, NAME=10d,30d or NAME=100h..2000h. Repeat for a grid.",
)
@options.spacing
@options.outage_time
@options.sampling
@options.common(chart=True)
def command(
    specs: tuple[Path, ...],
    params: dict[str, str],
    points: int | None,
    log: bool,
    at: str | None,
    sampling: SamplingFlags,
    common: Common,
    output: Output,
) -> None:
    """Solve for several values of one or more parameters.

    A bare NAME covers its range, or else a tenth to ten times its value.
    """
    from dcrel.analysis.answer import joined
    from dcrel.analysis.heading import Heading, heading_of
    from dcrel.analysis.sweep import sweep
    from dcrel.cli.specs import many
    from dcrel.display.commands import sweep as display
    from dcrel.specfile.overrides import can_set

    if output.plot and len(params) > 2:
        raise click.UsageError("--plot can show one or two parameters; fix the others with --set")
    lacking = " and ".join(f"the parameter '{name}'" for name in params)
    chosen = many(specs, common, lambda spec: all(can_set(spec, name) for name in params), lacking)
    axes = {name: values or None for name, values in params.items()}
    answers = [
        sweep(spec, axes, points=points, log=log, at=at, **sampling, **own) for spec, own in chosen
    ]

    def headings() -> dict[str, Heading]:
        return {spec.path: heading_of(spec, {**own}, params) for spec, own in chosen}

    title = chosen[0][0].caption if len(chosen) == 1 else ""
    output.answer(
        joined(answers), display.blocks, lambda rows: display.chart(rows, headings()), title
    )
