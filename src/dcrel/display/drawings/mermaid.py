"""Writes a drawing as Mermaid."""

import re
from collections.abc import Iterator

from dcrel.analysis.draw.shapes import Box, Drawing, Frame, Mark
from dcrel.display.drawings.style import BAR_FILL, FILLS, STROKES, direction, nested, words
from dcrel.display.formats.table import printable
from dcrel.errors import Problem

# Mermaid's defaults for its settings maxEdges and maxTextSize.
_MOST_EDGES = 500
_MOST_CHARACTERS = 50_000
_MERMAID_SHAPES = {"round": "([{}])", "point": "(({}))", "bend": "(({}))"}
_MERMAID_SYMBOLS = {"event": "([{}])", "transfer": "[/{}\\]"}
_MERMAID_STYLES = {
    "arrow": "-->",
    "back": "-->",
    "plain": "---",
    "dashed": "-.->",
    "inhibitor": "--o",
}
_DASHES = {"solid": "", "dashed": ",stroke-dasharray:8 4", "dotted": ",stroke-dasharray:2 3"}


def _mermaid_text(text: str) -> str:
    escaped = re.sub(
        r"""["#&<>`|;*$\\%\[\]{}]|(?<!\w)_|_(?!\w)""",
        lambda found: f"#{ord(found[0])};",
        printable(text),
    )
    return '"' + (escaped.replace("\n", "<br/>") or " ") + '"'


def _box(box: Box) -> str:
    shape = _MERMAID_SHAPES.get(box.shape, "[[{}]]" if box.stacked else "[{}]")
    shape = _MERMAID_SYMBOLS.get(box.symbol, "{{{{{}}}}}") if box.symbol else shape
    style = "bar" if box.shape == "bar" else box.tone
    return f"{shape.format(_mermaid_text(words(box)))}:::{style}"


def _stroke(mark: Mark) -> str:
    colour, pattern, width = STROKES[mark]
    return f"stroke:{colour},stroke-width:{width}px{_DASHES[pattern]}"


def _marks(drawing: Drawing) -> Iterator[str]:
    """Yield the styles of what is marked, and the legend as a box, as a comment is not shown."""
    for at, box in enumerate(drawing.boxes):
        if box.mark:
            yield f"style n{at} {_stroke(box.mark)}"
    for at, line in enumerate(drawing.lines):
        if line.mark:
            yield f"linkStyle {at} {_stroke(line.mark)}"
    if legend := "\n".join(drawing.legend):
        yield f"legend[{_mermaid_text(legend)}]:::plain"


def as_mermaid(drawing: Drawing) -> str:
    """Return a drawing as a Mermaid flowchart."""
    lines = [
        f"%% {' '.join(printable(text).replace('%', '').split())}"
        for text in (drawing.title, drawing.caption)
        if text
    ]
    for each in nested(drawing):
        if isinstance(each, Frame):
            lines.append(f"subgraph f{each.boxes[0]} [{_mermaid_text(each.label)}]")
        else:
            lines.append("end" if each is None else f"n{each}{_box(drawing.boxes[each])}")
    for line in drawing.lines:
        label = f"|{_mermaid_text(line.label)}|" if line.label else ""
        start, end = (line.end, line.start) if line.style == "back" else (line.start, line.end)
        lines.append(f"n{start} {_MERMAID_STYLES[line.style]}{label} n{end}")
    lines += _marks(drawing)
    lines += [f"classDef {tone} fill:{fill},stroke:#444,color:#000" for tone, fill in FILLS.items()]
    lines.append(f"classDef bar fill:{BAR_FILL},color:#fff")
    return f"flowchart {direction(drawing)}\n" + "".join(f"  {line}\n" for line in lines)


def mermaid_warnings(drawing: Drawing, text: str) -> Iterator[Problem]:
    """Warn of Mermaid's own limits, which only the page that shows a diagram can raise."""
    for count, most, what, setting in (
        (len(drawing.lines), _MOST_EDGES, "edges", "maxEdges"),
        (len(text), _MOST_CHARACTERS, "characters", "maxTextSize"),
    ):
        if count > most:
            yield Problem(
                f"the drawing has {count:,} {what}, and Mermaid renders at most {most:,}",
                hint=f"use --format dot, draw a smaller size with --set, or raise '{setting}'",
            )
