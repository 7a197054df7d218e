"""A log as a table: its header, a sample of its cells, and the rows that are kept."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from dcrel import limits
from dcrel.errors import InputError, Position, Problem, Problems, listing, only_if, suggest
from dcrel.formats.incidents import titles
from dcrel.formats.incidents.amounts import Amounts
from dcrel.formats.incidents.choices import LogChoices
from dcrel.formats.incidents.durations import Durations
from dcrel.formats.json_records import is_json, open_json
from dcrel.formats.stream import Stream
from dcrel.formats.tables import Finder, Opened, Records, is_error_value, open_table
from dcrel.formats.workbook import is_workbook

# This many rows show what a column holds. Testing all would slow a long log.
_SAMPLED_ROWS = 500
# A column with more values than this holds no state or kind, and its values are not followed.
_MOST_VALUES = 40
# Values are gathered from so many rows at a time, which is far quicker than row by row. With
# many more, the rows that are held would set off the garbage collector.
_BLOCK = 200
# Where planned work has one of these for its unit or its group, it is on them all.
EVERYTHING = ("", "all", "*")
_TOTAL = re.compile(
    r"(?:grand |sub-?|overall )?totals?\b.*|.* totals?:?|(?:sum|summe|gesamt\w*|insgesamt|totale"
    r"|totaal|average|mean|count|all|overall)(?::.*)?",
    re.IGNORECASE,
)


def simple(value: str) -> str:
    """Return a value in the form in which it is compared: letter case and spacing do not count."""
    return " ".join(value.casefold().split())


def is_total(row: Sequence[str]) -> bool:
    """Return whether a cell of the row labels it as a sum or mean of others."""
    return any(map(_TOTAL.fullmatch, row))


@dataclass
class Account:
    """What was taken from a log, and what was left.

    `columns` has the title of each column that was read, by its purpose. `notes` are sentences
    about rows that were left out, or read in a special way.
    """

    columns: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


class Selection:
    """The rows that have one of some values in a column. It remembers the values that it met."""

    def __init__(self, title: str, column: int, values: Sequence[str]) -> None:
        self.title, self.column = title, column
        self._wanted = set(map(simple, values))
        self._met: dict[str, bool] = {}

    def has(self, row: list[str]) -> bool:
        """Return whether the row is among them."""
        cell = row[self.column]
        if (found := self._met.get(cell)) is None:
            found = self._met[cell] = simple(cell) in self._wanted
        return found

    def unmet(self, position: Position) -> Iterator[Problem]:
        """Warn of each value that no row had."""
        there = listing(f"'{each}'" for each in self._met if each)
        for value in sorted(self._wanted - set(map(simple, self._met))):
            message = f"no row has '{value}' as its '{self.title}'"
            yield Problem(message, position, only_if(there, f"they have {there}"))


class Numbering:
    """Gives each name a number. `names` has each as it was first spelled."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}

    def number(self, name: str) -> int:
        """Return the number of a name, which may be new."""
        if (number := self._numbers.get(name)) is None:
            if is_error_value(name):
                raise InputError(f"the cell shows the error {name}", hint="mend it, or fill it in")
            number = self._numbers.setdefault(simple(name), len(self.names))
            self._numbers[name] = number
            if number == len(self.names):
                self.names.append(name)
        return number


def index_of(title: str, cells: Sequence[str]) -> list[int]:
    """Return where a title that a user names is among a row's cells, in full or else in short."""
    forms: list[Callable[[str], object]] = [str.casefold]
    if "+" not in title:  # Otherwise it may name several columns, and only its first would count.
        forms += [titles.written_words, titles.plain]
    for simplified in forms:
        if found := [at for at, cell in enumerate(cells) if simplified(cell) == simplified(title)]:
            return found
    return []


def open_log(path: Path, wanted: Mapping[str, str], find: Finder, hint: str) -> tuple[Opened, bool]:
    """Open a log in CSV, xlsx or JSON, and say whether it holds samples of time series."""
    stream = Stream.of_file(path, limits.LOG_BYTES)
    if not is_workbook(stream.opening) and is_json(stream):
        return open_json(stream)
    return open_table(stream, wanted, find, hint), False


