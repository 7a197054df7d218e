"""Logs as their tools export them: each is read rightly, or its doubt is said aloud."""

import json
import math
import random
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from support import close

import dcrel
from dcrel import InputError, limits
from dcrel.evidence.outages import Spells, history_of
from dcrel.formats import json_records, stream, text
from dcrel.formats.stream import Stream

YEAR = {"since": "2025-01-01", "until": "2026-01-01"}


@pytest.fixture
def fitted(tmp_path):
    def run(rows, name="log.csv", **options):
        (tmp_path / name).write_text(rows.replace(" / ", "\n"), encoding="utf-8")
        return dcrel.fit(tmp_path / name, **options)

    return run


def said(answer):
    return " ".join([*map(str, answer.warnings), *answer.notes])


@pytest.mark.parametrize(
    ("log", "options", "hours"),
    [
        (
            "Opened Date,Opened Time,Closed Date,Closed Time / 2025-01-14,10:00,2025-01-16,11:00",
            {},
            49,
        ),
        (
            "Date Event Began,Time Event Began,Date of Restoration,Time of Restoration"
            " / 1/14/2025,10:00 PM,1/15/2025,1:30 AM",
            {},
            3.5,
        ),
        ("Day,Blackout start,Blackout end / 2025-01-14,2330,0030", {}, 1),
        ("Tag,Von,Bis / 14.01.2025,10.05,10.50", {"start": "Tag+Von", "end": "Bis"}, 0.75),
        ("Date,From,To,Duration (h) / 2025-01-14,10:00,11:00,49", {}, 49),
        ("start,end,duration / 2025-01-14,2025-01-14,3h", {}, 3),
        ("Start,Days,Hours,Minutes / 2025-01-02 10:00,1,2,30", {}, 26.5),
        ("Start,Duration (h),Duration (min) / 2025-01-02 10:00,1,30", {}, 1.5),
        ("Start,Duration (h),Duration (min) / 2025-01-02 10:00,1.6,95", {}, 95 / 60),
        ("Date,Start,End / 2025-01-02,0.416666667,0.5 / 2025-01-03,0.25,0.375", {}, 2.5),
        ("Date,Start,End / 2025-01-02,0.25,1.55", {}, 1.5),
        ("Date,Start,End / 2025-01-02,10h,12h30", {}, 2.5),
        ("Date,Start,End,Duration / 2025-01-02,10:00,12:00,26:00", {}, 26),
        ("start,end / 2025-03-04 10.05,2025-03-04 10.50", {}, 0.75),
        ("start,end / 14/01/2025 11h30,14/01/2025 13h", {}, 1.5),
        ("TimeStart,TimeEnd / 2025-01-14 10:00,2025-01-14 12:00", {}, 2),
        ("startdate,enddate / 2025-01-14 10:00,2025-01-14 12:00", {}, 2),
        ("created_on,seconds_to_ack,seconds_to_resolve / 2025-01-14 10:00,60,5400", {}, 1.5),
        ("Time,Recovery time / 2025-01-14 10:00,2h", {}, 2),
        ("Created,Resolution,Resolved / 2025-01-14 10:00,Done,2025-01-14 12:00", {}, 2),
        ("start (UTC),end (UTC+2) / 2025-01-14 10:00,2025-01-14 13:00", {}, 1),
        ("start (Europe/Berlin),end (Europe/Berlin) / 2025-03-30 01:30,2025-03-30 03:30", {}, 1),
        ("start,end / 2025-03-09 01:30 CST,2025-03-09 03:30 CDT", {"zone": "America/Chicago"}, 1),
        ("start,end / 2025-01-14 10:00 CST,2025-01-14 03:00Z", {"zone": "+08:00"}, 1),
        ("start (dd/mm/yy),end (dd/mm/yy) / 03/04/25,04/04/25", {}, 24),
        ("start,Duration (dd:hh:mm) / 2025-01-14 10:00,01:02:30", {}, 26.5),
        ("start,duration / 2025-01-14 10:00,1M 2d 3h", {}, 771),
        ("start,duration / 2025-01-14 10:00,1H 30M", {}, 1.5),
        ("start;duration (min) / 2025-01-14 10:00;1.500 / 2025-02-14 10:00;90,0", {}, 13.25),
        ("start;duration (h) / 2025-01-14 10:00;1.500", {"decimal_comma": False}, 1.5),
        ("start,duration / 2025-01-14 10:00,2h / Total,2h", {}, 2),
        ("kind,start,duration / Total,2025-01-14 10:00,2h / Partial,2025-02-14 10:00,4h", {}, 3),
    ],
)
def test_a_form_gives_its_repair_time_without_a_warning(log, options, hours, fitted):
    answer = fitted(log, **YEAR, **options)
    assert (answer.rows[0].mttr_hours, answer.warnings) == (close(hours), ())


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("start,duration / 2025-01-14 10:00,30M", "minutes or, as Zabbix"),
        ("start,duration (min) / 2025-01-14,1.500 / 2025-02-14,90", "--decimal-point"),
        ("start,end / 2025-01-14 10:00 CST,2025-01-14 11:00 CST", "--zone"),
        ("Date,Start,End / 2025-01-02,1:00,3:00 PM", "lacks the AM or PM"),
        ("start,end / 0,3600", "--duration-unit"),
        ("start,Recovery time / 2025-01-14 10:00,11:30:00", "times of day, or lengths"),
        ("Date,Hora,End / 2025-01-14,10:00,11:00", "the start has none"),
        ("Work start,Job start,end / 2025-01-14,2025-01-15,2025-01-16", "are alike"),
        ("Rack|Went|Gone|State / r1|2025-07-01 10:00|2025-07-01 16:00|DOWN", r"Went\|Gone"),
        ("host,start,end / #N/A,2025-01-14,2025-01-15", "shows the error"),
    ],
)
def test_what_is_not_sure_is_asked(log, message, fitted):
    with pytest.raises(InputError, match=message):
        fitted(log, **YEAR)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("device_id,start,duration / 7,2025-01-14,1h / 8,2025-01-15,1h", "--unit 'device_id'"),
        ("Event,Time,Duration / Up,2025-01-14,20h / Down,2025-01-15,1h", "--where 'Event=Down'"),
        ("kind,start,duration / Maintenance,2025-01-14,1h", "--planned 'kind=Maintenance'"),
        ("start,duration,Online / 2025-01-14 10:00,1h,2025-01-14 15:00", "'Online' may also"),
        ("start,end,duration / 2025-01-14 10:00,2025-01-14 15:00,1h", "do not agree"),
        ("Date,Start,End / 2025-01-02,11:00,1:00", "may be that afternoon"),
        ("start,end,duration / 2025-12-31 10:00,,2h", "although 'duration' is given"),
        ("Configuration item,Begin,Duration / a,2025-01-14,1h / b,2025-01-14,1h", "--unit"),
        ("start,duration,tz / 2025-01-14,1h,UTC / 2025-02-14,1h,JST", "several time zones"),
        ("Date,Outage minutes / 2025-06-01,0 / 2025-06-02,59", "1 row of no length"),
        ("start,end / 2025-12-31 10:00,9999-12-31 23:59:59", "stands for none"),
    ],
)
def test_what_could_change_the_answer_gets_a_warning(log, words, fitted):
    (warning,) = fitted(log, **YEAR).warnings
    assert words in str(warning)


