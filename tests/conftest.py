import json
from dataclasses import dataclass

import pytest
from click.testing import CliRunner
from hypothesis import settings

from dcrel.cli.main import main
from dcrel.limits import FIRING

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code in (0, 1), self.err
        return json.loads(self.out)

    @property
    def rows(self):
        return self.json["rows"]


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs dcrel in an empty folder. `spec` is first written to design.yaml."""
    monkeypatch.chdir(tmp_path)

    def run(*words, spec=None):
        if spec is not None:
            (tmp_path / "design.yaml").write_text(spec, encoding="utf-8")
        result = CliRunner().invoke(main, [str(word) for word in words])
        assert "dcrel itself failed" not in result.stderr, result.stderr
        return Run(result.exit_code, result.stdout, result.stderr)

    return run


@pytest.fixture
def compiled(monkeypatch):
    """Sends even small nets through the compiled explorer."""
    monkeypatch.setattr("dcrel.petri.explore.SMALL_MARKINGS", 1)


@pytest.fixture
def truncating(monkeypatch):
    """Lets `truncate` cut even a net that is small enough to be solved whole."""
    monkeypatch.setattr("dcrel.petri.explore.WHOLE_MARKINGS", 1)


@pytest.fixture
def iterative(monkeypatch):
    """Sends even small chains to the iterative solver, with no way back to elimination."""
    monkeypatch.setattr("dcrel.markov.stationary.DIRECT_STATES", 1)
    monkeypatch.setattr("dcrel.markov.stationary._NARROW", -(10**9))
    monkeypatch.setattr("dcrel.markov.stationary.free_memory", lambda: 0)


@pytest.fixture
def dissecting(monkeypatch):
    """Sends even small chains to nested dissection."""
    monkeypatch.setattr("dcrel.markov.stationary.DIRECT_STATES", 1)
    monkeypatch.setattr("dcrel.markov.stationary._NARROW", 10**9)
    monkeypatch.setattr("dcrel.markov.stationary._PLAIN_BAND", -(10**9))


@pytest.fixture
def little_work(monkeypatch):
    """For what runs until its budget is spent: seconds of sampling, not a minute."""
    monkeypatch.setattr("dcrel.limits.SAMPLING_WORK", 20_000_000 * FIRING)


@pytest.fixture(params=["scripted", "compiled"])
def either_explorer(request):
    if request.param == "compiled":
        request.getfixturevalue("compiled")
