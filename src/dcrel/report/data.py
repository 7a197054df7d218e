"""JSON and CSV."""

import csv
import io
import json
import math
from typing import Any

FORMAT_VERSION = 1

Rows = list[dict[str, Any]]


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def uniform(rows: Rows) -> Rows:
    """Every row with every key."""
    blank = dict.fromkeys(key for row in rows for key in row)
    return [blank | row for row in rows]


def as_json(document: dict[str, Any]) -> str:
    return (
        json.dumps(_strict({"format": FORMAT_VERSION} | document), indent=2, allow_nan=False) + "\n"
    )


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        value = "; ".join(value)
    # A spreadsheet would run text that starts like a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    rows = _strict(uniform(rows))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([map(_cell, line) for line in [*rows[:1], *(row.values() for row in rows)]])
    return text.getvalue()