class LogTable:
    """An open log. Its reader says which columns it has `used`, and goes through `rows` once."""

    def __init__(self, opened: Opened, choices: LogChoices) -> None:
        self.opened, self.choices = opened, choices
        self.titles, self.position = opened.titles, opened.position
        self.account = Account(warnings=list(opened.warnings))
        self.used: set[int] = set()
        self.planned = self._selections(choices.planned)
        self._where = self._selections(choices.where)
        # The values of the columns that have few, over all the rows that were kept.
        self.values: dict[int, set[str]] = {at: set() for at in range(len(self.titles))}
        self._problems = Problems()
        self._totals: list[int] = []

    def _selections(self, chosen: Mapping[str, Sequence[str]]) -> list[Selection]:
        found = [Selection(title, self.named(title), values) for title, values in chosen.items()]
        self.used.update(each.column for each in found)
        return found

    def named(self, title: str) -> int:
        """Return the index of the column that a user names."""
        if not (found := index_of(title, self.titles)):
            message = f"the log has no column '{title}'"
            raise InputError(message, self.position, suggest(title, self.titles))
        if len(found) > 1:
            raise self.alike(found[0], found[1], "name one in full, or remove the other")
        return found[0]

    def alike(self, first: int, second: int, hint: str) -> InputError:
        """Return the error for two columns of which either may be the one that is wanted."""
        both = f"'{self.titles[first]}' and '{self.titles[second]}'"
        return InputError(f"the columns {both} are alike", self.position, hint)

    def use_together(self, purpose: str, columns: list[int]) -> list[int]:
        """Note that some columns are read as one, and return them."""
        if columns:
            self.account.columns[purpose] = " + ".join(self.titles[at] for at in columns)
        self.used.update(columns)
        return columns

    def use(self, purpose: str, column: int) -> int:
        """Note that a column is read for a purpose, and return it."""
        self.account.columns[purpose] = self.titles[column]
        self.used.add(column)
        return column

    def _is_kept(self, row: list[str]) -> bool:
        """Planned work is kept though `where` asks for another kind, or for what it leaves
        empty."""
        if not (failed := [each.column for each in self._where if not each.has(row)]):
            return True
        marks = {each.column for each in self.planned if each.has(row)}
        return bool(marks) and all(at in marks or simple(row[at]) in EVERYTHING for at in failed)

    def _kept(self) -> Records:
        records = self.opened.records()
        return (each for each in records if self._is_kept(each[1])) if self._where else records

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows that are kept."""
        rows = [row for _, row in islice(self._kept(), _SAMPLED_ROWS)]
        return [row for row in rows if not is_total(row)] or rows

    def cells(self, *columns: int) -> Iterator[str]:
        """Go through all the cells of some columns, apart from the reading of the rows."""
        return (row[at] for _, row in self.opened.records() for at in columns)

    def amounts(self, *columns: int) -> Amounts:
        """Return a reader for the numbers in some columns."""
        delimiter, decimal_comma = self.opened.delimiter, self.choices.decimal_comma
        return Amounts(lambda: self.cells(*columns), delimiter, decimal_comma)

    def durations(self, column: int, unit: float | None) -> Durations:
        """Return a reader for a column of durations. `unit` wins over one that its title gives."""
        layout = titles.layout_in(self.titles[column])
        if not layout:
            unit = unit or titles.unit_in(self.titles[column])
        return Durations(self.amounts(column), unit, layout)

    def rows(self) -> Records:
        """Yield the rows that `where` keeps, and those only. The others need not be valid."""
        records, continued = self.opened.records(), self.opened.continued
        dropped = 0
        while block := list(islice(records, _BLOCK)):
            kept = [each for each in block if self._is_kept(each[1])] if self._where else block
            dropped += len(block) - len(kept)
            for at in list(self.values):
                self.values[at].update([row[at] for _, row in kept])
                if len(self.values[at]) > _MOST_VALUES:
                    del self.values[at]
            if continued:  # A row whose cells are all merged with those above says nothing new.
                kept = [each for each in kept if not self.used <= continued.get(each[0], set())]
            yield from kept
        self._problems.raise_any()
        self._close_account(dropped)

    def refuse(self, number: int, error: InputError) -> None:
        """Note that a row cannot be read. If a flag would mend it, the other rows need not wait."""
        problem = error.problems[0]
        self._problems.add(problem.message, self.opened.at(number), problem.hint)
        if problem.hint.startswith("give --"):
            self._problems.raise_any()

    def leave_total(self, number: int) -> None:
        """Note that a row was left out, as it sums others."""
        self._totals.append(number)

    def warn(self, message: str, hint: str, number: int | None = None) -> None:
        """Add a warning about the header, or about the row with that number."""
        position = self.position if number is None else self.opened.at(number)
        self.account.warnings.append(Problem(message, position, hint))

    def _close_account(self, dropped: int) -> None:
        account = self.account
        for selection in (*self._where, *self.planned):
            account.warnings += selection.unmet(self.position)
        account.unused = [
            each for at, each in enumerate(self.titles) if each and at not in self.used
        ]
        if dropped:
            account.notes.append(f"Rows that --where leaves out: {dropped:,}.")
        if self._totals:
            first = self.opened.at(self._totals[0])
            account.notes.append(
                f"Rows of totals, which are left out: {len(self._totals):,}, from {first} on."
            )
