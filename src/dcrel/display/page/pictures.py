"""The drawings of a report."""

from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree

from dcrel.analysis.draw import draw_model
from dcrel.analysis.draw.hierarchy import draw_hierarchy
from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Drawing
from dcrel.analysis.report import Findings, attempt
from dcrel.display import numbers
from dcrel.display.charts.canvas import rendered
from dcrel.display.drawings.picture import picture
from dcrel.display.page.blocks import PageBlock, Picture, failure
from dcrel.errors import DcrelError, InputError, listing

# Each drawing adds to the size of the page and to the time to make it, so only this many are drawn.
_MOST_MODELS = 40
# A drawing of more boxes than this could not be read at the width of a page.
_MOST_BOXES = 400
_PIXELS_IN_A_POINT = 4 / 3


def inline_svg(document: bytes) -> str:
    """Return an SVG without the ids, styles and addresses that would clash or seem to link out."""
    root = ElementTree.fromstring(document)
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
    for element in list(root.iter()):
        element[:] = [each for each in element if each.tag not in ("metadata", "style", "clipPath")]
        element.attrib.pop("clip-path", None)
        element.attrib.pop("id", None)
    box = root.attrib["viewBox"]
    width = _PIXELS_IN_A_POINT * float(box.split()[2])
    root.attrib = {"viewBox": box, "width": f"{width:.0f}", "role": "img"}
    return ElementTree.tostring(root, encoding="unicode")


def _picture(drawing: Drawing) -> Picture:
    if len(drawing.boxes) > _MOST_BOXES:
        raise InputError(
            f"its {len(drawing.boxes):,} boxes are too many for a page",
            hint="'dcrel draw --plot' takes more",
        )
    svg = inline_svg(rendered(partial(picture, drawing, headed=False), "svg"))
    return Picture(drawing.title, drawing.caption, svg)


def pictures(findings: Findings) -> Iterator[PageBlock]:
    """Yield drawings of the hierarchy and of each model. A component has only its figures."""
    spec = findings.session.spec
    labels = Labels(findings.session.results, numbers.parameter)
    names = [name for name in findings.solution.models if spec.models[name].type != "component"]

    def drawn(name: str | None) -> Picture:
        if name is not None:
            return _picture(draw_model(spec.models[name], labels))
        hierarchy = draw_hierarchy(spec)
        hierarchy.title = "How the models fit together"
        return _picture(hierarchy)

    overview = [None] if len(findings.solution.models) > 1 else []
    for name in [*overview, *names[:_MOST_MODELS]]:
        made = attempt(partial(drawn, name))
        what = f"The drawing of {name or 'the hierarchy'}"
        yield failure(what, made) if isinstance(made, DcrelError) else made
    if rest := names[_MOST_MODELS:]:
        yield f"Not drawn, to keep the page small: {listing(rest)}."
