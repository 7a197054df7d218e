import re
from pathlib import Path

from support import LEAFSPINE, LINKS


def test_a_column_has_one_unit_of_time(cli):
    out = cli("sweep", "--model", "bundle", "--param", "mttr=30min,4h,2d", spec=LINKS).out
    rows = [re.findall(r"\d (ms|s|min|h|days|years)\b", line) for line in out.splitlines()]
    rows = [row for row in rows if row]
    assert len(rows) == 3 and rows[0] == rows[1] == rows[2]


def test_a_budget_is_in_the_period_that_it_was_written_in(cli):
    out = cli("check", spec=LINKS + "sla: {bundle: {downtime: 43 min/month}}").out
    monthly = (8 / 728) ** 2 * 730 * 60
    assert re.search(rf"<= 43.0 min/month +{monthly:.2f} min/month", out)


def test_a_chart_has_the_title_and_the_sla(cli):
    cli("reliability", LEAFSPINE, "--at", "1d..10y", "--points", "3", "--plot", "a.svg")
    texts = re.findall(r">([^<>]+)</text>", Path("a.svg").read_text(encoding="utf-8"))
    assert {"Three replicas on a leaf-spine fabric", "SLA of database", "Time (years)"} <= {*texts}
