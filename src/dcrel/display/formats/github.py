"""Annotations for GitHub Actions."""

import re

from dcrel.display.formats.table import printable
from dcrel.errors import Problem


def annotation(problem: Problem, title: str, level: str = "error") -> str:
    """One workflow command of GitHub Actions."""

    def escaped(text: str, special: str = "") -> str:
        return re.sub(f"[%\r\n{special}]", lambda found: f"%{ord(found[0]):02X}", text)

    at = problem.position
    place = (
        f"file={escaped(at.file, ':,')},line={at.line},col={at.column}," if at and at.line else ""
    )
    message = f"{problem.message} ({problem.hint})" if problem.hint else problem.message
    return f"::{level} {place}title={title}::{escaped(printable(message))}\n"
