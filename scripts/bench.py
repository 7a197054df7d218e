"""Time dcrel, beside its peers where it has any, and print Markdown tables.

Usage: bench.py [PART...] [--prism FOLDER] [--trees FOLDER] [--backbone FILE,SOURCE,TARGET]
"""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import (
    beside_storm,
    coverage,
    equipment,
    first_run,
    graphs,
    nets,
    sampling,
    small,
    trees,
)

PARTS = {
    "small": small.run,
    "first": first_run.run,
    "storm": beside_storm.run,
    "nets": nets.run,
    "huge": nets.run_huge,
    "graphs": graphs.run,
    "equipment": equipment.run,
    "sampling": sampling.run,
    "coverage": coverage.run,
    "trees": trees.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--prism", type=Path, help="a folder of PRISM files, to run beside Storm")
    parser.add_argument(
        "--trees", type=Path, help="a folder of Open-PSA files, to run beside scram"
    )
    parser.add_argument(
        "--backbone", help="a CSV edge list and two nodes, to run beside Graphillion"
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part: {min(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        options.scratch = Path(scratch)
        for part in options.parts or PARTS:
            print(f"\n## {part}", flush=True)
            PARTS[part](options)


if __name__ == "__main__":
    main()
