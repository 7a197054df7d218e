"""Annotations for GitHub Actions."""

import re

from dcrel.display.formats.table import printable
from dcrel.errors import Problem


def annotation(problem: Problem, title: str, level: str = "error") -> str:
    """Return a problem as one workflow command of GitHub Actions."""

    def escaped(text: str, special: str = "") -> str:
        return re.sub(f"[%\r\n{special}]", lambda found: f"%{ord(found[0]):02X}", text)

    position = problem.position
    place = (
        f"file={escaped(position.file, ':,')},line={position.line},col={position.column},"
        if position and position.line
        else ""
    )
    message = f"{problem.message} ({problem.hint})" if problem.hint else problem.message
    return f"::{level} {place}title={title}::{escaped(printable(message))}\n"
