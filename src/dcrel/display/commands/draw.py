"""What `draw` shows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dcrel.analysis.draw.shapes import Drawing
from dcrel.display.drawings.dot import as_dot
from dcrel.display.drawings.mermaid import as_mermaid, mermaid_warnings
from dcrel.errors import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def source(drawing: Drawing, mermaid: bool) -> tuple[str, list[Problem]]:
    """Return a drawing as Mermaid or DOT, with warnings about what will not render."""
    if not mermaid:
        return as_dot(drawing), []
    text = as_mermaid(drawing)
    return text, list(mermaid_warnings(drawing, text))


def chart(drawing: Drawing) -> Figure:
    """Return a drawing as a picture."""
    from dcrel.display.drawings.picture import picture

    return picture(drawing)
