"""The warning for a model that may be one thing, but gets a copy in each of two backups."""

import pytest
from support import spec_of

import dcrel

MODELS = """
models:
  db: {availability: 99.9%%%s}
  zone: {availability: 99.9%%, shared: false}
  web_a: {type: rbd, structure: {series: [zone, db]}}
  web_b: %s
  site: %s
top: site
"""
WEB = "{type: rbd, structure: {series: [zone, db]}}"
PAIR = "{type: rbd, structure: {parallel: [web_a, web_b]}}"
GRAPH = "{type: graph, edges: [[s, %s, web_a], [%s, t, web_b]], source: s, target: t}"


def warnings(web=WEB, site=PAIR, says=""):
    spec = spec_of(MODELS % (says, web, site))
    found = [[each.message for each in ask(spec).warnings] for ask in (dcrel.solve, dcrel.validate)]
    assert found[0] == found[1]
    return found[0]


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"web": "{type: fault_tree, gates: {down: {or: [zone, db]}}}"},
        {"web": "{type: graph, edges: [[a, b, zone]], nodes: {b: db}, source: a, target: b}"},
        {"site": "{type: fault_tree, gates: {a: {or: web_a}, down: {and: [a, web_b]}}}"},
        {"site": "{type: rbd, structure: {at_least: 2, of: [web_a, web_b, zone]}}"},
        {"site": "{type: rbd, structure: {parallel: [web_a, {series: [zone, db]}]}}"},
        {"site": "{type: rbd, components: {a: web_a, b: web_b}, structure: {parallel: [a, b]}}"},
        {"site": GRAPH % ("t", "s")},
    ],
)
def test_two_backups_that_name_one_model(design):
    (message,) = warnings(**design)
    assert "a 'db' of its own" in message


@pytest.mark.parametrize(
    "design",
    [
        {"says": ", shared: true"},
        {"says": ", shared: false"},
        {"web": "{use: web_a}"},
        {"web": "{type: rbd, structure: {parallel: db, copies: 2}}"},
        {"web": "{type: rbd, components: {own: db}, structure: {series: [zone, own]}}"},
        {"web": "{type: graph, edges: [[a, b, db], [b, c, db]], source: a, target: c}"},
        {"site": "{type: rbd, structure: {series: [web_a, web_b]}}"},
        {"site": "{type: rbd, structure: {at_least: all, of: [web_a, web_b]}}"},
        {"site": GRAPH % ("m", "m")},
    ],
)
def test_copies_that_are_asked_for_or_cannot_flatter(design):
    assert warnings(**design) == []


@pytest.mark.parametrize(("says", "copied"), [("", True), (", shared: true", False)])
def test_the_drawing_shows_the_copies(says, copied, cli):
    run = cli("draw", spec=MODELS % (says, WEB, PAIR))
    assert (r"db\ncomponent\ncopied in 2 models" in run.out) == copied


def test_the_risks_of_two_paths_back_each_other_up():
    risks = "{one: {model: web_a, takes_down: p}, two: {model: web_b, takes_down: q}}"
    edges = "[[x, p], [x, q], [p, y], [q, y]]"
    site = f"{{type: graph, edges: {edges}, risks: {risks}, source: x, target: y}}"
    assert len(warnings(site=site)) == 1
