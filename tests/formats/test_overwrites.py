"""No output takes the place of a file that the command reads."""

import os
from pathlib import Path

import pytest

FILES = {
    "design.yaml": """
include: parts.yaml
models:
  net: {type: graph, topology: {file: cables.csv}, elements: {switch: part, link: part},
        source: a, target: b}
sla: {net: {nines: 1}}
""",
    "parts.yaml": "models: {part: {mttf: 1 year, mttr: 1 h}}\n",
    "cables.csv": "from,to\na,b\n",
    "log.csv": "start,end\n2025-01-01 10:00,2025-01-01 11:00\n2025-02-01 10:00,2025-02-01 12:00\n",
}


@pytest.fixture(autouse=True)
def files(cli):
    for name, text in FILES.items():
        Path(name).write_text(text)
    os.link("parts.yaml", "hard.yaml")
    Path("soft.svg").symlink_to("cables.csv")
    yield
    assert {name: Path(name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(
    "words",
    [
        "solve design.yaml -o design.yaml",
        "solve design.yaml -o ./parts.yaml",
        "solve design.yaml -o hard.yaml",
        "solve design.yaml --plot soft.svg",
        "check design.yaml --format junit -o design.yaml",
        "check design.yaml --format junit -o cables.csv",
        "report design.yaml -o parts.yaml",
        "draw design.yaml -o design.yaml",
        "validate . -o design.yaml",
        "fit log.csv --format csv -o log.csv",
    ],
)
def test_an_input_is_refused_as_an_output(words, cli):
    run = cli(*words.split())
    assert (run.code, "which this command reads" in run.err) == (2, True)


def test_a_failure_is_not_reported_into_a_file_that_was_never_reached(cli):
    assert cli("check", "missing.yaml", "--format", "junit", "-o", "parts.yaml").code == 2


def test_an_earlier_result_beside_the_specs_may_be_replaced(cli):
    codes = [cli("check", "--format", "json", "-o", "result.json").code for _ in range(2)]
    assert codes == [0, 0]


def test_two_outputs_cannot_be_one_file(cli):
    run = cli("solve", "design.yaml", "-o", "out.svg", "--plot", "./out.svg")
    assert (run.code, "both name" in run.err) == (2, True)


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs a folder that nobody can write")
def test_an_unwritable_path_is_found_before_the_spec_is_read(cli):
    run = cli("solve", "missing.yaml", "-o", "/proc/result.txt")
    assert (run.code, "cannot write /proc/result.txt" in run.err) == (2, True)
