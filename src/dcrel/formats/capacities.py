"""Reads the capacity of each host from a table."""

import math
import re

from dcrel.errors import InputError, Position, Problem, Problems
from dcrel.formats.tables import read_table

Capacities = list[tuple[str, float, Position]]


def read_capacities(data: bytes, name: str) -> tuple[Capacities, tuple[Problem, ...]]:
    """Return each host's name, capacity and position, and the warnings about the file."""
    columns = {"host": ("host", "node", "name", "server"), "capacity": ("capacity",)}
    table = read_table(data, name, columns)
    problems = Problems()
    capacities = []
    table.require_values(table.rows)
    for row in table.rows:
        host, amount = (row.cells[table.found[key]] for key in columns)
        with problems.gather():
            capacities.append((host, read_amount(amount, row.position), row.position))
    problems.raise_any()
    return capacities, table.warnings


def read_amount(text: str, position: Position) -> float:
    """Return a number of 0 or more, written as a spreadsheet of any country writes it."""
    plain = text.replace("−", "-")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", plain) or (
        re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", plain) and ";" in position.text
    ):
        raise InputError(
            f"'{text}' is ambiguous: the comma or point may group thousands or mark decimals",
            position,
            "write it without grouping, or with another number of decimals",
        )
    if re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d+)?", plain):
        plain = plain.replace(" ", "")
    try:
        amount = float(plain.replace(",", "."))
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise InputError(
            f"the capacity '{text}' is not a number of 0 or more",
            position,
            "write it plainly, as 1234.5",
        )
    return amount
