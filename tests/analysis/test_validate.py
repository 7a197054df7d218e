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
