"""`dcrel import`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.output import complain, write


@click.command("import", cls=Command)
@click.argument(
    "files", metavar="FILE...", type=click.Path(path_type=Path), nargs=-1, required=True
)
@click.option("--up", metavar="CONDITION", help="When it is available: a label, or an expression.")
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="NAME=VALUE",
    callback=options.assignments,
    help="Give a constant, parameter or house event its value. Repeatable.",
)
@click.option("--time-unit", metavar="UNIT", help="What the rates are per. Default h.")
@click.option("--name", metavar="NAME", help="Of the net. Default: model.")
@click.option("--mission-time", metavar="TIME", help="For Open-PSA alone. Default 8760h.")
@options.output
def command(
    files: tuple[Path, ...],
    up: str | None,
    overrides: dict[str, str],
    time_unit: str | None,
    name: str | None,
    mission_time: str | None,
    path: Path | None,
) -> None:
    """Turn a PRISM, GreatSPN or Open-PSA model into a spec.

    FILE is a .prism, .sm or .pnpro file, or the files of one Open-PSA model.
    """
    from dcrel.analysis.import_ import imported
    from dcrel.formats.spec_writer import as_yaml

    document, warnings = imported(
        files, mission_time, name=name, values=overrides, up=up, time_unit=time_unit
    )
    complain(warnings, "warning: ")
    write(as_yaml(document), path, always_utf8=True)
