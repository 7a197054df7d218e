"""A cache of compiled loops that is stale, damaged or locked costs only a compilation."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from support import ROOT, dcrel_process

pytestmark = pytest.mark.slow

LOOP = """
from dcrel.jit import kernel
from dcrel.probe_helper import factor

@kernel
def loop(number):
    return number * factor()
"""
HELPER = "from dcrel.jit import helper\n\n@helper\ndef factor():\n    return %d\n"
SCRIPT = "from dcrel.probe import loop; print(loop(10), sum(loop.stats.cache_hits.values()))"


@pytest.fixture
def run(tmp_path):
    """Runs a loop in a copy of the package, and gives its result and whether it was cached."""
    package = tmp_path / "dcrel"
    shutil.copytree(ROOT / "src/dcrel", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "probe.py").write_text(LOOP)
    (package / "probe_helper.py").write_text(HELPER % 2)
    settings = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run():
        done = dcrel_process("-B", "-c", SCRIPT, env=os.environ | settings, capture_output=True)
        assert done.stderr == ""
        return tuple(map(int, done.stdout.split()))

    return run


def test_a_change_to_a_helper_alone_is_noticed(run, tmp_path):
    assert [run(), run()] == [(20, 0), (20, 1)]
    (tmp_path / "dcrel/probe_helper.py").write_text(HELPER % 3)
    assert run() == (30, 0)


def flip_a_bit(path: Path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("damage", [flip_a_bit, lambda path: path.write_bytes(b"")])
def test_a_damaged_file_is_replaced(damage, run, tmp_path):
    run()
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    damage(file)
    assert [run(), run()] == [(20, 0), (20, 1)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a folder that a file cannot replace")
def test_a_file_that_can_be_neither_read_nor_written(run, tmp_path):
    run()
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    file.unlink()
    file.mkdir()
    assert run() == (20, 0)
