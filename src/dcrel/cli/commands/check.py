"""`dcrel check`."""

import os
from collections.abc import Sequence
from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command, as_given
from dcrel.cli.options import Common, Limits, SamplingFlags
from dcrel.cli.output import Output, complain, exit_code, write
from dcrel.errors import DcrelError, Problem, SolveError

# The bytes in which a JUnit report has shown its first element.
_REPORT_START = 1000


class _Check(Command):
    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """An old JUnit report is replaced first, so that no way of failing leaves it green."""
        given = as_given(self, words)[0]
        runs = not (context.resilient_parsing or {"-h", "--help"} & set(words))
        name = given.get("path")
        if runs and given.get("form") == "junit" and isinstance(name, str):
            from dcrel.display.files import is_replaced

            path = Path(name)
            if name != "-" and os.path.isfile(name) and is_replaced(path):
                _report_failure([Problem("dcrel check did not finish")], Output("junit", path))
        return super().parse_args(context, words)


@click.command("check", cls=_Check)
@options.many_specs
@options.limits
@click.option(
    "--strict", is_flag=True, help="Exit 3 on any warning, and on a pass that is not proven."
)
@options.sampling
@options.common("junit", "github")
def command(
    specs: tuple[Path, ...],
    limits: Limits,
    strict: bool,
    sampling: SamplingFlags,
    common: Common,
    output: Output,
) -> int:
    """Test the SLA, and exit 1 if a target is missed."""
    from dcrel.analysis.answer import joined
    from dcrel.analysis.check import check
    from dcrel.cli.specs import many
    from dcrel.display.commands import check as display
    from dcrel.specfile.model import Spec

    given = any(value is not None for value in limits.values())

    def applies(spec: Spec) -> bool:
        return given or any(name in (common["models"] or spec.sla) for name in spec.sla)

    try:
        chosen = many(specs, common, applies, "" if given else "an 'sla'")
        answer = joined(
            [check(spec, strict=strict, **limits, **sampling, **own) for spec, own in chosen]
        )
    except DcrelError as error:
        _report_failure(error.problems, output)
        raise
    if output.form in ("junit", "github"):
        complain(answer.warnings, "warning: ")
        text = display.junit(answer.rows) if output.form == "junit" else display.github(answer.rows)
        write(text, output.path, always_utf8=True)
    else:
        output.answer(answer, display.blocks)
    undecided = [row for row in answer.rows if not row.passed]
    if undecided and all(row.is_withheld for row in undecided):
        raise SolveError(
            "with --strict, a target passes only on proof, and only if there is no warning",
            hint="mend what the warnings name, and solve exactly what is sampled or estimated",
        )
    has_ranges = any(row.passed is None and not row.target.is_structural for row in answer.rows)
    return exit_code((row.passed for row in answer.rows), has_ranges)


def _report_failure(problems: Sequence[Problem], output: Output) -> None:
    """Write the problems in the format that a CI system reads, besides standard error."""
    from dcrel.display.formats import github, junit

    if output.form == "junit" and not _holds_something_else(output.path):
        write(junit.failure_as_junit(problems), output.path, always_utf8=True)
    if output.form == "github" and not output.path:
        notes = (github.annotation(each, "Cannot check") for each in problems)
        write("".join(notes), None, always_utf8=True)


def _holds_something_else(path: Path | None) -> bool:
    """Return whether the file is no JUnit report. It may be an input that was not reached."""
    if path is None or not os.access(path, os.R_OK) or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_REPORT_START)
    return bool(start.strip()) and b"<testsuite" not in start
