"""`dcrel fit`."""

from pathlib import Path
from typing import TypedDict

import click

from dcrel.cli import options
from dcrel.cli.command import Command, group
from dcrel.cli.output import Output, complain, write


class Reading(TypedDict):
    """How the log is to be read."""

    start: str | None
    end: str | None
    duration: str | None
    unit: str | None
    units: int | dict[str, int] | None
    since: str | None
    until: str | None
    where: dict[str, str]
    by: str | None
    name: str | None
    day_first: bool | None
    zone: str | None
    duration_unit: str | None
    decimal_comma: bool | None
    planned: dict[str, str]
    min_duration: str | None
    state: str | None
    down: str | None
    max_gap: str | None
    failures: str | None
    in_service: str | None


def _units(
    context: click.Context, flag: click.Parameter, text: str | None
) -> int | dict[str, int] | None:
    if text is None:
        return None
    pairs = [each.rpartition("=") for each in text.split(",")]
    if not all(count.strip().isdecimal() and (name or len(pairs) == 1) for name, _, count in pairs):
        raise click.BadParameter("give a count, or one for each group, as in disk=400,switch=20")
    counts = {name.strip(): int(count) for name, _, count in pairs}
    return counts.get("", counts)


_reading = group(
    "reading",
    Reading,
    click.option(
        "--start", metavar="COLUMN", help="When an incident began; or DATE+TIME, two columns."
    ),
    click.option("--end", metavar="COLUMN", help="When it ended."),
    click.option("--duration", metavar="COLUMN", help="How long it lasted, in place of --end."),
    click.option("--unit", metavar="COLUMN", help="What failed; 'none' if it is all one thing."),
    click.option("--units", metavar="N", callback=_units, help="How many were watched."),
    click.option("--from", "since", metavar="DATE", help="When the watch began."),
    click.option("--to", "until", metavar="DATE", help="When it ended."),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=A,B",
        callback=options.assignments,
        help="Keep only these rows. Repeatable.",
    ),
    click.option(
        "--planned",
        multiple=True,
        metavar="COLUMN=A,B",
        callback=options.assignments,
        help="These rows are planned work, neither up nor down.",
    ),
    click.option("--min-duration", metavar="TIME", help="Shorter outages count as up."),
    click.option("--state", metavar="COLUMN", help="Rows are checks, or changes of this state."),
    click.option("--down", metavar="A,B", help="The states that mean down. Default: the usual."),
    click.option(
        "--max-gap", metavar="TIME", help="A longer silence between them was not watched."
    ),
    click.option("--failures", metavar="COLUMN", help="Rows are totals or lifetimes, with these."),
    click.option("--in-service", metavar="COLUMN", help="Their time in service."),
    click.option("--by", metavar="COLUMN", help="Fit each value of this column apart."),
    click.option("--name", metavar="NAME", help="Of the component. Default: the file's."),
    click.option("--day-first/--month-first", default=None, help="For dates such as 03/04/2025."),
    click.option("--zone", metavar="ZONE", help="Of times that have none, such as Europe/Berlin."),
    click.option(
        "--duration-unit",
        metavar="UNIT",
        help="Of durations that have none, and of times counted from 0.",
    ),
    click.option(
        "--decimal-comma/--decimal-point", default=None, help="For numbers such as 1.500."
    ),
)


@click.command("fit", cls=Command)
@click.argument("log", type=click.Path(path_type=Path))
@_reading
@options.without_spec("yaml", chart=True)
def command(log: Path, reading: Reading, output: Output) -> None:
    """Estimate MTTF and MTTR from a log of incidents or checks.

    LOG is CSV, TSV, xlsx or JSON. The usual headers are found without flags.
    """
    from dcrel.analysis.fit import fit
    from dcrel.display.commands import fit as display

    answer = fit(log, **reading)
    if output.form != "yaml":
        output.answer(answer, display.blocks, display.chart)
        return
    complain(answer.warnings, "warning: ")
    prefix = (reading["name"] or "") if reading["by"] else ""
    write(display.as_spec(answer.rows, answer.notes, prefix), output.path, always_utf8=True)
    output.draw(lambda: display.chart(answer.rows))
