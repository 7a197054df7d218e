"""No fault of a standard stream changes a verdict, or gives exit 1."""

import os
import subprocess
import sys

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs bash")]

# The unused parameter gives a warning, so that both streams are written to.
SPEC = """
params: {unused: 1}
models: {m: {availability: 99%}}
sla: {m: {availability: 99.9%}}
"""
FAULTS = [">&$gone 2>&1", "2>&$gone", ">&- 2>&-", "<&- 2>&-", ">/dev/full 2>&1"]


@pytest.fixture
def run(tmp_path):
    (tmp_path / "a.yaml").write_text(SPEC)
    reader, writer = os.pipe()
    os.close(reader)

    def run(words, redirection):
        script = f'gone={writer}; "$0" -m dcrel {words} {redirection}'
        command = ["bash", "-c", script, sys.executable]
        return subprocess.run(
            command, cwd=tmp_path, pass_fds=[writer], capture_output=True, text=True
        )

    yield run
    os.close(writer)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    ("words", "code"), [("check", 1), ("check --min-nines 1", 0), ("check --no-such-flag", 2)]
)
def test_the_verdict_stands(words, code, fault, run):
    assert run(words, fault).returncode == code


def test_a_result_that_is_lost_is_no_success(run):
    done = run("solve", ">/dev/full")
    assert (done.returncode, "no space left" in done.stderr) == (3, True)


def test_a_reader_that_leaves_is_no_error(run):
    assert [run(words, ">&$gone").returncode for words in ("solve", "--help")] == [0, 0]
