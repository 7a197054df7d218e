"""What a page can hold, besides the tables and sentences of the other formats."""

from dataclasses import dataclass

from dcrel.display.formats.table import Block
from dcrel.errors import DcrelError


@dataclass(frozen=True)
class Banner:
    """The verdict at the top of a page. `passed` is None if it is open."""

    passed: bool | None
    headline: str
    detail: str


@dataclass(frozen=True)
class Lead:
    """A finding in one sentence, which stands out from the notes."""

    text: str


@dataclass(frozen=True)
class Bar:
    """One bar. `length` and `limit` are in any unit that is the same for all bars of a chart."""

    label: str
    length: float
    text: str
    limit: float | None = None
    contrast: bool = False


@dataclass(frozen=True)
class Bars:
    """A chart of horizontal bars, which the page draws in HTML."""

    title: str
    bars: list[Bar]
    caption: str = ""

    def percent(self, length: float) -> str:
        """Return a length as a percentage of the longest bar or limit."""
        longest = max(max(bar.length, bar.limit or 0) for bar in self.bars)
        return f"{100 * length / (longest or 1):.2f}"


@dataclass(frozen=True)
class Picture:
    """A drawing. `svg` is markup from `inline_svg`, and goes into the page as it is."""

    title: str
    caption: str
    svg: str
    legend: str = ""


@dataclass(frozen=True)
class Failure:
    """A note in place of something that could not be worked out."""

    text: str


def failure(what: str, error: DcrelError) -> Failure:
    """Return the note that `what` could not be worked out, and why."""
    problem = error.problems[0]
    hint = f" Hint: {problem.hint}." if problem.hint else ""
    return Failure(f"{what} could not be worked out: {problem.message}.{hint}")


PageBlock = Block | Banner | Lead | Bars | Picture | Failure


@dataclass(frozen=True)
class Section:
    """A titled part of the page. `anchor` is the id that links to it use."""

    anchor: str
    title: str
    blocks: list[PageBlock]
