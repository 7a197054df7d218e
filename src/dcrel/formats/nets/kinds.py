"""Tells the files of other tools by their names."""

from pathlib import PurePath

from dcrel.formats.text import Source

PRISM = "PRISM"
GREATSPN = "GreatSPN"
# PRISM's other kinds of model are read far enough to say what they are.
_SUFFIXES = dict.fromkeys((".prism", ".sm", ".pm", ".nm"), PRISM) | {".pnpro": GREATSPN}


def kind_of(source: Source) -> str | None:
    """Return the tool that a file is for, or None if its suffix is not a known one."""
    return _SUFFIXES.get(PurePath(source.name).suffix.lower())
