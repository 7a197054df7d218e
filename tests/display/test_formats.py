import csv
import io
import json
from xml.etree import ElementTree

from support import STARTER, close


def test_a_swept_name_that_a_column_has(cli):
    spec = "params: {nines: 3}\nmodels: {m: {unavailability: 10^-nines}}"
    (row,) = cli("sweep", "--param", "nines=4", "--format", "json", spec=spec).rows
    assert (row["param.nines"], row["nines"], row["unavailability_low"]) == (4, close(4), None)


def test_junit_and_github(cli):
    line = STARTER.splitlines().index("  service: {availability: 99.95%, downtime: 4 h}") + 1
    flags = ["check", "--set", "mttr_link=16h", "--format"]
    suite = ElementTree.fromstring(cli(*flags, "junit", spec=STARTER).out)
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert "mttr_link" in suite.find(".//failure").get("message")
    run = cli(*flags, "github")
    assert run.code == 1
    assert run.out.startswith(f"::error file=design.yaml,line={line},")


def test_users_text_stays_text(cli):
    name = '=1+1|<b>[red]"$x^$\x1b[2J'
    tree = {
        "type": "fault_tree",
        "gates": {"g": {"or": [name]}},
        "components": {name: {"availability": 0.5}},
    }
    table = cli("importance", spec=json.dumps({"models": {"m": tree}})).out
    assert '=1+1|<b>[red]"$x^$\\x1b[2J' in table
    assert (
        next(csv.DictReader(io.StringIO(cli("importance", "--format", "csv").out)))["component"]
        == f"'{name}"
    )
    assert r"=1+1\|\<b\>\[red\]" in cli("importance", "--format", "markdown").out
    assert '[red]\\"$x' in cli("draw", "--model", "m").out
    assert "<b>" not in cli("draw", "--model", "m", "--format", "mermaid").out
    cli("importance", "--plot", "a.svg")
    assert "<b>[red]" in "".join(ElementTree.parse("a.svg").getroot().itertext())


def test_long_names_wrap_but_numbers_do_not(cli):
    lines = cli("solve", spec=STARTER.replace("service", "s" * 120)).out.splitlines()
    assert max(map(len, lines)) <= 80
    assert any("510,269" in line for line in lines)
