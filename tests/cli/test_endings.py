"""However a command is ended, it ends promptly and with the exit code that says why."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from support import SPECS, tangled_tree

DCREL = [sys.executable, "-m", "dcrel"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")


@pytest.fixture
def hopeless(tmp_path):
    (tmp_path / "tree.json").write_text(json.dumps(tangled_tree(70, 200)))
    return tmp_path / "tree.json"


def started(*words):
    return subprocess.Popen(
        [*map(str, words)],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


@pytest.mark.slow
def test_running_out_of_time_in_a_diagram_is_exit_3(hopeless):
    done = subprocess.run([*DCREL, "solve", hopeless, "--max-time", "2s"], capture_output=True)
    assert (done.returncode, b"time limit" in done.stderr) == (3, True)


@pytest.mark.slow
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_diagram_is_not_built_on_after_the_end(sent, hopeless):
    with started(*DCREL, "solve", hopeless) as running:
        while not (children := psutil.Process(running.pid).children()):
            assert running.poll() is None
            time.sleep(0.02)
        time.sleep(0.2)
        running.send_signal(sent)
        assert running.communicate(timeout=60)[1].strip() == ""
    assert running.returncode == (130 if sent == signal.SIGINT else -sent)
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


@pytest.mark.slow
def test_ctrl_c_ends_a_step_that_never_returns_to_python():
    script = """
import hashlib, sys
from dcrel.cli import main, specs
def stuck(path):
    print(file=sys.stderr)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
specs.load = stuck
sys.argv[1:] = ["check", "any.yaml"]
main.main()
"""
    with started(sys.executable, "-c", script) as running:
        running.stderr.readline()
        time.sleep(0.1)
        running.send_signal(signal.SIGINT)
        try:
            assert running.wait(60) == 130
        finally:
            running.kill()


def under_ulimit(megabytes, *words):
    command = ["bash", "-c", f'ulimit -v {megabytes}000; exec "$@"', "-", *DCREL, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.mark.slow
@linux_only
def test_the_main_job_runs_under_a_ulimit():
    assert under_ulimit(1500, "solve", SPECS / "fattree.yaml").returncode == 0


@pytest.mark.slow
@linux_only
@pytest.mark.parametrize("megabytes", [100, 250, 700])
def test_short_memory_is_exit_3(megabytes, hopeless):
    done = under_ulimit(megabytes, "solve", hopeless)
    assert (done.returncode, "memory" in done.stderr, "Traceback" in done.stderr) == (
        3,
        True,
        False,
    )


LONG_SWEEP = ["sweep", SPECS / "fattree.yaml", "--param", "vm.mttf", "--points", "50000", "-j", "2"]


@pytest.mark.slow
@linux_only
def test_ctrl_c_just_as_the_workers_start_prints_nothing():
    with started(*DCREL, *LONG_SWEEP) as running:
        while not (children := psutil.Process(running.pid).children()):
            assert running.poll() is None
        for process in (*children, running):
            process.send_signal(signal.SIGINT)
        assert running.communicate(timeout=60)[1].strip() == ""
    assert running.returncode == 130


@pytest.mark.slow
@linux_only
def test_sigterm_shows_the_cursor_again():
    hide, show = b"\x1b[?25l", b"\x1b[?25h"
    screen, terminal = os.openpty()
    command = [*DCREL, *map(str, LONG_SWEEP)]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as running:
        os.close(terminal)
        shown = b""
        while hide not in shown:
            shown += os.read(screen, 4096)
        running.terminate()
        with suppress(OSError):  # The terminal has closed.
            while True:
                shown += os.read(screen, 4096)
    os.close(screen)
    assert (running.returncode, shown.rfind(show) > shown.rfind(hide)) == (143, True)
