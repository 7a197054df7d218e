"""`dcrel draw`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.output import Output, complain, write


@click.command("draw", cls=Command)
@options.one_spec
@options.choices
@click.option("--format", "form", type=click.Choice(["dot", "mermaid"]), help="Default: dot.")
@options.output
@options.plot
def command(
    spec: Path | None,
    overrides: dict[str, str],
    scenario: str | None,
    models: tuple[str, ...],
    without: tuple[str, ...],
    form: str | None,
    path: Path | None,
    plot: Path | None,
) -> None:
    """Draw the hierarchy, or the inside of one --model.

    With --without, it marks what is out, what is lost with it, and the single points.
    """
    from dcrel.analysis.draw import draw
    from dcrel.cli import specs
    from dcrel.display import numbers
    from dcrel.display.commands import draw as display
    from dcrel.specfile.overrides import configured

    if len(models) > 1:
        raise click.UsageError("draw takes one --model")
    loaded = configured(specs.one(spec), scenario, overrides)
    complain(loaded.warnings, "warning: ")
    drawing = draw(loaded, models[0] if models else None, numbers.parameter, without)
    Output(plot=plot).draw(lambda: display.chart(drawing))
    if form or path or not plot:
        text, warnings = display.source(drawing, mermaid=form == "mermaid")
        complain(warnings, "warning: ")
        write(text, path, always_utf8=True)
