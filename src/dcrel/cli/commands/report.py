"""`dcrel report`."""

from dataclasses import replace
from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common, SamplingFlags
from dcrel.cli.output import Output, complain, write


@click.command("report", cls=Command)
@options.one_spec
@options.sampling
@options.common(page="report.html")
def command(spec: Path | None, sampling: SamplingFlags, common: Common, output: Output) -> None:
    """Write one HTML page for people who will not run dcrel.

    --format is that of the summary, which goes to standard output.
    """
    from dcrel.cli import specs
    from dcrel.display.commands import report as display
    from dcrel.display.page import report

    loaded = specs.one(spec)
    answer = report(loaded, **sampling, **common)
    write(answer.html, output.path, always_utf8=True)
    if output.path is None:
        complain(answer.warnings, "warning: ")
        return
    replace(output, path=None).answer(
        answer, lambda rows: display.blocks(rows, str(output.path), list(loaded.sla))
    )
