import math
import re
from pathlib import Path

import pytest
from open_psa_files import C, files
from prism_programs import POOL
from support import close, pool_unavailability, spec_of

import dcrel


@pytest.fixture
def imported(cli):
    def run(text, *flags, name="model.sm"):
        Path(name).write_text(text, encoding="utf-8")
        return cli("import", name, *flags, "--output", "out.yaml")

    return run


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--set", "n=2.5"], "must be a whole number"),
        (["--set", "n=2", "--set", "lamda=1"], "did you mean 'lambda'"),
        (["--set", "n=2", "--up", "s"], "must be a condition"),
        (["--set", "n=2", "--up", "s=="], "--up: unexpected '='"),
        (["--set", "n=2", "--time-unit", "m"], "no unit of time"),
        (["--mission-time", "1h"], "does not apply to PRISM"),
    ],
)
def test_wrong_flags(flags, says, imported):
    run = imported(POOL, *flags)
    assert run.code == 2 and says in run.err, run.err


def test_other_commands_say_to_import_it(cli):
    Path("a.PRISM").write_text(POOL)
    assert "dcrel import a.PRISM" in cli("solve", "a.PRISM").err


def test_mission_time(cli, tmp_path):
    spec = spec_of(cli("import", *files(tmp_path, C), "--mission-time", "1ms").out)
    assert dcrel.solve(spec).models["my_tree"].unavailability == close(-math.expm1(-2e-5 / 3.6e6))


@pytest.mark.parametrize(("unit", "hours"), [("h", 1), ("min", 1 / 60), ("1000h", 1000)])
def test_a_named_pair_in_a_unit_of_time(unit, hours, imported):
    imported(POOL, "--set", "n=2", "--up", "s>=1", "--name", "pair", "--time-unit", unit)
    found = dcrel.solve(dcrel.load("out.yaml")).models["pair"]
    assert found.unavailability == close(pool_unavailability(2, 1))
    assert found.mttr_eq_hours == close(hours)


@pytest.mark.parametrize("flags", ["--name m", "--up a", "--time-unit s"])
def test_the_flags_of_nets_do_not_apply_to_trees(flags, cli, tmp_path):
    run = cli("import", *files(tmp_path, C), *flags.split())
    assert run.code == 2 and "does not apply to Open-PSA" in run.err, run.err


def test_a_net_is_one_file(imported):
    Path("other.sm").write_text(POOL)
    run = imported(POOL, "other.sm", "--set", "n=2")
    assert (run.code, "is one file" in run.err, Path("out.yaml").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("tree.dft", 'toplevel "a";', "unknown kind of file.*imports PRISM"),
        ("model.txt", POOL, "unknown kind of file.*end its name in .prism"),
        ("spec.yaml", "models: {}", "unknown kind of file.*needs no import"),
        ("net.pnml", "<pnml/>", "unknown kind of file.*GreatSPN's editor"),
        ("tree.xml", '{"gates": []}', "this is not XML: it starts with '{"),
        ("net.pnpro", "\n", "the file is empty"),
        ("page.xml", "<html/>", "not the root of an Open-PSA file"),
    ],
    ids=lambda value: value[:10],
)
def test_a_file_of_another_kind_is_not_called_invalid_xml(name, text, says, imported):
    run = imported(text, name=name)
    assert run.code == 2 and re.search(f"(?s){name}.*{says}", run.err), run.err
    assert "invalid XML" not in run.err


def test_xml_is_known_by_what_it_holds(imported, tmp_path):
    net = '<project><gspn><nodes><place name="p" marking="3"/></nodes></gspn></project>'
    assert imported(net, name="net.xml").code == 0
    assert dcrel.solve(dcrel.load("out.yaml")).models["model"].rewards == {"mean_p": 3}
    tree, data = files(tmp_path, '<event name="a"/>')
    found = dcrel.solve(dcrel.load(tree.rename("tree.opsa"), data))
    assert found.models["my_tree"].unavailability == close(0.1)
