import json
import re
from pathlib import Path

from support import LINKS, pool, spec_of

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
