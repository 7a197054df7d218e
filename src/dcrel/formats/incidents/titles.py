"""What the title of a log's column says: its purpose, unit, zone and layout.

A title is taken apart into words, so that `TimeStart`, `start_time` and `starttime` are alike.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from dcrel.expressions.units import UNITS


def _split(*lines: str) -> list[str]:
    return " ".join(lines).split()


# The best first: an incident is created some time after it starts, and closed after it ends.
_BEGINNINGS = _split("start started starts begin began begins beginning onset")
STARTS = _BEGINNINGS + _split(
    "down failed failure fail from occurred detected triggered fired raised opened open reported",
    "created",
)
ENDS = _split(
    "end ended ends restored restoration restore stop stopped recovered recovery repaired fixed",
    "resolved resolution finish finished cleared to until closed close completed up back",
)
_TIME_WORDS = _split("at time datetime timestamp ts clock dt on date day hour")
_FILLERS = _split(
    "of the in utc gmt local iso epoch unix went going came again fields sys when was"
)
# Words that name the outage itself, and so leave the meaning of a title as it is.
_SUBJECTS = _split(
    "actual downtime outage incident impact event problem alert alarm fault interruption failure",
    "down service power check total",
)
# Words that make it another time than the one at which something really happened.
_OTHER_TIMES = _split(
    "planned scheduled estimated expected target due last next updated update modified ack",
    "acknowledged response uptime sla by customer customers business mean average avg",
)
_LENGTHS = _split("duration downtime ttr elapsed length")
_REMEDIES = _split("repair resolve restore recover fix resolution recovery restoration")
# These name a piece of equipment. The first are so sure that they are taken without being asked.
_SURE_UNITS = _split(
    "unit unit_id node node_id host hostname server device machine asset asset_id serial",
    "serial_number component equipment",
)
_UNIT_NOUNS = _split(
    "serial unit node host server device machine asset component equipment instance series monitor",
    "disk drive gpu switch router link circuit interface ups generator pdu chiller pump vm pod ci",
    "system sysname service target endpoint url ip rack site configuration item object",
)
_IDENTIFIERS = _split("id name number no nr num sn tag uuid key address cmdb affected label labels")

_VOCABULARY = {*STARTS, *ENDS, *_TIME_WORDS, *_SUBJECTS, *_LENGTHS, *_UNIT_NOUNS, *_REMEDIES}
_VOCABULARY |= {*_OTHER_TIMES, "id", "name", "number", "utc", "today"}
_VOCABULARY |= {"seconds", "secs", "minutes", "mins", "hours", "days", "years"}
_WORD = re.compile("|".join(sorted(_VOCABULARY, key=len, reverse=True)))
_BRACKETS = re.compile(r"[(\[].*")
# Text of more words than this is a remark, and no title.
_MOST_WORDS = 7
_FIELD_SECONDS = {"d": 86400.0, "h": 3600.0, "m": 60.0, "s": 1.0}

# How well a title fits a purpose. Less is better.
Rank = tuple[int, ...]


def unit_seconds(word: str) -> float | None:
    """Return the seconds in a unit, or None if it is no unit of time. Here `m` is minutes."""
    unit = UNITS.get("min" if word == "m" else word)
    return float(3600 * unit.value) if unit and unit.power == 1 else None


def written_words(title: str) -> list[str]:
    """Return the words of a title, as its separators and capitals divide them."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold())


def plain(title: str) -> str:
    """Return a title without its unit or its zone: `Duration (min)` becomes `duration`."""
    found = written_words(_BRACKETS.sub("", title))
    while len(found) > 1 and (
        found[-1] in ("utc", "gmt", "in", "local") or unit_seconds(found[-1])
    ):
        found.pop()
    return "_".join(found)


@lru_cache
def words(title: str) -> tuple[str, ...]:
    """Return the words before any bracket, with those that are run together taken apart."""
    found: list[str] = []
    for word in written_words(_BRACKETS.sub("", title)):
        pieces = _WORD.findall(word)
        found += pieces if "".join(pieces) == word else [word]
    return tuple(found)


def stem(title: str) -> tuple[str, ...]:
    """Return what a title is the date or time of: `OUTAGE.START.DATE` is of outage and start."""
    return tuple(
        word
        for word in words(title)
        if word not in _TIME_WORDS and word not in _FILLERS and not unit_seconds(word)
    )


def says_time(title: str) -> bool:
    """Return whether the title has a word such as time or date."""
    return any(word in _TIME_WORDS for word in words(title))


def is_another_time(title: str) -> bool:
    """Return whether it is a time that was planned, or that of an update, or the like."""
    return any(word in _OTHER_TIMES for word in words(title))


def _is_title(title: str) -> bool:
    return len(words(title)) <= _MOST_WORDS and not is_another_time(title)


