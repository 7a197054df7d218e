"""The errors that dcrel raises on purpose, and the places they point to."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice

# An excerpt of a longer line is cut to this many characters, as a whole file may be one line.
_WIDEST_EXCERPT = 100
# A cut excerpt keeps this many characters after the caret, to show the word at fault.
_AFTER_CARET = 20
# Looking for each problem's likely fix takes time, and nobody reads further than this.
_MOST_PROBLEMS = 200
# Fuzzy matching is slow, so a hint compares only so many names, with so many characters of a word.
_MOST_NAMES_COMPARED = 2000
_LONGEST_WORD_COMPARED = 200
# Where no name is close, a hint lists this many. More would bury the message.
_MOST_NAMES_SUGGESTED = 12


@dataclass(frozen=True, slots=True)
class Position:
    """A place in a file. Line 0 stands for the whole file, or for a command-line flag."""

    file: str
    line: int = 0
    column: int = 0
    text: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


@dataclass(frozen=True)
class Problem:
    """One error or warning, with a likely fix."""

    message: str
    position: Position | None = None
    hint: str = ""

    def __str__(self) -> str:
        place = self.position
        lines = [f"{place}: {self.message}" if place else self.message]
        if place and place.text.strip():
            start = max(0, place.column - _WIDEST_EXCERPT + _AFTER_CARET)
            lines.append("    " + place.text[start : start + _WIDEST_EXCERPT].replace("\t", " "))
            lines.append("    " + " " * (place.column - 1 - start) + "^")
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)


class DcrelError(Exception):
    """The root of dcrel's errors."""

    def __init__(self, message: str, position: Position | None = None, hint: str = "") -> None:
        super().__init__(message)
        self.problems: tuple[Problem, ...] = (Problem(message, position, hint),)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputError(DcrelError):
    """A spec, a file or an argument is wrong. The command line exits 2."""


class SolveError(DcrelError):
    """No result can be trusted: a limit was hit, or no convergence. The command line exits 3."""


class Problems:
    """Gathers input errors, so that a user sees all of a file's errors at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, message: str, position: Position | None = None, hint: str = "") -> None:
        """Note a problem, and raise all that are noted once there are too many."""
        self.found.append(Problem(message, position, hint))
        self._stop_if_many()

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Note an `InputError` from the block, in place of letting it propagate."""
        try:
            yield
        except InputError as error:
            self.found[:] = dict.fromkeys([*self.found, *error.problems])
        self._stop_if_many()

    def _stop_if_many(self) -> None:
        if len(self.found) > _MOST_PROBLEMS:
            self.raise_any()

    def raise_any(self) -> None:
        """Raise one `InputError` with all the problems in reading order, if there are any."""
        if self.found:
            error = InputError(self.found[0].message)
            error.problems = tuple(sorted(dict.fromkeys(self.found), key=_reading_order))
            raise error


def _reading_order(problem: Problem) -> tuple[str, int, int]:
    place = problem.position or Position("")
    return place.file, place.line, place.column


@contextmanager
def located(position: Position | None, subject: str = "") -> Iterator[None]:
    """Give a place and a subject to errors from code that knows of neither."""
    try:
        yield
    except DcrelError as error:
        prefix = f"{subject}: " if subject else ""
        error.problems = tuple(
            problem
            if problem.position
            else replace(problem, message=prefix + problem.message, position=position)
            for problem in error.problems
        )
        raise


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a hint that names the nearest known word, or a few of them."""
    names = [str(name) for name in islice(known, _MOST_NAMES_COMPARED)]
    folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(word.casefold()[:_LONGEST_WORD_COMPARED], folded, n=1)
    if close:
        return f"did you mean '{folded[close[0]]}'?"
    return f"known here: {listing(names, _MOST_NAMES_SUGGESTED)}" if names else ""


def only_if(condition: object, clause: str) -> str:
    """Return an optional clause of a message: itself if the condition holds, and otherwise ""."""
    return clause if condition else ""


def plural(count: float) -> str:
    """Return the ending of a regular noun for so many."""
    return "" if count == 1 else "s"


def counted(count: int, noun: str) -> str:
    """Return a count with its regular noun, such as "1 link" or "2,048 links"."""
    return f"{count:,} {noun}{plural(count)}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Return the first names, and how many more there are."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
