"""Reads what each row of a log is about: its unit, its group, and whether it is planned work."""

from array import array
from dataclasses import dataclass

import numpy as np

from dcrel.errors import InputError
from dcrel.formats.incidents.columns import ColumnChooser
from dcrel.formats.incidents.table import EVERYTHING, Account, Numbering, simple
from dcrel.formats.incidents.timeline import Timeline

# In place of the unit or the group of planned work, this stands for all of them.
EVERY = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class Log:
    """What all logs in time have: an entry for each row, in every array.

    `units` and `groups` are numbered, and `group_names` names the groups.
    """

    units: np.ndarray
    groups: np.ndarray
    planned: np.ndarray
    group_names: list[str]
    timeline: Timeline
    account: Account


class Subjects:
    """Gathers the unit and the group of each row."""

    def __init__(self, chooser: ColumnChooser, are_states: bool) -> None:
        self._table = table = chooser.table
        by = table.choices.by
        self._by = table.use("by", table.named(by)) if by else None
        takes_any = are_states or table.choices.has_many_units
        self._unit = table.use_together("unit", chooser.unit(self._by, takes_any, are_states))
        self._unit_names, self._group_names = Numbering(), Numbering()
        self._units, self._groups, self._planned = array("i"), array("i"), array("b")

    def add(self, row: list[str], may_be_of_all: bool = True) -> bool:
        """Add a row, and return whether it is planned work.

        Planned work that names no unit is on all units. It is in all groups if it names none, or if
        the groups are told apart by the column that marks it as planned.
        """
        planned = self._table.planned
        marks = [each.column for each in planned if each.has(row)] if planned else ()
        is_planned = bool(marks)
        is_of_all = is_planned and may_be_of_all
        unit = group = 0
        if self._unit:
            name = row[self._unit[0]]
            if is_of_all and simple(name) in EVERYTHING:
                unit = EVERY
            elif name:
                others = self._unit[1:]
                unit = self._unit_names.number(
                    "\0".join([name, *(row[at] for at in others)]) if others else name
                )
            else:
                title = self._table.titles[self._unit[0]]
                raise InputError(f"the row has no value in the column '{title}'")
        elif is_of_all:
            unit = EVERY
        if self._by is not None:
            in_all = is_of_all and (self._by in marks or simple(row[self._by]) in EVERYTHING)
            group = EVERY if in_all else self._group_names.number(row[self._by])
        self._units.append(unit)
        self._groups.append(group)
        self._planned.append(is_planned)
        return is_planned

    def log(self, timeline: Timeline) -> Log:
        """Return all that has been gathered."""
        return Log(
            units=np.asarray(self._units),
            groups=np.asarray(self._groups),
            planned=np.asarray(self._planned).astype(bool),
            group_names=[""] if self._by is None else self._group_names.names,
            timeline=timeline,
            account=self._table.account,
        )