def test_times_counted_from_zero(fitted):
    log = "start_time,end_time / 0,3600 / 36000,43200"
    (row,) = fitted(log, duration_unit="s", until="103 h").rows
    assert (row.mttf_hours, row.mttr_hours) == (close(50), close(1.5))


def test_incidents_of_one_day_are_not_known_to_overlap(fitted):
    (row,) = fitted("Date,Duration (min) / 2025-01-14,60 / 2025-01-14,120", **YEAR).rows
    assert (row.outages, row.unavailability) == (2, close(3 / 8760))


def test_maintenance_begins_when_it_was_scheduled(fitted):
    announced = {"impact": "maintenance", "started_at": "2025-05-01T00:00Z"}
    records = [
        announced | {"scheduled_for": "2025-05-15T02:00Z", "resolved_at": "2025-05-15T04:00Z"},
        announced | {"scheduled_for": "2025-06-15T02:00Z", "resolved_at": "2025-05-02T00:00Z"},
    ]
    answer = fitted(json.dumps({"incidents": records}), "log.json", **YEAR)
    assert (answer.rows[0].outages, answer.rows[0].mttr_hours) == (1, 2)
    assert "called off" in said(answer)


def test_a_workbook_keeps_long_durations_and_refuses_error_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Start", "Duration"), (datetime(2025, 1, 14, 10), 1.25)]:
        book.active.append(row)
    book.active["B2"].number_format = "h:mm"
    book.save(tmp_path / "log.xlsx")
    assert dcrel.fit(tmp_path / "log.xlsx").rows[0].mttr_hours == 30
    book.active["B2"] = "#VALUE!"
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="#VALUE!"):
        dcrel.fit(tmp_path / "log.xlsx", **YEAR)


