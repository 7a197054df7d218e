import pytest
from support import LINKS, pool, spec_of

import dcrel
from dcrel import InputError, SolveError

GML = 'node [ id 1 label "b" ] node [ id 2 label "a" x 1e9 ] edge [ source 2 target 1 ]'
SPEC = """models:
  net:
    type: graph
    topology: {file: n.gml}
    elements: {host: {availability: 50%%}, switch: perfect, link: {availability: 90%%}}
    source: a
    target: %s
"""


def test_validate_says_what_it_read_and_what_is_idle(cli, tmp_path):
    (tmp_path / "n.gml").write_text(f"graph [ {GML} node [ id 9 isGroup 1 ] ]")
    run = cli("validate", spec=SPEC % "b")
    said = " ".join(run.out.split())
    assert "2 nodes (2 switch) and 1 link." in said and "frames of groups: 1" in said
    assert "nothing in n.gml uses the model for 'host'" in run.err


def test_it_counts_what_the_spec_holds():
    spec = """
params: {life: 1000 h, fix: 4 h, n: 2}
models:
  unit: {mttf: life, mttr: fix}
  group: {type: rbd, structure: {parallel: unit, copies: n}}
scenarios: {more: {n: 3}}
"""
    (row,) = dcrel.validate(spec_of(spec)).rows
    # The unit's two figures can be set, and so are parameters too.
    assert (row.models, row.parameters, row.scenarios, row.warnings) == (2, 3 + 2, 1, 0)


def test_every_bad_scenario_is_named():
    spec = spec_of(LINKS + "scenarios: {none: {n: 0}, fine: {n: 3}, half: {n: 1.5}}")
    with pytest.raises(InputError) as error:
        dcrel.validate(spec)
    named = [each.message.partition(":")[0] for each in error.value.problems]
    assert named == ["in scenario 'none'", "in scenario 'half'"]


def test_a_net_that_is_too_large_to_solve_is_still_valid():
    spec = spec_of({"models": {"m": pool(9, 2)}})
    assert dcrel.validate(spec, max_states=2).rows[0].models == 1
    with pytest.raises(SolveError, match="more than 2 states"):
        dcrel.solve(spec, max_states=2)
