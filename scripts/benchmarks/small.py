"""Everyday work, against the time that importing the dependencies takes."""

import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

from benchmarks.measure import SPECS, dcrel, heading, measure, row, spec_file

IMPORTS = "import numpy, scipy.sparse.linalg, pydantic, rich.table, yaml, click"


def made_log(folder: Path, rows: int = 2_000_000) -> Path:
    draw = np.random.default_rng(0)
    starts = np.datetime64("2025-01-01T00:00:00") + draw.integers(0, 30_000_000, rows)
    ends = starts + draw.exponential(3000, rows).astype(int)
    lines = map("h{},{}Z,{}Z\n".format, draw.integers(0, 50_000, rows), starts, ends)
    (path := folder / "log.csv").write_text("host,start,end\n" + "".join(lines), encoding="utf-8")
    return path


def run(options: Namespace) -> None:
    fattree, leafspine = SPECS / "fattree.yaml", SPECS / "leafspine.yaml"
    many = {f"m{at}": {"mttf": 1000 + at, "mttr": 1} for at in range(10_000)}
    deep = {"m0": {"mttf": 999, "mttr": 1}} | {
        f"m{at}": {"type": "rbd", "structure": {"series": [f"m{at - 1}", {"mttf": 1e6, "mttr": 1}]}}
        for at in range(1, 2001)
    }
    base = measure(sys.executable, "-c", IMPORTS, runs=5)
    cases = {
        "Importing the dependencies": lambda: base,
        "`--help`": lambda: measure(sys.executable, "-m", "dcrel", "--help", runs=5),
        "`solve specs/fattree.yaml`": lambda: dcrel("solve", fattree, runs=5),
        "`sensitivity --method range` of it": lambda: dcrel(
            "sensitivity", fattree, "--method range", runs=3
        ),
        "A 100-point sweep of `mttf_link`": lambda: dcrel(
            "sweep", fattree, "--param mttf_link --points 100", runs=5
        ),
        "A 200-point reliability curve": lambda: dcrel(
            "reliability", fattree, "--at 0..500h --points 200", runs=2
        ),
        "`solve specs/leafspine.yaml`": lambda: dcrel("solve", leafspine, runs=5),
        "1,000 draws of it, for `uncertainty`": lambda: dcrel(
            "uncertainty", leafspine, "--samples 1000", runs=5
        ),
        "`fit`, two million rows": lambda: dcrel("fit", made_log(options.scratch), "--units 50000"),
        "10,000 models": lambda: dcrel("solve", spec_file(options.scratch, many)),
        "References 2,000 deep": lambda: dcrel("solve", spec_file(options.scratch, deep)),
    }
    heading("Work", "dcrel", "Times the import")
    for name, case in cases.items():
        found = case()
        row(name, found, f"{found.seconds / base.seconds:.1f}")
