"""Open-PSA fault trees, beside SCRAM. Each tool's time on a trivial tree is subtracted."""

import re
import shutil
from argparse import Namespace
from pathlib import Path

from benchmarks.measure import Measured, dcrel, heading, measure, require_close, row

LIMIT = 20
TRIVIAL = """<opsa-mef><define-fault-tree name="t">
<define-gate name="g"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def both(path: Path, runs: int) -> tuple[Measured, Measured]:
    return (
        dcrel("solve", path, f"--no-sensitivity --max-time {LIMIT}", runs=runs, may_fail=True),
        measure(
            "scram",
            "--bdd",
            "--probability",
            "true",
            "-l",
            1,
            path,
            runs=runs,
            limit=LIMIT,
            may_fail=True,
        ),
    )


def run(options: Namespace) -> None:
    if not (options.trees and shutil.which("scram")):
        print("Skipped: this needs --trees FOLDER, and scram on the path.")
        return
    (trivial := options.scratch / "trivial.xml").write_text(TRIVIAL)
    starts, totals = [each.seconds for each in both(trivial, 3)], [0.0, 0.0]
    heading("Tree", "dcrel", "SCRAM")
    for path in sorted(options.trees.glob("*.xml")):
        ours, theirs = found = both(path, 1)
        if not (ours.code or theirs.code):
            found = both(path, 3)
            require_close(
                ours.top["unavailability"],
                float(re.findall(r'<sum-of-products[^>]*probability="([^"]+)"', theirs.output)[0]),
                1e-5,
            )
            totals = [
                total + each.seconds - start for total, each, start in zip(totals, found, starts)
            ]
        row(
            path.stem,
            *(
                "not in time" if each.code else f"{each.seconds - start:.2f} s"
                for each, start in zip(found, starts)
            ),
        )
    row("All that both solve", *(f"{total:.1f} s" for total in totals))
    row("Start-up, subtracted from each", *(f"{start:.2f} s" for start in starts))
