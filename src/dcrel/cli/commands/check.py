"""`dcrel check`."""

from pathlib import Path
from typing import Any

import click

from dcrel.cli import options
from dcrel.cli.output import Output, complain, exit_code, write
from dcrel.errors import DcrelError


@click.command("check")
@options.many_specs
@options.limit_flags
@options.sampling
@options.common("junit", "github")
def command(specs: tuple[Path, ...], **flags: Any) -> int:
    """Test the SLA, and exit 1 if a target is missed."""
    from dcrel.analysis.check import check
    from dcrel.cli.specs import joined, many
    from dcrel.report import verdicts

    output = Output.from_flags(flags)
    given = any(
        flags[name] is not None for name in ("min_availability", "min_nines", "max_downtime")
    )

    def applies(spec: Any) -> bool:
        return given or any(name in (flags["models"] or spec.sla) for name in spec.sla)

    try:
        answer = joined(
            [
                check(spec, **own)
                for spec, own in many(specs, flags, applies, "" if given else "an 'sla'")
            ]
        )
    except DcrelError as error:
        if output.form == "github" and not output.path:
            write(
                "".join(verdicts.annotation(each, "Cannot check") for each in error.problems), None
            )
        raise
    if output.form in ("junit", "github"):
        complain(answer.warnings, "warning: ")
        write(
            (verdicts.as_junit if output.form == "junit" else verdicts.as_github)(answer.rows),
            output.path,
        )
    else:
        output.answer(answer, verdicts.verdict_blocks)
    return exit_code(answer.rows)
