"""Runs the property tests of the gate with fresh seeds: hunt.py [MINUTES]"""

import os
import random
import subprocess
import sys
import time

DEFAULT_MINUTES = 5.0


def main() -> int:
    minutes = float(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_MINUTES
    end = time.monotonic() + 60 * minutes
    command = [sys.executable, "-m", "pytest", "-q", "-n", "auto", "-m", "hunt"]
    while time.monotonic() < end:
        first = str(random.randrange(1000, 10**7))
        print(f"Seeds from {first}", flush=True)
        if code := subprocess.run(command, env=os.environ | {"DCREL_FIRST_SEED": first}).returncode:
            print(f"To see it again: DCREL_FIRST_SEED={first} pytest -m hunt")
            return code
    return 0


if __name__ == "__main__":
    sys.exit(main())
