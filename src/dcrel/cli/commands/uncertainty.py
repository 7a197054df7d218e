"""`dcrel uncertainty`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, SamplingFlags
from dcrel.cli.output import Output, complain


@click.command("uncertainty", cls=Command)
@options.one_spec
@click.option(
    "--samples",
    type=int,
    metavar="N",
    help="Draws to take. Default 1024, or 128 if each is simulated.",
)
@options.sampling
@options.common(chart=True)
def command(
    spec: Path | None, samples: int | None, sampling: SamplingFlags, common: Common, output: Output
) -> None:
    """Give the spread of downtime that unsure inputs cause."""
    from dcrel.analysis.uncertainty import uncertainty
    from dcrel.cli import specs
    from dcrel.display.commands import uncertainty as display
    from dcrel.display.formats.data import flat_rows

    loaded = specs.one(spec)
    answer = uncertainty(loaded, samples=samples, **sampling, **common)
    complain(answer.warnings, "warning: ")
    rows = flat_rows(answer.rows)
    output.emit(
        lambda: display.blocks(answer),
        lambda: rows,
        lambda: {"rows": rows, "drivers": flat_rows(answer.drivers), "notes": answer.notes},
    )
    output.draw(lambda: display.chart(answer.rows), loaded.caption)
