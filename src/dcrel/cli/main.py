"""The entry point: the commands, and the exit code for each way of ending."""

import gc
import os
import sys
import traceback
from collections.abc import Sequence
from itertools import chain
from typing import NoReturn

import click

from dcrel import blas, memory, progress
from dcrel.cli import interrupt, streams
from dcrel.cli.commands import (
    capacity,
    check,
    compare,
    completion,
    cutsets,
    draw,
    exposure,
    fit,
    fmea,
    import_,
    importance,
    init,
    library,
    optimize,
    reliability,
    report,
    risk,
    schema,
    seek,
    sensitivity,
    simulate,
    solve,
    survive,
    sweep,
    uncertainty,
    validate,
)
from dcrel.cli.output import complain
from dcrel.cli.progress_bar import Progress
from dcrel.errors import DcrelError, InputError, Problem
from dcrel.formats import overwrites

BAD_INPUT, NO_RESULT = 2, 3
_OWN_PROCESS = object()
# Most objects live to the end, so frequent collections would only slow the start.
_GC_THRESHOLDS = (200_000, 20, 20)
# A library that cannot allocate may raise any error. With fewer bytes of address space left than
# this, an unexpected error is put down to memory.
_LOW_MEMORY = 2**28

# As --help lists them.
COMMANDS = {
    "How do I start?": (init, library, import_, validate),
    "How available is it?": (
        solve,
        check,
        reliability,
        exposure,
        risk,
        capacity,
        survive,
        simulate,
    ),
    "Why?": (fmea, sensitivity, importance, cutsets),
    "What should change?": (sweep, compare, seek, optimize),
    "How well are the inputs known?": (fit, uncertainty),
    "How do I show it?": (report, draw),
    "For editors and shells:": (schema, completion),
}


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        room = formatter.width - width - 4
        for question, modules in COMMANDS.items():
            formatter.write(f"\n{question}\n")
            with formatter.indentation():
                formatter.write_dl(
                    [
                        (f"{each.command.name:{width}}", each.command.get_short_help_str(room))
                        for each in modules
                    ]
                )

    def resolve_command(
        self, context: click.Context, words: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(context, words)
        if command and context.obj is _OWN_PROCESS:
            memory.load_fragile_libraries()
        return name, command, rest

    def main(
        self,
        args: Sequence[str] | None = None,
        prog_name: str | None = None,
        *_: object,
        **__: object,
    ) -> NoReturn:
        """Run a command and exit.

        Exit 1 is for a missed target alone, so click's own handling of errors is not used.
        """
        gc.set_threshold(*_GC_THRESHOLDS)
        bar = Progress()
        owner = _OWN_PROCESS if args is None else None  # And not a program that calls this.
        if owner:
            streams.guard()
            blas.limit_for_good()
            memory.spare_address_space()
            interrupt.watch(bar.close)
            progress.before_compiling.append(bar.explain_compiling)
        token = progress.listener.set(bar if sys.stderr.isatty() else None)
        try:
            with overwrites.watching(), interrupt.raising():
                verdict = super().main(args, prog_name, standalone_mode=False, obj=owner)
            code = _delivered(verdict)
        except SystemExit as leaving:  # Completion ends so. Only a gate may give exit 1.
            code = NO_RESULT if leaving.code else 0
        except BaseException as error:
            code = _ending(error)
        finally:
            bar.close()
            progress.listener.reset(token)
        if owner:
            gc.freeze()  # The last collection would only take time.
        sys.exit(code)


def _delivered(verdict: int | None) -> int:
    """Give the exit code of a command that ran to its end.

    A gate returns its verdict, which stands even if its output was lost. For any other command the
    output is all that there is.
    """
    fault = streams.lost_output()
    if fault:
        complain([Problem(f"cannot write to standard output: {str(fault.strerror).lower()}")])
    if verdict is not None:
        return verdict
    return NO_RESULT if fault else 0


def _ending(error: BaseException) -> int:
    """Say what went wrong, and give the exit code."""
    # A library that is interrupted may raise any error of its own.
    if interrupt.received or isinstance(error, click.Abort | KeyboardInterrupt):
        return interrupt.exit_code()
    if isinstance(error, click.ClickException):
        error.show()
        return BAD_INPUT
    complain(error.problems if isinstance(error, DcrelError) else [_unexpected(error)])
    return BAD_INPUT if isinstance(error, InputError) else NO_RESULT


def _unexpected(error: BaseException) -> Problem:
    if isinstance(error, MemoryError) or memory.address_space_left() < _LOW_MEMORY:
        return Problem(
            "the machine ran out of memory",
            hint="make the model smaller, or give its nets 'truncate'",
        )
    if isinstance(error, OSError):
        return Problem(str(error))
    if os.environ.get("DCREL_DEBUG"):
        traceback.print_exception(error)
    return Problem(
        f"dcrel itself failed: {error!r}",
        hint="please report this with the spec; DCREL_DEBUG=1 shows the details",
    )


@click.group("dcrel", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="dcrel", prog_name="dcrel", message="%(prog)s %(version)s")
def main() -> None:
    """How available a data center design is, and why.

    Start with 'dcrel init', then 'dcrel solve'.

    Exit codes: 0 done, 1 a target is missed, 2 bad input, 3 no result that can be trusted.
    """


for _module in chain.from_iterable(COMMANDS.values()):
    main.add_command(_module.command)
