"""Tells the files of other tools by their names and their first lines."""

import re
from pathlib import PurePath

from dcrel.errors import InputError, Position
from dcrel.formats.text import Source
from dcrel.formats.xml import is_xml

PRISM = "PRISM"
GREATSPN = "GreatSPN"
# PRISM's other kinds of model are read far enough to say what they are.
_SUFFIXES = dict.fromkeys((".prism", ".sm", ".pm", ".nm"), PRISM) | {".pnpro": GREATSPN}
# What to do with the files that people are likely to try.
_ADVICE = {
    **dict.fromkeys((".yaml", ".yml"), "a spec needs no import: give it to 'dcrel solve'"),
    **dict.fromkeys(
        (".net", ".def", ".pnml"), "open it in GreatSPN's editor, and save it as a .pnpro project"
    ),
    **dict.fromkeys(
        (".csv", ".tsv", ".graphml", ".gml", ".dot"),
        "give a log to 'dcrel fit', and name a cable list or a graph under 'topology' in a spec",
    ),
}
_READ = "dcrel imports PRISM (.prism, .sm), GreatSPN (.pnpro) and Open-PSA (.xml) files"


def kind_of(source: Source) -> str | None:
    """Return the tool that a net is for, or None if the file is no such net."""
    if kind := _SUFFIXES.get(_suffix(source)):
        return kind
    is_project = is_xml(source) and re.search(r"<project[\s>][^<]*<gspn[\s>]", source.text)
    return GREATSPN if is_project else None


def is_open_psa(source: Source) -> bool:
    """Return whether a file that is no net is to be read as Open-PSA: whether it is XML at all."""
    return _suffix(source) == ".xml" or is_xml(source)


def require_known(source: Source) -> None:
    """Refuse a file that is no model of a tool that dcrel knows."""
    suffix = _suffix(source)
    if kind_of(source) or (is_open_psa(source) and suffix not in _ADVICE):
        return
    hint = f"{_READ}; {_ADVICE[suffix]}" if suffix in _ADVICE else _READ
    if re.search(r"\bendmodule\b", source.text):
        hint = "it looks like a PRISM model; if it is, end its name in .prism"
    raise InputError("this is an unknown kind of file", Position(source.name), hint)


def _suffix(source: Source) -> str:
    return PurePath(source.name).suffix.lower()
