"""Reads a log whose rows are checks, or changes of state."""

from array import array
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dcrel.errors import InputError, listing
from dcrel.formats.incidents import titles, unused
from dcrel.formats.incidents.amounts import is_number
from dcrel.formats.incidents.columns import ColumnChooser, Content, TimeColumns
from dcrel.formats.incidents.subjects import Log, Subjects
from dcrel.formats.incidents.table import LogTable, index_of, is_total
from dcrel.formats.incidents.timeline import TimeReader, require_one_sort_of_zone, timeline_of
from dcrel.formats.incidents.unused import DOWN_WORDS, UP_WORDS, as_word
from dcrel.formats.tables import is_error_value

_UP = UP_WORDS | {"1", "true", "yes", "resolved", "recovered", "recovery", "restored", "cleared"}
_DOWN = DOWN_WORDS | {"triggered", "0", "false", "no"}
_UNKNOWN = {"", "-", "unknown", "paused", "no data", "nodata", "nan", "null", "none", "n/a", "na"}
# Under a title with one of these words, 1 or true may well mean down.
_NEGATIVE_TITLES = {"down", "failed", "failure", "error", "errors", "outage", "alarm", "alert"}
_NEGATIVE_TITLES |= {"fault", "problem", "offline", "unavailable", "firing", "exit", "alerts"}
_FLAGS = {"0", "1", "true", "false", "yes", "no"}


class State(IntEnum):
    """What a row says of its unit."""

    UP = 0
    DOWN = 1
    UNKNOWN = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class States:
    """The rows of a log of checks or changes, in the order of the file. Times are in seconds."""

    log: Log
    times: np.ndarray
    states: np.ndarray


class _Meanings:
    """Gives each value of the state's column its meaning, and remembers it."""

    def __init__(self, table: LogTable, column: int) -> None:
        self._table, self._title = table, table.titles[column]
        self._down = {_word(each) for each in table.choices.down}
        # A metric's name says what its values mean, as a title does.
        names = {row[at] for at in index_of("__name__", table.titles) for row in table.sample}
        self._negative = [
            each
            for each in (self._title, *sorted(names))
            if _NEGATIVE_TITLES & {*titles.words(each)}
        ]
        self.of_value: dict[str, State] = {}

    def state(self, value: str) -> State:
        if (state := self.of_value.get(value)) is None:
            state = self.of_value[value] = self._meaning(value)
        return state

    def _meaning(self, value: str) -> State:
        word = _word(value)
        if is_error_value(value):
            raise InputError(f"the cell shows the error {value}", hint="mend it, or leave it empty")
        if not self._down and word in _FLAGS and self._negative:
            raise InputError(
                f"under the name '{self._negative[0]}', '{value}' may mean up or down",
                hint="give --down with the values that mean down",
            )
        if word in (self._down or _DOWN):
            return State.DOWN
        return State.UNKNOWN if word in _UNKNOWN else State.UP

    def account(self) -> None:
        """Say how each value was read, and warn of those that were only taken to be up."""
        table, title = self._table, self._title
        values = {
            state: [value for value, meaning in self.of_value.items() if meaning == state]
            for state in State
        }
        labels = {State.UP: "up", State.DOWN: "down", State.UNKNOWN: "not watched"}
        meanings = [f"{_quoted(values[each])} as {labels[each]}" for each in State if values[each]]
        if meanings:
            table.account.notes.append(f"In '{title}' were read {'; '.join(meanings)}.")
        if not self._down and (
            odd := [each for each in values[State.UP] if _word(each) not in _UP]
        ):
            message = f"the column '{title}' has {_quoted(odd)}, which is taken as up"
            table.warn(message, "list all the values that mean down with --down")
        for word in sorted(self._down - {*map(_word, self.of_value)}):
            table.warn(
                f"no row has '{word}' as its '{title}'", f"they have {_quoted([*self.of_value])}"
            )


def _word(value: str) -> str:
    """Return a value as it is compared. A number is the same with decimals as without."""
    if is_number(value) and value.replace(".", "", 1).isdigit():
        return f"{float(value):g}"
    return as_word(value)


def _quoted(values: list[str]) -> str:
    return listing(f"'{each}'" for each in values)


def states_in(chooser: ColumnChooser, when: TimeColumns) -> States:
    """Read the time and the state of each row. The state's column is the one that was named."""
    table = chooser.table
    column = table.named(table.choices.state or "")
    timeline = timeline_of(chooser, when, None)
    reader, meanings = TimeReader(chooser, when, timeline), _Meanings(table, column)
    subjects = Subjects(chooser, are_states=True)
    times, states = array("d"), array("b")
    for number, row in table.rows():
        try:
            seconds = reader.seconds(row)
        except InputError as error:
            if is_total(row):
                table.leave_total(number)
            else:
                table.refuse(number, error)
            continue
        try:
            is_planned = subjects.add(row, may_be_of_all=False)
            states.append(State.UNKNOWN if is_planned else meanings.state(row[column]))
            times.append(seconds)
        except InputError as error:
            table.refuse(number, error)
    require_one_sort_of_zone(timeline, chooser)
    meanings.account()
    _warn_of_other_things(chooser, column, meanings)
    unused.warn_of_times(chooser, when.main, None)
    unused.warn_of_planned_work(chooser)
    return States(log=subjects.log(timeline), times=np.asarray(times), states=np.asarray(states))


def _warn_of_other_things(chooser: ColumnChooser, column: int, meanings: _Meanings) -> None:
    """Warn of a column whose values each go down and up within one unit, as things of their own."""
    table = chooser.table
    names = table.account.columns.get("unit", "").split(" + ") + [
        table.account.columns.get("by", "")
    ]
    keys = [at for at, title in enumerate(table.titles) if title in names and title]
    for at in (at for at in range(len(table.titles)) if at not in table.used):
        if table.choices.unit or chooser.content(at) != Content.TEXT:
            continue
        seen: dict[tuple[str, ...], dict[str, set[State | None]]] = {}
        for row in table.sample:
            unit = seen.setdefault(tuple(row[each] for each in keys), {})
            unit.setdefault(row[at], set()).add(meanings.of_value.get(row[column]))
        for unit in seen.values():
            up = [states for value, states in unit.items() if value and State.UP in states]
            if len(up) > 1 and any(State.DOWN in states for states in up):
                title = table.titles[at]
                both = "+".join(
                    [
                        *(table.titles[each] for each in keys if table.titles[each] != names[-1]),
                        title,
                    ]
                )
                table.warn(
                    f"the column '{title}' seems to tell things apart, but a row of one ends "
                    "the outage of another",
                    f"give --unit '{both}', or say with --unit which column alone is meant",
                )
                return
