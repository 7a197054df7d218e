"""The time for which a log's units were watched, and how many they were."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dcrel.errors import InputError, Position, located
from dcrel.formats.incidents.subjects import Log

Units = int | Mapping[str, int] | None


@dataclass(frozen=True)
class Watch:
    """Its `first` and `last` moment, in seconds, and the flags for those that were `guessed`."""

    first: float
    last: float
    guessed: list[str]

    @staticmethod
    def of(log: Log, times: np.ndarray, path: Path, since: object, until: object) -> "Watch":
        """Take the ends that are not given from the log's own `times`."""
        if not (len(times) or (since is not None and until is not None)):
            hints = [
                each.hint for each in log.account.warnings if each.hint.startswith("they have")
            ]
            hint = "; ".join([*hints, "for a time without any, give --from and --to"])
            raise InputError("there is no incident to fit", Position(str(path)), hint)
        with located(Position("--from")):
            first = float(times.min()) if since is None else log.timeline.limit(str(since))
        with located(Position("--to")):
            last = float(times.max()) if until is None else log.timeline.limit(str(until))
        watch = Watch(
            first, last, [flag for flag, end in (("--from", since), ("--to", until)) if end is None]
        )
        if last <= first:
            message = f"the time watched is empty: {watch.shown(log)}"
            raise InputError(message, Position(str(path)), "give --from and --to")
        return watch

    @property
    def hours(self) -> float:
        """Its length."""
        return (self.last - self.first) / 3600

    def hours_to(self, times: np.ndarray) -> np.ndarray:
        """Return the hours from its start to each time."""
        return np.asarray((times - self.first) / 3600)

    def holds(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return which spans lie in it, at least in part. One at an end that was given does not."""
        is_in_time = True if "--to" in self.guessed else starts < self.last
        return np.asarray(((ends > self.first) | (starts >= self.first)) & is_in_time)

    def shown(self, log: Log) -> str:
        """Return it in words."""
        return f"from {log.timeline.shown(self.first)} to {log.timeline.shown(self.last)}"


def by_group(groups: np.ndarray, names: list[str]) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each group's name and rows, by name. A row of a negative group is in them all."""
    order = np.argsort(groups, kind="stable")
    in_all, *pieces = np.split(order, np.searchsorted(groups[order], np.arange(len(names))))
    for name, rows in sorted(zip(names, pieces), key=lambda pair: pair[0].casefold()):
        yield name, np.append(rows, in_all)


def units_watched(
    log: Log, path: Path, group: str, seen: int, units: Units, lists_all: bool
) -> int:
    """Return how many units of a group were watched, of which `seen` are in the log.

    A log of incidents does not show the units that never failed, unlike one that `lists_all`.
    """
    column, count = log.account.columns.get("unit"), units
    if isinstance(count, Mapping):
        count = {key.casefold(): each for key, each in count.items()}.get(group.casefold())
    if column and count is None and not lists_all:
        raise InputError(
            f"{seen:,} units of '{group}' have incidents in the column '{column}', "
            "but those that never failed are not in the log",
            Position(str(path)),
            "say how many were watched with --units N; or, if it is all one thing, --unit none",
        )
    if count is not None and count < max(seen, 1):
        raise InputError(
            f"it is {count}, but '{group}' has {max(seen, 1):,} or more", Position("--units")
        )
    if not column and seen and (count or 1) > 1:
        raise InputError(
            "the log does not say which unit each row is of",
            Position("--units"),
            "name that column with --unit",
        )
    return count or max(seen, 1)
