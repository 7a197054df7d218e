"""Writes tables for a terminal. Words wrap and wide tables split, but numbers stay whole."""

import textwrap

from rich.cells import cell_len, chop_cells

from dcrel.display.formats.table import Block, Table, Verbatim, cleaned, printable

_GAP = 2
# A column of text is narrowed if that makes the table fit and leaves it this wide. Narrower text
# reads worse than a table in two parts.
_READABLE_TEXT = 40
# A column that takes over half the screen is narrowed in any case, but not below this.
_NARROWEST_TEXT = 30
# A word of a heading widens its column up to this. A longer one, which is a user's name, is broken.
_LONGEST_HEADING = 30
# A heading of numbers that is shorter than this keeps one line, as two would save little.
_SHORT_HEADING = 12
_COLOURS = {"ok": "32", "MISSED": "1;31", "UNSURE": "1;33"}
_COLOURS |= {"ok, sampled": "33", "ok, estimated": "33"}


def _wrap(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    lines = textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)
    return [piece for line in lines for piece in chop_cells(line, width)]


def _widths(table: Table, width: int) -> list[int]:
    """Return the width of each column, so that the table fits in `width` if it can."""
    widths = [
        max(
            *(min(cell_len(word), _LONGEST_HEADING) for word in header.split() or [""]),
            *(cell_len(row[at]) for row in table.rows),
        )
        for at, header in enumerate(table.headers)
    ]
    spare = width - sum(widths) - _GAP * (len(widths) - 1)
    for at in sorted(filter(table.is_text, range(len(widths))), key=lambda at: -widths[at]):
        if spare < 0 and (widths[at] > width // 2 or widths[at] + spare >= _READABLE_TEXT):
            cut = min(-spare, widths[at] - _NARROWEST_TEXT)
            widths[at] -= cut
            spare += cut
    for at, header in sorted(
        enumerate(table.headers), key=lambda pair: cell_len(pair[1]) - widths[pair[0]]
    ):
        # A heading gets one line if there is room, and otherwise two if there is room for that.
        words = header.split()
        halves = min(
            (
                max(cell_len(" ".join(words[:cut])), cell_len(" ".join(words[cut:])))
                for cut in range(len(words))
            ),
            default=0,
        )
        one_line = len(header) < _SHORT_HEADING or table.is_text(at)
        extra = (cell_len(header) if one_line else halves) - widths[at]
        if 0 < extra <= spare:
            widths[at] += extra
            spare -= extra
    return widths


def _lines(table: Table, width: int, colour: bool) -> list[str]:
    """Return the lines of a table. One that is too wide is split, and each part has the keys."""
    widths = _widths(table, width)
    count = len(widths)
    if sum(widths) + _GAP * (count - 1) > width and count > table.keys + 1:
        keys = range(table.keys)
        middle = (table.keys + count + 1) // 2
        left = table.select([*keys, *range(table.keys, middle)])
        right = table.select([*keys, *range(middle, count)])
        return [*_lines(left, width, colour), "", *_lines(right, width, colour)]

    def pad(at: int, text: str) -> str:
        space = " " * (widths[at] - cell_len(text))
        if colour and table.headers[at] == "Result" and text in _COLOURS:
            text = f"\x1b[{_COLOURS[text]}m{text}\x1b[0m"
        return text + space if table.is_text(at) else space + text

    def row_lines(row: list[str], from_below: bool = False) -> list[str]:
        cells = [_wrap(cell, size) for cell, size in zip(row, widths)]
        height = max(map(len, cells))
        cells = [
            [""] * (height - len(cell)) + cell if from_below else cell + [""] * (height - len(cell))
            for cell in cells
        ]
        return [
            (" " * _GAP).join(pad(at, text) for at, text in enumerate(line)).rstrip()
            for line in zip(*cells)
        ]

    rule = (" " * _GAP).join("-" * size for size in widths)
    return [
        *row_lines(table.headers, True),
        rule,
        *(line for row in table.rows for line in row_lines(row)),
    ]


def as_text(blocks: list[Block], width: int, colour: bool) -> str:
    """Return the blocks as text of at most `width` columns. Tables without rows are left out."""
    parts = []
    for block in blocks:
        if isinstance(block, Verbatim):
            parts.append(str(block))
        elif isinstance(block, str):
            parts.append(
                "\n".join(
                    line for text in printable(block).split("\n") for line in _wrap(text, width)
                )
            )
        elif block.rows:
            title = [
                f"\x1b[1m{line}\x1b[0m" if colour else line
                for line in _wrap(printable(block.title), width)
                if line
            ]
            parts.append("\n".join([*title, *_lines(cleaned(block), width, colour)]))
    return "\n\n".join(parts) + "\n"
