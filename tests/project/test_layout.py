"""The tests mirror the source."""

from importlib.util import find_spec
from itertools import chain

from support import ROOT

from dcrel.cli.main import COMMANDS


def test_every_command_with_an_analysis_has_a_test_file_of_its_name():
    commands = [module.__name__.rpartition(".")[2] for module in chain(*COMMANDS.values())]
    analysed = [name for name in commands if find_spec(f"dcrel.analysis.{name}")]
    assert {"solve", "draw"} <= {*analysed}  # A module, and a package.
    files = [f"tests/analysis/test_{name}.py" for name in analysed]
    assert [file for file in files if not (ROOT / file).is_file()] == []
