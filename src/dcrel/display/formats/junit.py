"""Writes JUnit XML, as CI systems read it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from xml.etree import ElementTree

from dcrel.display.formats.table import printable
from dcrel.errors import Position, Problem

_TAGS = {True: "system-out", False: "failure", None: "error"}


@dataclass(frozen=True, kw_only=True)
class Case:
    """One test. `passed` is None for an error, which is neither a pass nor a failure."""

    suite: str
    name: str
    passed: bool | None
    message: str
    details: str
    position: Position | None = None


def _counts(cases: Sequence[Case]) -> dict[str, str]:
    return {
        "tests": str(len(cases)),
        "failures": str(sum(case.passed is False for case in cases)),
        "errors": str(sum(case.passed is None for case in cases)),
    }


def _add(suite: ElementTree.Element, case: Case) -> None:
    names = {"classname": printable(case.suite), "name": printable(case.name)}
    if case.position:
        names |= {"file": printable(case.position.file), "line": str(case.position.line)}
    tag = _TAGS[case.passed]
    said = {} if case.passed else {"message": printable(case.message)}
    result = ElementTree.SubElement(ElementTree.SubElement(suite, "testcase", names), tag, said)
    result.text = printable(case.details)


def as_junit(cases: Sequence[Case]) -> str:
    """Return a report in which consecutive cases of one suite form a test suite."""
    root = ElementTree.Element("testsuites", {"name": "dcrel"} | _counts(cases))
    for name, group in groupby(cases, lambda case: printable(case.suite)):
        members = list(group)
        suite = ElementTree.SubElement(root, "testsuite", {"name": name} | _counts(members))
        for case in members:
            _add(suite, case)
    ElementTree.indent(root)
    text = re.sub("[\ufffe\uffff]", "?", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def failure_as_junit(problems: Sequence[Problem]) -> str:
    """Return a report with one test in error, for a run that gave no verdict."""
    details = "\n".join(map(str, problems))
    case = Case(
        suite="dcrel", name="check", passed=None, message=problems[0].message, details=details
    )
    return as_junit([case])
