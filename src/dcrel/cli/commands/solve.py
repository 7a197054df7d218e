"""`dcrel solve`."""

from pathlib import Path

import click

from dcrel.cli import options
from dcrel.cli.command import Command
from dcrel.cli.options import Common
from dcrel.cli.output import Output, complain


@click.command("solve", cls=Command)
@options.many_specs
@click.option("--no-sensitivity", is_flag=True, help="Skip the parameters that matter most.")
@options.seed
@options.common(chart=True)
def command(
    specs: tuple[Path, ...], no_sensitivity: bool, seed: int, common: Common, output: Output
) -> None:
    """Give availability, downtime and cost, and what drives them.

    SPEC is one YAML or JSON spec, or the files of one Open-PSA model.
    """
    from dcrel.analysis.heading import heading_of
    from dcrel.analysis.solve import solve
    from dcrel.cli.specs import one
    from dcrel.display.commands import solve as display
    from dcrel.specfile.loader import load

    spec = load(*specs) if len(specs) > 1 else one(specs[0] if specs else None)
    solution = solve(spec, sensitivity=not no_sensitivity, seed=seed, **common)
    complain(solution.warnings, "warning: ")
    output.emit(
        lambda: display.blocks(solution, spec.title),
        lambda: display.rows(solution),
        lambda: display.document(solution),
    )
    output.draw(lambda: display.chart(solution, heading_of(spec, {**common})), spec.caption)