def runs(flags):
    """The lengths of the runs of True."""
    edges = np.diff(np.concatenate([[0], np.array(flags, int), [0]]))
    return np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)


@pytest.mark.parametrize("seed", range(60))
def test_planned_work_agrees_with_deleting_its_hours(seed):
    draw = random.Random(seed)

    def spells(count, units):
        rows = [
            (at := draw.randrange(40), at + draw.randint(1, 6), draw.choice(units))
            for _ in range(count)
        ]
        starts, ends, owners = np.array(rows, float).reshape(-1, 3).T
        return rows, Spells(starts, ends, owners.astype(int))

    (down, incidents), (work, planned) = (
        spells(draw.randrange(9), [0, 2, 5]),
        spells(draw.randrange(5), [-1, 0, 1, 2]),
    )
    shortest = draw.choice([0, 3])
    history = history_of(incidents, 7, 50.0, planned, shortest)
    lengths, watched = [], 0
    for unit in range(7):
        hours = [
            h for h in range(50) if not any(a <= h < b and u in (unit, -1) for a, b, u in work)
        ]
        own = runs([any(a <= h < b and u == unit for a, b, u in down) for h in hours])
        lengths += [each for each in own if each >= shortest]
        watched += len(hours)
    assert sorted(history.down.seen) == sorted(lengths)
    assert history.up.total == watched - sum(lengths)


@pytest.mark.parametrize("seed", range(20))
def test_checks_agree_with_counting_them(seed, fitted):
    draw, rows, lengths, watched = random.Random(seed), [], [], 0
    for host in "abc":
        hours = sorted(draw.sample(range(1, 60), 50))
        checks = [(hour, draw.random() < 0.2) for hour in [0, *hours]] + [(60, False)]
        rows += [
            f"{datetime(2025, 1, 1) + timedelta(hours=h)},{host},{'DOWN' if d else 'ok'}"
            for h, d in checks
        ]
        seen = [d for (h, d), (later, _) in zip(checks, checks[1:]) if later - h == 1]
        lengths += list(runs(seen))
        watched += len(seen)
    draw.shuffle(rows)
    (row,) = fitted("\n".join(["time,host,status", *rows]), state="status", max_gap="90min").rows
    assert (row.units, row.outages) == (3, len(lengths))
    assert row.unavailability == close(sum(lengths) / watched)
    assert row.left_out_hours == close(180 - watched)


def test_changes_of_state(fitted):
    log = "time,state / 2025-02-01 10:00,PROBLEM / 2025-02-01 12:00,OK / 2025-12-31 20:00,PROBLEM"
    (row,) = fitted(log, state="state", **YEAR).rows
    assert (row.outages, row.mttf_hours, row.mttr_hours) == (2, close(8754 / 2), close(6))


NAGIOS = (
    "time,host,{} / 2025-01-02 00:00,a,CRITICAL,http / 2025-01-02 00:01,a,OK,ssh / "
    "2025-01-02 02:00,a,OK,http"
)


def test_one_thing_does_not_end_the_outage_of_another(fitted):
    assert fitted(NAGIOS.format("state,service"), state="state", **YEAR).rows[0].mttr_hours == 2
    unknown = NAGIOS.format("state,Dienst")
    assert "--unit 'host+Dienst'" in said(fitted(unknown, state="state", **YEAR))
    assert fitted(unknown, state="state", unit="host+Dienst", **YEAR).rows[0].mttr_hours == 2


def test_a_filter_that_drops_the_recoveries_is_noticed(fitted):
    log = "time,state,cause / 2025-01-02 10:00,down,power / 2025-01-02 12:00,up,"
    assert "down 100% of" in said(fitted(log, state="state", where={"cause": "power"}, **YEAR))


def test_a_state_that_is_not_known_is_named(fitted):
    log = "time,code / 2025-02-01 10:00,200 / 2025-02-01 11:00,503 / 2025-02-01 13:00,200"
    assert "'503', which is taken as up" in said(fitted(log, state="code"))
    assert fitted(log, state="code", down="503").rows[0].mttr_hours == 2
    with pytest.raises(InputError, match="may mean up or down"):
        fitted("time,is_down / 2025-02-01,1", state="is_down")


