"""Whole-process time and peak memory."""

import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SPECS = HERE.parent.parent / "specs"
IAAS = SPECS / "papers/iaas-monolithic.yaml"


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    code: int
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    @property
    def top(self) -> Any:
        return self.json["models"][self.json["top"][0]]


def measure(
    *command: object, runs: int = 1, limit: float = 3600, may_fail: bool = False
) -> Measured:
    """The fastest of some runs."""
    found = []
    for _ in range(runs):
        with tempfile.TemporaryFile("w+") as output:
            started = time.perf_counter()
            process = subprocess.Popen(
                [*map(str, command)], stdout=output, stderr=subprocess.DEVNULL if may_fail else None
            )
            timer = threading.Timer(limit, process.kill)
            timer.start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            timer.cancel()
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode and not may_fail:
                raise SystemExit(f"exit {process.returncode}: {command}")
            output.seek(0)
            found.append(
                Measured(seconds, usage.ru_maxrss / 1024, process.returncode, output.read())
            )
    return min(found, key=lambda each: each.seconds)


def dcrel(command: str, spec: Path, flags: str = "", **options: Any) -> Measured:
    return measure(
        sys.executable, "-m", "dcrel", command, spec, *flags.split(), "--format", "json", **options
    )


def heading(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def require_close(found: float, expected: float, tolerance: float) -> None:
    """A fast wrong answer is no result."""
    if not math.isclose(found, expected, rel_tol=tolerance):
        raise SystemExit(f"{found} is not within {tolerance} of {expected}")


def spec_file(folder: Path, models: dict[str, Any], **more: Any) -> Path:
    path = folder / f"spec{len(list(folder.iterdir()))}.json"
    path.write_text(json.dumps({"models": models} | more))
    return path
