"""The report: one HTML page that needs nothing else."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Unpack

from dcrel.analysis.answer import Answer
from dcrel.analysis.report import Reported, findings
from dcrel.analysis.request import Options
from dcrel.display.files import write_whole
from dcrel.display.page.blocks import Failure
from dcrel.display.page.html import as_html
from dcrel.display.page.sections import sections
from dcrel.specfile.model import Spec


@dataclass(frozen=True)
class Report(Answer[Reported]):
    """The answer of `report`. `html` is the page, and the notes name what it could not show."""

    html: str = field(default="", repr=False)


def report(
    spec: Spec,
    output: str | Path | None = None,
    *,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Report:
    """Make a page for people who will not run dcrel, and write it to `output` if that is given."""
    found = findings(spec, options, seed, jobs, scheduler)
    contents = sections(found)
    html = as_html(found.session.spec, _changes(options), contents)
    if output is not None:
        write_whole(Path(output), html.encode())
    notes = [
        f"{section.title}: {block.text}"
        for section in contents
        for block in section.blocks
        if isinstance(block, Failure)
    ]
    warnings = (*found.warnings(), *spec.skipped_slas)
    return Report(found.rows(), tuple(notes), warnings, html=html)


def _changes(options: Options) -> list[str]:
    """Return how the design differs from the one in the file."""
    scenario = options.get("scenario")
    overrides = options.get("overrides") or {}
    named = [f"the scenario {scenario}"] if scenario else []
    return [*named, *(f"{name} = {value}" for name, value in overrides.items())]
