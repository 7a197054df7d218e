"""Logs as people export them, and the estimates from them."""

import json
import math
import random
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from scipy import stats
from support import close

import dcrel
from dcrel import InputError
from dcrel.evidence.lifetimes import Times, mean_of, survival_of, weibull_of
from dcrel.evidence.outages import Spells, history_of

YEAR = {"since": "2025-01-01", "until": "2026-01-01"}
INCIDENTS = [(datetime(2025, 3, 14, 22, 30), 2), (datetime(2025, 7, 1, 9, 15), 1.5)]
EPOCH = datetime(1970, 1, 1)


@pytest.fixture
def fitted(tmp_path):
    def run(text, name="log.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return dcrel.fit(tmp_path / name, **YEAR | options)

    return run


def assert_the_two(answer):
    (row,) = answer.rows
    assert (row.outages, row.mttr_hours, row.mttf_hours) == (
        2,
        close(1.75),
        close((8760 - 3.5) / 2),
    )
    assert row.history.up.seen[0] == close((31 + 28 + 13) * 24 + 22.5)


SPELLINGS = [
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%d %H:%M UTC",
    "%Y/%m/%d %H:%M:%S.000",
    "%d.%m.%Y %H:%M Uhr",
    "%m/%d/%y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%A, %B %d, %Y at %I:%M%p",
    "%a, %d %b %Y %H:%M:%S +0000",
    "%a %b %d %H:%M:%S GMT %Y",
    "%d/%b/%Y:%H:%M:%S +0000",
    "%Y年%m月%d日 %H:%M",
    "%Y%m%d%H%M%S",
    "%Y%m%dT%H%M%SZ",
    lambda at: f"{at + timedelta(hours=5.5):%Y-%m-%d %H:%M}+05:30",
    lambda at: f"{at - timedelta(hours=8):%d %B %Y %H:%M} PST",
    lambda at: f"{(at - EPOCH).total_seconds():.0f}",
    lambda at: f"{(at - EPOCH).total_seconds() * 1000:.0f}",
    lambda at: f"{(at - datetime(1899, 12, 30)) / timedelta(1):.8f}".replace(".", ","),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_a_moment(spelling, fitted):
    spell = spelling if callable(spelling) else lambda at: at.strftime(spelling)
    rows = [f"{spell(at)};{spell(at + timedelta(hours=hours))}" for at, hours in INCIDENTS[::-1]]
    assert_the_two(fitted("\n".join(["Outages", "", "Start Time;Resolved At", *rows])))


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("duration", "2h", "1h 30m"),
        ("duration", "PT2H", "PT1H30M"),
        ("duration", "02:00:00", "1h30"),
        ("Downtime (min)", "120", "90"),
        ("durationHours", "2", "1,5"),
        ("duration", "7200 s", "1 hour and 30 minutes"),
    ],
)
def test_spellings_of_a_duration(title, first, second, fitted):
    assert_the_two(fitted(f"start\t{title}\n2025-03-14 22:30\t{first}\n2025-07-01 09:15\t{second}"))


def test_dates_and_times_in_columns_of_their_own(fitted):
    rows = ["14/03/2025,22:30,15/03/2025,00:30", "01/07/2025,9:15,01/07/2025,10:45"]
    assert_the_two(fitted("\n".join(["Start date,Start time,End date,End time", *rows])))


def test_json_and_a_workbook(fitted, tmp_path):
    pairs = [(at, at + timedelta(hours=hours)) for at, hours in INCIDENTS]
    records = [
        {"created_at": "2020-01-01", "startedAt": str(a), "resolved_at": str(b)} for a, b in pairs
    ]
    assert_the_two(fitted(json.dumps({"page": {}, "incidents": records}), "log.json"))
    assert_the_two(fitted("\n".join(map(json.dumps, records)), "log.jsonl"))
    book = openpyxl.Workbook()
    for row in [("Start", "Duration"), *((at, end - at) for at, end in pairs)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert_the_two(dcrel.fit(tmp_path / "log.xlsx", **YEAR))


def test_a_zone_counts_the_change_of_the_clock(fitted):
    log = "start,end\n2025-03-30 01:30,2025-03-30 03:30"
    assert fitted(log, zone="Europe/Berlin").rows[0].mttr_hours == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n03/04/2025 10:00,03/04/2025 11:00", "log.csv:2.*day from the month"),
        ("start,end\n13/04/2025,14/04/2025\n04/15/2025,04/16/2025", "log.csv:3.*month comes first"),
        ("start,end\n2025-03-04,2025-03-05\n2025-03-06,2025-03-05", "log.csv:3.*ends before"),
        ("start,end\n2025-02-30,2025-03-05", "log.csv:2.*not a date"),
        ("start,end\n,2025-03-05", "log.csv:2.*no start"),
        ("start,end\n2025-03-04 10:00Z,2025-03-04 11:00", "has a time zone, but"),
        ("start,end\n2025-03-04 10:00 IST,", "unknown or ambiguous"),
        ("start,end\n1.74E+09,1.75E+09", "lost its last digits"),
        ("start,duration\n2025-03-04,90", "has no unit"),
        ("start,duration\n2025-03-04,1:30", "hours and minutes, or"),
        ("start,duration\n2025-03-04,-1 h", "not a length of time"),
        ("host,start,end\na,2025-03-04,2025-03-05", "--units"),
        ("when,how long\n2025-03-04,1 h", "--start"),
    ],
)
def test_what_cannot_be_read_is_refused(text, message, fitted):
    with pytest.raises(InputError, match=message):
        fitted(text)


