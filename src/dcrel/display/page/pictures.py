"""The drawings of a report."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree

from dcrel.analysis.draw import draw_closed, draw_model
from dcrel.analysis.draw.hierarchy import draw_hierarchy
from dcrel.analysis.draw.labels import Labels, labels_for
from dcrel.analysis.draw.marks import Marks
from dcrel.analysis.draw.shapes import Drawing
from dcrel.analysis.report import Findings, attempt
from dcrel.display import numbers
from dcrel.display.charts.canvas import rendered
from dcrel.display.drawings.picture import picture
from dcrel.display.measures import brief
from dcrel.display.page.blocks import PageBlock, Picture, failure
from dcrel.errors import DcrelError, InputError, listing
from dcrel.specfile.model import UNALTERED, Model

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
    return Picture(drawing.title, drawing.caption, svg, " ".join(drawing.legend))


class Pictures:
    """The drawings of the design as it is written, with its marks. A component has no drawing."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._spec = spec = findings.session.spec.unaltered or findings.session.spec
        marks = findings.marks
        self._marks = None if isinstance(marks, DcrelError) or marks.is_empty else marks
        under = (item for group in reversed(spec.under(*spec.top, *spec.sla)) for item in group)
        names = dict.fromkeys([*spec.top, *(item for item in under if isinstance(item, str))])
        self._named = [spec.models[name] for name in names if spec.models[name].owner is None]
        self._drawn = [model for model in self._named if model.type != "component"]

    def _labels(self, model: Model) -> Labels:
        session = self._findings.session
        if session.spec is self._spec and model.name in session.results.outcomes:
            return Labels(session.results, numbers.parameter)
        return labels_for(self._spec, model, numbers.parameter)

    def _hierarchy(self) -> Drawing:
        return replace(draw_hierarchy(self._spec, self._marks), title="How the models fit together")

    def _inside(self, model: Model, marks: Marks | None) -> Drawing:
        return draw_model(model, self._labels(model), marks)

    def _pattern(self, model: Model) -> Drawing:
        """Draw a pattern as one box, with the values that the spec gives it and its results."""
        lines = [model.name, *self._labels(model).given_to(model)]
        measures = self._findings.solution.models.get(model.name)
        if measures and measures.down:
            altered = self._findings.session.spec.models[model.name].altered
            availability, per_year = brief(measures)
            lines.append(f"up {availability}, down {per_year} a year")
            if self._findings.session.spec.without and altered == UNALTERED:
                lines[-1] += ", with none of its parts out"
        drawing = draw_closed(model, "\n".join(lines), self._marks)
        return replace(drawing, caption="A pattern of the library. The appendix shows its inside.")

    def of_design(self) -> Iterator[PageBlock]:
        """Yield drawings of the hierarchy and of each model, with a library pattern as one box."""
        if isinstance(self._findings.marks, DcrelError):
            yield failure("The marks on the drawings", self._findings.marks)
        if len(self._named) > 1:
            yield _attempted("the hierarchy", self._hierarchy)
        for model in self._drawn[:_MOST_MODELS]:
            draw = self._pattern if model.library else partial(self._inside, marks=self._marks)
            yield _attempted(model.name, partial(draw, model))
        if rest := [model.name for model in self._drawn[_MOST_MODELS:]]:
            yield f"Not drawn, to keep the page small: {listing(rest)}."

    def of_patterns(self) -> Iterator[PageBlock]:
        """Yield the inside of each library pattern that is drawn."""
        for model in self._drawn[:_MOST_MODELS]:
            if model.library:
                yield _attempted(model.name, partial(self._inside, model, None))


def _attempted(name: str, draw: Callable[[], Drawing]) -> PageBlock:
    made = attempt(lambda: _picture(draw()))
    return failure(f"The drawing of {name}", made) if isinstance(made, DcrelError) else made
