"""The questions about parts, on fabrics that are too large for a decision diagram."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from benchmarks.measure import SPECS, Measured, dcrel, heading, row, spec_file

ELEMENTS = {
    "host": {"mttf": 17520, "mttr": 8},
    "switch": {"mttf": 87600, "mttr": 4},
    "link": {"mttf": 70080, "mttr": 2},
}
# The exit codes of a target that is missed, and of a result that is refused.
MISSED, REFUSED = 1, 3
# A command that takes this many seconds has failed, as it should answer or refuse in a few.
LIMIT = 120


def quorum(folder: Path, topology: dict[str, Any], share: str) -> Path:
    """A fabric in which everything can fail, and that share of the hosts must be reached."""
    graph = {"type": "graph", "topology": topology, "elements": ELEMENTS, "routing": "up-down"}
    return spec_file(
        folder, {"net": graph | {"source": "gateways", "target": "hosts", "at_least": share}}
    )


def tolerating_one(spec: Path, models: list[str], folder: Path) -> Path:
    """The same design, with `tolerates: 1` as its only target."""
    sla = {model: {"tolerates": 1} for model in models}
    return spec_file(folder, {}, include=str(spec.resolve()), top=models, sla=sla)


def ending(command: str, spec: Path, flags: str = "", *, also: int = 0) -> Measured:
    """Measure a command that must exit with 0, or with the code `also`."""
    found = dcrel(command, spec, flags, limit=LIMIT, may_fail=bool(also))
    if found.code not in (0, also):
        raise SystemExit(f"exit {found.code}: {command} {spec} {flags}")
    return found


def run(options: Namespace) -> None:
    folder = options.scratch
    fat_tree = quorum(folder, {"fat_tree": {"k": 48}}, "99%")
    fabrics = {
        "`specs/ai-fabric.yaml`": (SPECS / "ai-fabric.yaml", ["reachable", "bandwidth"], "L1"),
        "Fat-tree, k = 48, 99% of its hosts": (fat_tree, ["net"], "A1"),
    }
    yardstick = dcrel("solve", SPECS / "fattree.yaml", runs=2)

    def show(name: str, found: Measured) -> None:
        row(name, found, f"{found.seconds / yardstick.seconds:.1f}")

    for name, (spec, models, switch) in fabrics.items():
        heading(name, "dcrel", "Times `solve specs/fattree.yaml`")
        show("`fmea`", ending("fmea", spec))
        tolerating = tolerating_one(spec, models, folder)
        show("`check` with `tolerates: 1`", ending("check", tolerating, also=MISSED))
        for command, flags in (
            ("exposure", "--for 48h"),
            ("exposure", f"--for 48h --without {switch}"),
            ("cutsets", "--max-order 2"),
        ):
            show(f"`{command} {flags}`", ending(command, spec, flags))

    racks = {"leaf_spine": {"leaves": 12, "spines": 4, "hosts_per_leaf": 20}}
    heading("Leaf-spine, 95% of 240 hosts", "dcrel", "Times `solve specs/fattree.yaml`")
    found = ending("cutsets", quorum(folder, racks, "95%"), also=REFUSED)
    show("`cutsets`, which refuses" if found.code else "`cutsets`", found)