def test_each_series_of_prometheus_is_a_unit(fitted):
    def series(job, host, states):
        values = [[1746057600 + 3600 * at, state] for at, state in enumerate(states)]
        return {"metric": {"job": job, "instance": host}, "values": values}

    result = [series("web", "a", "11001"), series("web", "b", "11111"), series("db", "a", "10111")]
    answer = json.dumps({"status": "success", "data": {"resultType": "matrix", "result": result}})
    db, web = fitted(answer, "up.json", by="job").rows
    assert (web.units, web.mttf_hours, web.mttr_hours, db.unavailability) == (2, 6, 2, 0.25)


def test_totals_leave_out_their_own_sum(fitted):
    log = 'model,drive_days,failures / A,"3,650,000",73 / A,"365,000","1,027" / ,"4,015,000",1100'
    (row,) = fitted(log, failures="failures", in_service="drive_days").rows
    assert (row.outages, row.mttf_hours, row.mttr_hours) == (1100, close(4015000 * 24 / 1100), None)
    assert row.weibull_shape is None


def test_lifetimes_show_wear(fitted):
    lives = 1000 * np.random.default_rng(0).weibull(3, 2000)
    rows = [f"{min(life, 1100):.1f},{int(life < 1100)}" for life in lives]
    answer = fitted("\n".join(["hours,failed", *rows]), failures="failed", in_service="hours")
    (row,) = answer.rows
    assert (row.weibull_shape, row.weibull_scale_hours) == (close(3, 0.06), close(1000, 0.03))
    assert "a Weibull fits better (log: shape" in said(answer)


def test_a_flag_without_effect_is_refused(fitted):
    with pytest.raises(InputError, match="--max-gap: it does not apply"):
        fitted("start,duration / 2025-01-14,1h", max_gap="1h")


def test_a_group_named_null_is_written_as_text(fitted, cli, tmp_path):
    fitted("cause,start,duration / null,2025-01-14,1h")
    assert (
        cli(
            "fit", str(tmp_path / "log.csv"), "--by", "cause", "--format", "yaml", "-o", "a.yaml"
        ).code
        == 0
    )
    assert dcrel.load("a.yaml").top == ("null",)


def test_a_file_that_is_too_large_is_refused_by_its_size(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.LOG_BYTES + 1)
    with pytest.raises(InputError, match="exceeds the limit of 512 MB"):
        dcrel.fit(tmp_path / "huge.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("size", [7, 64])
def test_a_stream_gives_the_text_that_decoding_it_whole_does(encoding, size, monkeypatch):
    monkeypatch.setattr(stream, "MEGABYTE", size)
    draw = random.Random(size)
    pieces = ["a", "b,", "é", "x\u00a0", "c\r\n", "d\r", "e\n", "f\r\r\n"]
    data = "".join(draw.choices(pieces, k=300)).encode(encoding)
    whole, piecewise = text.decode(data, "f"), Stream.of_bytes(data, "f")
    assert list(piecewise.lines()) == whole.lines
    assert [piecewise.at(line).text for line in (1, 9, 40)] == [
        whole.lines[at] for at in (0, 8, 39)
    ]
    assert piecewise.warnings == list(whole.warnings)


@pytest.mark.parametrize("size", [5, 11, 50])
def test_json_in_pieces_gives_what_the_library_does(size, monkeypatch):
    monkeypatch.setattr(stream, "MEGABYTE", size)
    records = [{"a": at * math.pi * 10**at, "b": 'x"],' * at} for at in range(20)]
    data = json.dumps({"count": 1.5e30, "incidents": records, "more": False}, indent=1).encode()
    opened, _ = json_records.open_json(Stream.of_bytes(data, "f"))
    assert [row for _, row in opened.records()] == [[str(r["a"]), r["b"]] for r in records]
    with pytest.raises(json.JSONDecodeError) as expected:
        json.loads(damaged := data.replace(b'"b"', b"b", 7).replace(b"b:", b'"b":', 6))
    with pytest.raises(InputError, match=f"f:{expected.value.lineno}:{expected.value.colno}"):
        json_records.open_json(Stream.of_bytes(damaged, "f"))