def _ranked(found: Sequence[str], preferred: Sequence[str]) -> Rank | None:
    """Rank by the best of the `preferred` words. A title with a strange word beside it is last."""
    if not (present := [word for word in preferred if word in found]):
        return None
    others = [word for word in found if word != present[0]]
    is_strange = any(word not in _SUBJECTS and word not in preferred for word in others)
    subjects = sorted(_SUBJECTS.index(word) for word in others if word in _SUBJECTS)
    return int(is_strange), preferred.index(present[0]), len(others), *subjects


def start_rank(title: str) -> Rank | None:
    """Rank a title as the start of an incident. A bare date or time comes after the known words."""
    found = stem(title)
    if not _is_title(title) or any(word in ENDS for word in found):
        return None
    if rank := _ranked(found, STARTS):
        return rank
    is_bare = says_time(title) and all(word in _SUBJECTS for word in found)
    return (0, len(STARTS), len(found)) if is_bare and "downtime" not in found else None


def end_rank(title: str) -> Rank | None:
    """Rank a title as the end of an incident."""
    found = stem(title)
    is_span = "to" in found and not set(found).issubset({"to", *_SUBJECTS})
    if not _is_title(title) or is_span or any(word in _BEGINNINGS for word in found):
        return None
    return _ranked(found, ENDS)


def duration_rank(title: str) -> Rank | None:
    """Rank a title as the length of an incident."""
    found = stem(title)
    if not _is_title(title) or any(word in _BEGINNINGS or word == "end" for word in found):
        return None
    if rank := _ranked(found, _LENGTHS):
        return rank
    if "time" not in words(title) and not unit_in(title):
        return None
    rest = [word for word in found if word not in _SUBJECTS and word != "to"]
    if len(rest) == 1 and rest[0] in _REMEDIES:
        return 0, len(_LENGTHS), int(rest[0] != "repair")
    # Such as `Outage minutes` and `Down time`, but not `Time` or `Event time`.
    is_length = bool(unit_in(title)) or bool({"down", "outage"}.intersection(found))
    return (0, len(_LENGTHS) + 1) if is_length and not rest and "to" not in found else None


def may_be_a_length(title: str) -> bool:
    """Return whether a title such as `Recovery time` may be a length of time or a time of day."""
    return end_rank(title) is not None and duration_rank(title) is not None


def unit_rank(title: str) -> Rank | None:
    """Rank a title as the name of the thing that failed."""
    if plain(title) in _SURE_UNITS:
        return 0, _SURE_UNITS.index(plain(title))
    nouns = [word for word in words(title) if word not in _IDENTIFIERS]
    if not nouns or any(word not in _UNIT_NOUNS for word in nouns):
        return None
    return 1, min(map(_UNIT_NOUNS.index, nouns))


def counts_units(title: str) -> bool:
    """Return whether a time in service is that of many units together, as `drive_days` is."""
    found = words(title)
    return "total" in found or (len(found) == 2 and found[0] in _UNIT_NOUNS)


def unit_in(title: str) -> float | None:
    """Return the seconds in the one unit that a title gives, as `seconds_to_resolve` does."""
    brackets = "".join(_BRACKETS.findall(title))
    if re.search(r"\d", brackets) or re.search(r"thousand|[mb]illion|\b000|\bk\b", title.lower()):
        return None
    found = [*words(title), *written_words(brackets)]
    # A letter is a unit only at the end, and "second" or "min" at the start may mean other things.
    sought = [word for word in found[:-1] if len(word) > 1 and word.endswith("s")] + found[-1:]
    units = {seconds for word in sought if (seconds := unit_seconds(word))}
    return units.pop() if len(units) == 1 else None


def layout_in(title: str) -> tuple[float, ...]:
    """Return the seconds in each field of a duration, if the title shows them as `hh:mm` does."""
    layout = re.search(
        r"(?<![a-z])(?:d+|\[?h+\]?|m+)(?:[:. ](?:h+|m+|s+))+(?![a-z])", title.lower()
    )
    fields = re.findall(r"([dhms])\1*", layout[0]) if layout else []
    return tuple(_FIELD_SECONDS[letter] for letter in fields)


def date_order_in(title: str) -> str:
    """Return "day", "month" or "year" if the title shows that it comes first, as in dd/mm/yy."""
    layout = re.search(r"(?<![a-z])(d+|tt|jj|m+|y+)[-/.][a-z]+[-/.][a-z]+", title.lower())
    if not layout or not re.fullmatch(r"[dtjmya/.-]+", layout[0]):
        return ""
    return {"m": "month", "y": "year"}.get(layout[1][0], "day")


def zone_in(title: str) -> list[str]:
    """Return the parts of a title that may name a time zone."""
    offsets = re.findall(r"(?:utc|gmt)\s*[-+]\s*\d[\d:]*", title, re.IGNORECASE)
    names = re.findall(r"[A-Z][a-z]+/[A-Z][\w/]+", title)
    last = written_words(title)[-1:]
    return [*offsets, *names, *written_words("".join(_BRACKETS.findall(title))), *last]
