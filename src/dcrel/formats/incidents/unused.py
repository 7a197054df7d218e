"""Warns of the columns that were not read, and that look as if they would change the answer."""

import re

from dcrel.errors import listing
from dcrel.formats.incidents import titles
from dcrel.formats.incidents.columns import ColumnChooser, Content
from dcrel.formats.incidents.table import simple

UP_WORDS = {"up", "ok", "online", "available", "operational", "running", "healthy", "normal"}
UP_WORDS |= {"pass", "passed", "passing", "success", "reachable", "good", "alive", "on"}
DOWN_WORDS = {"down", "offline", "unavailable", "unreachable", "unhealthy", "fail", "failed", "off"}
DOWN_WORDS |= {"failing", "failure", "error", "critical", "problem", "outage", "major outage", "ko"}
DOWN_WORDS |= {"timeout", "dead", "stopped", "firing", "alerting", "fault", "nok", "bad"}
_STATE_TITLES = {"state", "status", "up", "available", "online", "success", "healthy"}
_PLANNED = re.compile(
    r"(?:(?:planned|scheduled|preventive|under|in) )?(?:maintenance|planned|scheduled)"
    r"(?: (?:work|outage|downtime|window))?"
)
_YES = {"yes", "y", "true", "1", "x"}


def as_word(value: str) -> str:
    """Return a value in lower case, with spaces between its words."""
    return simple(value.replace("_", " "))


def warn_of_unit(chooser: ColumnChooser) -> None:
    """Warn if the log was read as of one thing, and a column names several."""
    table = chooser.table
    if "unit" in table.account.columns or table.choices.unit:
        return
    for _, at in chooser.ranked(titles.unit_rank):
        if chooser.is_varied(at):
            title = table.titles[at]
            table.warn(
                f"the column '{title}' seems to name several units, but the log is read as of one "
                "thing, whose incidents are joined where they overlap",
                f"give --unit '{title}' and --units N; or, if it is all one thing, --unit none",
            )
            return


def warn_of_states(chooser: ColumnChooser) -> None:
    """Warn of a column that says that some rows are time up, while all were read as outages."""
    table = chooser.table
    for at, values in _unused_values(chooser).items():
        title, spelled = table.titles[at], {as_word(each): each for each in sorted(values)}
        ups, downs = UP_WORDS & {*spelled}, DOWN_WORDS & {*spelled}
        if _STATE_TITLES.intersection(titles.words(title)) and len(spelled) == 2:
            ups |= {"1", "true"} & {*spelled}
            downs |= {"0", "false"} & {*spelled}
        # Alone, a word such as "normal" or "ok" may be a priority, or the state of the ticket.
        if ups and (downs - {"critical", "error", "problem"} or "up" in ups):
            down = ",".join(spelled[each] for each in sorted(downs)) or "VALUE"
            table.warn(
                f"the column '{title}' says '{spelled[min(ups)]}' in some rows, "
                "but every row is read as an outage",
                f"keep the outages with --where '{title}={down}', or give --state '{title}'",
            )


def warn_of_planned_work(chooser: ColumnChooser) -> None:
    """Warn of a column that marks some rows as planned work, if none were set apart."""
    table = chooser.table
    for at, values in {} if table.planned else _unused_values(chooser).items():
        title = table.titles[at]
        marks = sorted(each for each in values if _PLANNED.fullmatch(as_word(each)))
        if _PLANNED.fullmatch(" ".join(titles.words(title)).removeprefix("is ")):
            marks += sorted(each for each in values if simple(each) in _YES)
        if marks:
            table.warn(
                f"the column '{title}' marks planned work, which is read like any other row",
                f"if that time is neither up nor down, give --planned '{title}={','.join(marks)}'",
            )


def warn_of_times(chooser: ColumnChooser, start: int, end: int | None) -> None:
    """Warn of the columns that may be the end, or the time of day of a date that has none."""
    table = chooser.table
    unused = [at for at in range(len(table.titles)) if at not in table.used and table.titles[at]]
    unused = [at for at in unused if not titles.is_another_time(table.titles[at])]
    if chooser.content(start) == Content.DATES:
        for at in unused:
            if chooser.content(at) == Content.TIMES_OF_DAY and not titles.duration_rank(
                table.titles[at]
            ):
                title = table.titles[at]
                table.warn(
                    f"the starts have no time of day, and the column '{title}' was not used",
                    f"if it has their times, give --start '{table.titles[start]}+{title}'",
                )
    for at in unused:
        is_zone = titles.plain(table.titles[at]) in ("timezone", "time_zone", "tz")
        if is_zone and chooser.is_varied(at):
            table.warn(
                f"the column '{table.titles[at]}' has several time zones, and was not used",
                "if the times are local ones, write each with its zone",
            )
    if table.choices.end:
        return
    dated = [at for at in unused if chooser.content(at) in (Content.MOMENTS, Content.DATES)]
    if end is None:
        ends = [at for at in dated if not titles.start_rank(table.titles[at])]
    else:
        # Another form of the same end, such as in local time, is no rival.
        own = titles.stem(table.titles[end])
        ends = [
            at
            for at in dated
            if titles.end_rank(table.titles[at])
            and titles.stem(table.titles[at]) != own
            and chooser.filled(at) != chooser.filled(end)
        ]
    if ends:
        names = listing(f"'{table.titles[at]}'" for at in ends)
        table.warn(
            f"{names} may also be the end of an incident, and was not used",
            "leave out --state, and keep the outages with --where"
            if table.choices.state
            else "say which column is meant, with --end",
        )


def _unused_values(chooser: ColumnChooser) -> dict[int, set[str]]:
    table = chooser.table
    return {at: values for at, values in table.values.items() if at not in table.used}
