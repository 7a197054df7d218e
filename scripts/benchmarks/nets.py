"""Large state spaces, beside Storm."""

import sys
from argparse import Namespace

from benchmarks.measure import (
    HERE,
    IAAS,
    SPECS,
    dcrel,
    heading,
    measure,
    require_close,
    row,
    spec_file,
)

PLAIN = " --no-sensitivity"


def run(options: Namespace) -> None:
    dcrel("solve", IAAS, "--set n=4")  # Compiles the loops, which happens once after installing.
    heading("Work", "States", "dcrel", "Storm", "Speed-up", "With all sensitivities")
    for name, spec, n in (
        ("iaas", IAAS, 6),
        ("iaas", IAAS, 7),
        ("cluster", HERE / "cluster.yaml", 128),
    ):
        flags = f"--set n={n}" + f" --set k={n - 2}" * (name == "iaas")
        ours, theirs = (
            dcrel("solve", spec, flags + PLAIN, runs=2),
            measure(sys.executable, HERE / "storm.py", name, n),
        )
        states, down = map(float, theirs.output.split()[-2:])
        require_close(ours.top["states"], states, 0)
        require_close(ours.top["unavailability"], down, 1e-4)  # Storm's fast mode promises no more.
        full = (
            f"{dcrel('solve', spec, flags).seconds / ours.seconds:.1f} times"
            if name == "iaas"
            else "-"
        )
        row(
            f"{name}, n = {n}",
            f"{states:,.0f}",
            ours,
            theirs,
            f"{theirs.seconds / ours.seconds:.1f}",
            full,
        )
    heading("Work", "States", "dcrel")
    for name in ("monolithic", "pools"):
        found = dcrel("solve", SPECS / f"papers/iaas-{name}.yaml", "--scenario hundred")
        row(
            f"IaaS {name}, n = 100, truncated at 1e-6",
            f"{sum(m['states'] for m in found.json['models'].values()):,}",
            found,
        )
    for size in (10**5, 10**6):
        moves = {
            "add": {"to": "q", "rate": 1, "inhibit": {"q": size - 1}},
            "take": {"from": "q", "rate": 1},
        }
        queue = {"type": "srn", "places": {"q": 0}, "transitions": moves, "up": "q > 0"}
        found = dcrel("solve", spec_file(options.scratch, {"queue": queue}))
        require_close(found.top["unavailability"], 1 / size, 1e-8)
        row("A birth-death chain", f"{size:,}", found)


def run_huge(options: Namespace) -> None:
    """Several minutes, and half of a 24 GB machine."""
    heading("Work", "States", "dcrel", "Unavailability")
    server = SPECS / "papers/virtualized-server.yaml"
    for name, spec, flags in (
        ("IaaS, n = 8", IAAS, "--set n=8"),
        ("Virtualized server, case I", server, "--scenario case1 --model vm"),
    ):
        found = dcrel("solve", spec, flags + PLAIN)
        row(name, f"{found.top['states']:,}", found, f"{found.top['unavailability']:.9e}")
    require_close(found.top["unavailability"], 8.240665749e-3, 1e-8)
