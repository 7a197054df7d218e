"""Run a command, and report its seconds, peak kilobytes and exit code last on standard error.

A child's peak memory counts that of its parent, so the parent must be as small as this.
"""

import resource
import subprocess
import sys
import threading
import time

started = time.perf_counter()
with subprocess.Popen(sys.argv[2:]) as process:
    timer = threading.Timer(float(sys.argv[1]), process.kill)
    timer.start()
seconds = time.perf_counter() - started
timer.cancel()
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"\n{seconds} {peak} {process.returncode}", file=sys.stderr)
