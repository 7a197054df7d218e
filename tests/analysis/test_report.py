import json
import re
from pathlib import Path

import pytest
from support import LINKS, SPECS, pool, spec_of

import dcrel


def anchors(html):
    return re.findall(r'<section id="(\w+)"', html)


def test_what_does_not_apply_is_left_out():
    answer = dcrel.report(spec_of({"models": {"servers": pool(3, 2)}}))
    assert anchors(answer.html) == ["downtime", "drawings", "inputs", "certainty"]
    assert "servers: mean of fail" in answer.html and "://" not in answer.html
    assert (answer.notes, answer.rows[0].passed) == ((), None)


def test_a_section_that_fails_says_why(cli):
    spec = LINKS + "top: bundle\nsla: {bundle: {nines: 9}}\nscenarios: {odd: {n: -1}}"
    run = cli("report", "--format", "json", spec=spec)
    (note,) = run.json["notes"]
    assert note.startswith("Scenarios: The scenarios could not be worked out: ") and "-1" in note
    assert (run.code, run.rows[0]["passed"]) == (0, False)
    html = Path("report.html").read_text(encoding="utf-8")
    assert "The SLA is missed" in html and '<p class="failure">The scenarios could' in html


def test_a_verdict_is_only_given_on_proof(truncating):
    net = pool(40, 20, mttf=100, truncate=1e-3)
    html = dcrel.report(spec_of({"models": {"a": net}, "sla": {"a": {"nines": 9}}})).html
    (row,) = dcrel.check(spec_of({"models": {"a": net}, "sla": {"a": {"nines": 9}}})).rows
    assert row.passed is None and "The SLA is not decided" in html


def test_the_page_says_what_was_changed(cli):
    run = cli("report", "--set", "mttr=1h", "--model", "bundle", "--output", "-", spec=LINKS)
    assert run.out.startswith("<!DOCTYPE html>") and "with mttr = 1h" in run.out
    assert not Path("report.html").exists()


def test_a_design_that_cannot_be_solved_leaves_the_old_page(cli):
    Path("report.html").write_text("old")
    run = cli("report", "--max-states", "2", spec=json.dumps({"models": {"a": pool(9, 2)}}))
    assert (run.code, Path("report.html").read_text()) == (3, "old")


def section(html, anchor):
    return html.partition(f'<section id="{anchor}"')[2].partition("</section>")[0]


@pytest.mark.slow
def test_it_goes_down_to_the_parts_and_closes_the_patterns():
    html = dcrel.report(dcrel.load(SPECS / "power.yaml")).html
    assert "chillers.unit[1], chillers.unit[2]" in section(html, "failures")
    drivers = section(html, "drivers")
    assert "chillers.unit[1] x4" in drivers and "std.breaker" not in drivers
    assert "ups.mttf" not in drivers
    drawings = section(html, "drawings")
    assert "needed 3" in drawings and "spare_wear" not in drawings and "token" not in drawings
    assert "token" in section(html, "appendix")


@pytest.mark.slow
def test_it_says_what_is_out_and_draws_the_design_as_written():
    answer = dcrel.report(dcrel.load(SPECS / "power.yaml"), without="side[1].ups.unit[1]")
    assert "Without side[1].ups.unit[1]." in answer.html.partition("</header>")[0]
    assert "hall has 5 single points of failure" in section(answer.html, "single")
    drawings = section(answer.html, "drawings")
    assert "LOST in side[1]" in drawings and "(without" not in drawings and not answer.notes


@pytest.mark.slow
def test_a_large_fabric_has_its_small_cut_sets():
    spec = dcrel.load(SPECS / "ai-fabric.yaml")
    answer = dcrel.report(spec)
    assert not answer.notes and "of order 2 or less" in section(answer.html, "failures")


@pytest.mark.slow
def test_it_says_what_it_cannot_rank():
    net = pool(2, 1, mttf="life", mttr=1)
    net["transitions"]["fix"] = {"from": "off", "to": "on", "delay": {"uniform": [5, 15]}}
    top = {"type": "rbd", "structure": {"series": ["a", "b"]}}
    models = {"a": net, "b": {"mttf": 1000, "mttr": 1}, "t": top}
    html = dcrel.report(spec_of({"params": {"life": 50}, "models": models})).html
    drivers = section(html, "drivers")
    assert "This ranking leaves out life" in drivers and "downtime of a (" in drivers
