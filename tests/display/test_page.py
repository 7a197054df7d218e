"""The report, as a reader's browser has it."""

import re
import shutil

import pytest
from playwright.sync_api import sync_playwright
from support import LEAFSPINE, SPECS, spec_of

import dcrel

MINUTES = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1, "h": 60, "days": 1440, "years": 525_600}
NASTY = "</title></style><script>alert(1)</script><img src=x> \"'&amp; {{ 7 * 7 }} $x$"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if not found:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a spec's report on a phone, and fails on any message or request."""
    context = browser.new_context(viewport={"width": 400, "height": 800}, offline=True)
    path, events = tmp_path / "report.html", []

    def visit(spec):
        dcrel.report(spec, path)
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, events.append)
        page.on("request", lambda asked: asked.url == path.as_uri() or events.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield visit
    context.close()
    assert events == []


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - window.innerWidth")


def table_of(page, anchor):
    rows = page.locator(f"#{anchor} table").first.locator("tbody tr")
    return rows.evaluate_all(
        "rows => rows.map(row => Object.fromEntries("
        "[...row.cells].map(cell => [cell.dataset.label, cell.textContent])))"
    )


def shows(text, value):
    """Whether the text is the value, to the last digit that it has."""
    digits, unit = re.match(r"~?([\d,.]+) ?(\w*)", text).groups()
    last = 10.0 ** -len(digits.partition(".")[2])
    return abs(float(digits.replace(",", "")) - value / MINUTES.get(unit, 1)) <= last


@pytest.mark.slow
@pytest.mark.parametrize("name", ["leafspine", "power", "gpu-cluster"])
def test_a_shipped_spec_fits_every_screen_and_prints(name, opened):
    page = opened(dcrel.load(SPECS / f"{name}.yaml"))
    assert page.locator("h2").first.text_content() == "Verdict"
    assert page.locator(".failure").count() == 0
    assert page.locator("svg").first.bounding_box()["height"] > 20
    for width in (400, 730, 1200):
        page.set_viewport_size({"width": width, "height": 800})
        assert overflow(page) <= 0
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
def test_the_figures_are_those_of_the_json(opened, cli):
    page = opened(dcrel.load(LEAFSPINE))
    models = cli("solve", LEAFSPINE, "--format", "json").json["models"]
    assert [row["Model"] for row in table_of(page, "certainty")] == list(models)
    for row in table_of(page, "certainty") + table_of(page, "downtime"):
        assert shows(row["Availability"], 100 * models[row["Model"]]["availability"])
        assert shows(row["Downtime per year"], models[row["Model"]]["downtime_minutes_per_year"])
    for row in table_of(page, "downtime"):
        assert shows(row["Cost per year"], models[row["Model"]]["downtime_cost_per_year"])
        assert shows(row["Mean time up"], 60 * models[row["Model"]]["mttf_eq_hours"])
    checked = cli("check", LEAFSPINE, "--format", "json").rows
    for row, given in zip(table_of(page, "verdict"), checked, strict=True):
        assert shows(row["Margin"], -100 * given["excess"])
    cuts = cli("cutsets", LEAFSPINE, "--expand", "--format", "json").rows
    cuts = [
        row
        for row in cuts[:10]
        if row["probability"] >= 0.0005 * models["database"]["unavailability"]
    ]
    for row, given in zip(table_of(page, "failures"), cuts, strict=True):
        assert row["Down together"] == ", ".join(given["components"])
        assert shows(row["Time per year"], given["probability"] * MINUTES["years"])
    compared = cli("compare", LEAFSPINE, "--format", "json").rows
    compared = {(row["model"], row["scenario"] or "(as written)"): row for row in compared}
    for row in table_of(page, "scenarios"):
        given = compared.pop((row["Model"], row["Design"]))
        assert shows(row["Downtime per year"], given["downtime_minutes_per_year"])
    assert not compared


@pytest.mark.slow
def test_text_stays_text(opened):
    long = "W" * 300
    graph = {
        "type": "graph",
        "description": NASTY,
        "edges": [{"from": NASTY, "to": long, "model": "link"}],
        "nodes": {NASTY: "link", long: "link"},
        "source": [NASTY],
        "target": [long],
    }
    spec = {
        "title": NASTY,
        "description": long + "\x1b\u202e",
        "params": {long: {"value": "4 h", "description": NASTY}},
        "models": {"link": {"mttf": 1000, "mttr": long}, long + "x": graph},
        "scenarios": {NASTY: {long: "1 h"}},
        "sla": {long + "x": {"nines": 9}},
    }
    page = opened(spec_of(spec))
    assert page.title() == page.locator("h1").text_content() == NASTY
    assert page.locator("script, img").count() == 0
    for anchor in ("drivers", "failures", "scenarios", "inputs"):
        assert NASTY in page.locator(f"#{anchor}").text_content()
    assert "alert(1)" in page.locator("svg").last.text_content()
    assert "\\x1b\\u202e" in page.locator("header").text_content()
    assert overflow(page) <= 0
