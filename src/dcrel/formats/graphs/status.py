"""Leaves out the links that their file marks as planned, retired or otherwise out of service."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import Protocol, TypeVar

from dcrel.errors import InputError, Position, Problem, listing
from dcrel.formats.graphs.choices import GraphChoices
from dcrel.formats.graphs.ends import REMEMBERED_CELLS, folded, words_of
from dcrel.formats.graphs.listing import Attributes, Listing

_YES = re.compile(r"true|yes|y|1|x|on|wahr|ja|vrai|oui|[✓✔]")
_NO = re.compile(r"false|no|n|0|off|falsch|nein|faux|non|[✗✘]")
_YES_OR_NO = re.compile(f"{_YES.pattern}|{_NO.pattern}")
_IN_SERVICE = re.compile(
    r"connected|active|up|up/up|live|in ?service|in ?use|used|installed|operational|online|ok"
    r"|enabled|existing|production|in production|prod|deployed|patched|cabled|commissioned|done"
    r"|completed?|tested|verified|pass(ed)?|working|running|current|as built|good|reachable"
    r"|standby|backup"
)
# These words mean the same in any column, also in one for remarks.
_NOT_THERE = r"planned|proposed|decom\w*|retired|removed|disconnected|abandoned|cancell?ed"
_OUT_OF_SERVICE = re.compile(
    rf"({_NOT_THERE}|not|to be|plan\w*|future|pending|ordered|on order|reserved|spare|unused"
    r"|inactive|disabled|offline|down|admin\w* down|up/down|shut ?down|notconnect\w*|unplugged"
    r"|fail\w*|faulty|broken|damaged|defective|dead|deleted|deprecated|obsolete|out of|staged"
    r"|draft|under construction|tb[acd]|uninstalled|unpatched|unconnected|err ?disabled)\b.*"
)
_REMARK = re.compile(rf"(?i)\W*(to be |not yet (?=\w)|now )?({_NOT_THERE}|not (yet )?installed)\b")

# Columns of yes and no, by their titles.
_TRUE_IN_SERVICE = re.compile(
    r"(is )?(reachable|connected|active|enabled|installed|in service|in use|live|patched)"
)
_GONE = re.compile(r"(is )?(decom\w*|retired|removed|disconnected|disabled|inactive|deleted)")
_NOT_YET = re.compile(r"(is )?(planned|proposed|spare|future)")
# A column with such a word in its title is a status only if its values say so: a state may be Ohio.
_MAYBE_STATUS = frozenset(("status", "state", "lifecycle", "phase", "stage", "condition"))
_STATUS = re.compile(r"((cable|link|connection|oper|admin) ?)?status( name| label| value)?")


class Stated(Protocol):
    """A row or an edge."""

    @property
    def attributes(self) -> Attributes: ...

    @property
    def position(self) -> Position: ...


Link = TypeVar("Link", bound=Stated)


@lru_cache(maxsize=REMEMBERED_CELLS)
def _says_in_service(cell: str) -> bool | None:
    """Return what a status means, or None if it is empty or not a known word."""
    # A question mark stays, as "connected?" is a doubt.
    word = " ".join(re.findall(r"[^\W_]+(?:/\w+)?|\?", folded(cell))) or cell
    if _YES.fullmatch(word) or _IN_SERVICE.fullmatch(word):
        return True
    return False if _NO.fullmatch(word) or _OUT_OF_SERVICE.fullmatch(word) else None


def in_service(
    links: list[Link], titles: Mapping[str, str], choices: GraphChoices, graph: Listing, noun: str
) -> list[Link]:
    """Return the links that no status rules out, and warn in `graph` of the others.

    `titles` are those of the columns that may hold a status, by heading. A column that `where`
    names is not looked at, as the user has decided.
    """
    for key, title in titles.items():
        if key in choices.filtered:
            continue
        values = dict.fromkeys(link.attributes.get(key, "") for link in links)
        counts = _rule(key, values, is_named=key == choices.column("status"))
        if counts is None:
            _warn_of_remarks(links, key, title, graph, noun)
            continue
        column = [(link, link.attributes.get(key, "")) for link in links]
        verdicts = {value: counts(value) for value in values}
        hint = f"choose the {noun} with 'where', as in where: {{{title}: [{_example(verdicts)}]}}"
        if unknown := [(link, value) for link, value in column if verdicts[value] is None]:
            link, value = unknown[0]
            if len(words := {each.casefold() for _, each in unknown} - {""}) > 1:
                message = f"cannot tell which '{title}' is in service: {_quoted(sorted(words))}"
                raise InputError(message, link.position, hint)
            what = f"'{value}', which is not a known word," if value else "nothing"
            message = f"{len(unknown):,} of the {noun} have {what} as their '{title}', and count"
            graph.warnings.append(Problem(message, link.position, hint))
        if out := [(link, value) for link, value in column if verdicts[value] is False]:
            graph.left_out[f"{noun} that are not in service"] += len(out)
            message = (
                f"{len(out):,} of the {noun} are not marked as connected, and are left out: "
                f"their '{title}' is {_quoted(value for _, value in out)}"
            )
            graph.warnings.append(Problem(message, out[0][0].position, hint))
            links = [link for link, value in column if verdicts[value] is not False]
    return links


def _rule(key: str, values: Collection[str], is_named: bool) -> Callable[[str], bool | None] | None:
    """Return what tells whether a value of this column counts, or None if it is no status.

    The rule gives None for a value that is in doubt.
    """
    words = words_of(key)
    title = " ".join(words)
    meanings = {_says_in_service(value) for value in values if value}
    if not meanings:
        return None
    in_words = [value for value in values if value and not _YES_OR_NO.fullmatch(value.casefold())]
    # A date says that a cable was removed, but not that it is still only planned.
    if _GONE.fullmatch(title) or (_NOT_YET.fullmatch(title) and not in_words):
        return lambda value: not value.strip("-") or bool(_NO.fullmatch(value.casefold()))
    is_status = is_named or _STATUS.fullmatch(title)
    if _TRUE_IN_SERVICE.fullmatch(title) or (is_status and not in_words):
        if True in meanings or not in_words:
            # NetBox 2 and Nautobot write False as an empty cell.
            return lambda value: _says_in_service(value) is True if value else True not in meanings
        # Such as the dates of installation.
        return lambda value: _says_in_service(value) is not False if value else None
    is_likely = not _MAYBE_STATUS.isdisjoint(words) and any(
        _says_in_service(value) is not None for value in in_words
    )
    if not (is_status or is_likely):
        return None
    if True in meanings:  # The list has a word for a link in service, so any other is not that.
        return lambda value: _says_in_service(value) is True if value else None
    return lambda value: _says_in_service(value) if value else True


def _warn_of_remarks(links: list[Link], key: str, title: str, graph: Listing, noun: str) -> None:
    """Warn if a column that is no status still says that a link is not there."""
    if marked := [link for link in links if _REMARK.match(link.attributes.get(key, ""))]:
        said = _quoted(link.attributes[key] for link in marked)
        message = f"{len(marked):,} of the {noun} count as links, but their '{title}' is {said}"
        hint = f"remove them, or choose the {noun} by this column with 'where'"
        graph.warnings.append(Problem(message, marked[0].position, hint))


def _quoted(values: Iterable[str]) -> str:
    return listing(f"'{value}'" if value else "empty" for value in dict.fromkeys(values))


def _example(verdicts: Mapping[str, bool | None]) -> str:
    """Return the values that a user would most likely keep, as the items of a YAML list."""
    kept = [value for value, counts in verdicts.items() if counts]
    kept = kept or [value for value, counts in verdicts.items() if counts is None][:1]
    return ", ".join(value or "''" for value in kept or verdicts)