def test_a_flag_settles_the_order(fitted):
    log = "start,end\n03/04/2025,04/04/2025"
    assert [fitted(log, day_first=each).rows[0].mttr_hours for each in (True, False)] == [
        24,
        31 * 24,
    ]


@pytest.mark.parametrize("seed", range(20))
def test_merging_agrees_with_a_walk_through_every_hour(seed):
    draw = random.Random(seed)
    incidents = [
        (draw.randrange(3), at := draw.randrange(-4, 40), at + draw.choice([0, 1, 5, 5, math.inf]))
        for _ in range(draw.randrange(9))
    ]
    incidents = [each for each in incidents if each[2] > 0]
    units, starts, ends = np.array(incidents).reshape(-1, 3).T
    history = history_of(Spells(starts, ends, units.astype(int)), 5, 40.0)
    halves = np.arange(0, 40.5, 0.5)
    down = np.array(
        [
            [any(u == unit and a <= at <= b for u, a, b in incidents) for at in halves]
            for unit in range(5)
        ]
    )
    assert history.outages == (np.diff(down.astype(int), prepend=0) > 0).sum()
    assert history.down.total == down[:, 1::2].sum() == 200 - history.up.total


def test_groups_units_and_filters(fitted):
    rows = [
        "a,GPU,x,2025-02-01,2025-02-02",
        "A,gpu,x,2025-02-02,2025-02-03",
        "b,GPU,x,2025-02-01,2025-02-02",
    ]
    rows += ["a,NIC,x,2025-03-01,2025-03-02", "c,NIC,test,soon,later"]
    log = "\n".join(["node,class,kind,start,end", *rows])
    gpu, nic = fitted(log, by="class", where={"kind": "X"}, units={"gpu": 10, "nic": 4}).rows
    assert (gpu.group, gpu.outages, gpu.mttf_hours) == ("GPU", 2, close((87600 - 72) / 2))
    assert (nic.units, nic.unavailability) == (4, close(24 / 4 / 8760))


def test_an_open_incident_is_no_finished_repair(fitted):
    answer = fitted("start,end\n2025-02-01,2025-02-02\n2025-12-01,ongoing")
    assert (answer.rows[0].outages, answer.rows[0].mttr_hours) == (2, close(32 * 24))
    assert "open for 31 days" in answer.warnings[0].message


def test_no_outage_still_bounds_the_mttf(fitted):
    (row,) = fitted("start,end\n").rows
    assert (row.mttf_hours, row.mttf_hours_high, row.mttr_hours_low) == (None, None, None)
    assert row.mttf_hours_low == close(8760 / -math.log(0.025))


@pytest.mark.parametrize("expected", [0.5, 3, 40])
def test_the_intervals_cover_on_made_logs(expected):
    draw, held = np.random.default_rng(0), np.zeros(2)
    for _ in range(1000):
        moments = np.cumsum(draw.exponential([100, 5], (200, 2)).ravel()).reshape(-1, 2)
        starts, ends = moments[moments[:, 0] < 105 * expected].T
        history = history_of(Spells(starts, ends, np.zeros(len(starts), int)), 1, 105.0 * expected)
        means = mean_of(history.up, True), mean_of(history.down, bool(len(history.down.censored)))
        held += [mean.low <= truth <= mean.high for mean, truth in zip(means, (100, 5))]
    assert (held >= 935).all()


def test_the_weibull_fit_and_the_survival_curve_agree_with_scipy():
    lives = 100 * np.random.default_rng(0).weibull(0.5, 300)
    seen, cut = lives[lives < 150], np.full((lives >= 150).sum(), 150.0)
    times, data = Times(seen, cut[:1], np.array([len(cut)])), stats.CensoredData(seen, right=cut)
    found, (shape, _, scale) = weibull_of(times), stats.weibull_min.fit(data, floc=0)
    assert (found.shape, found.scale, found.is_needed) == (
        close(shape, 1e-4),
        close(scale, 1e-4),
        True,
    )
    moments, shares = survival_of(times)
    assert shares == close(stats.ecdf(data).sf.evaluate(moments))


def test_the_spec_that_it_writes_can_be_included(cli):
    with open("odd log.csv", "w") as log:
        log.write('type,start,end\n"a\n#: b",2025-02-01,2025-02-02\ntrue,2025-03-01,2025-03-03\n')
    words = ["--by", "type", "--from", "2025-01-01", "--to", "2026-01-01", "--plot", "fit.png"]
    assert cli("fit", "odd log.csv", *words, "--format", "yaml", "-o", "parts.yaml").code == 0
    with open("site.yaml", "w") as spec:
        spec.write("include: parts.yaml\ntop: _true")
    (row,) = cli("uncertainty", "site.yaml", "--format", "json").json["rows"]
    assert row["unavailability"] == close(2 / 365)
    assert row["p95"] > 20 * row["p05"]
