"""Writes results as JSON and CSV."""

import csv
import io
import json
import math
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from dcrel.analysis.answer import InRows

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

FORMAT_VERSION = 1

Cells = dict[str, Any]
DataRows = list[Cells]


def _strict(value: Any) -> Any:
    """Return the value with None for each infinity and NaN, which JSON cannot hold."""
    if isinstance(value, dict):
        return {key: _strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cells(row: "DataclassInstance") -> tuple[Cells, Cells]:
    """Return a result as one level of keys, in two parts: those of format 1, and newer ones."""
    cells: Cells = {}
    added: Cells = {}
    last: Cells = {}
    for field in fields(row):
        name = field.name
        value = getattr(row, name)
        match field.metadata.get(InRows):
            case None:
                cells[name] = value
            case InRows.ADDED:
                added[name] = value
            case InRows.MEASURES if value:
                inner, inner_added = _cells(value)
                cells |= inner
                added |= inner_added
            case InRows.LAST if value:
                last |= _cells(value)[1]
            case InRows.BOUNDS:
                cells["unavailability_low"], cells["unavailability_high"] = value or (None, None)
            case InRows.REWARDS:
                cells |= {f"reward.{key}": each for key, each in value.items()}
            case InRows.PREFIXED:
                cells |= {f"{name}.{key}": each for key, each in value.items()}
            case InRows.RANGES:
                for key, (low, high) in value.items():
                    added |= {f"low.{key}": low, f"high.{key}": high}
            case InRows.PARAMETERS:
                taken = _cells(replace(row, **{name: {}}))[0] if value else {}
                cells |= {f"param.{key}" if key in taken else key: v for key, v in value.items()}
    added |= last
    # A user's own name wins over a newer key.
    return cells, {f"result.{key}" if key in cells else key: each for key, each in added.items()}


def flat_rows(results: Iterable["DataclassInstance"]) -> DataRows:
    """Return results as the rows that JSON and CSV share. Every row has every key."""
    pairs = [_cells(row) for row in results]
    blank = dict.fromkeys(key for part in zip(*pairs) for cells in part for key in cells)
    return [blank | cells | added for cells, added in pairs]


def nested(result: "DataclassInstance") -> Cells:
    """Return a result's public fields as they are, without flattening them."""
    shown = (field.name for field in fields(result) if field.metadata.get(InRows) != InRows.HIDDEN)
    return {name: getattr(result, name) for name in shown}


def as_json(document: dict[str, Any]) -> str:
    """Return strict JSON, with the format's version first."""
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


def as_csv(rows: DataRows) -> str:
    """Return rows as CSV. The keys of the first row are the header."""
    text = io.StringIO()
    rows = _strict(rows)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([map(_cell, line) for line in [*rows[:1], *(row.values() for row in rows)]])
    return text.getvalue()
