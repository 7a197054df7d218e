"""Draws a block diagram."""

from dataclasses import dataclass
from typing import NamedTuple

from dcrel.analysis.draw.block_marks import TOP, BlockMarks, Place
from dcrel.analysis.draw.dynamic import STANDS_BY, rule_lines, stands_by
from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Box, Drawing, Frame, Line
from dcrel.analysis.draw.tree import copies_of
from dcrel.errors import only_if
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import BlockDiagramKeys, GateInput, GateKeys

# So few copies are drawn one by one. More would crowd the picture, and are drawn as a stack.
_SPELT_OUT = ("2", "3", "4")


def draw_diagram(
    model: Model, diagram: BlockDiagramKeys, labels: Labels, marks: BlockMarks, drawing: Drawing
) -> None:
    """Add a reliability block diagram to the drawing, from left to right."""
    drawing.sideways = drawing.square = True
    blocks = _Blocks(model, diagram, labels, marks, drawing)
    last, _ = blocks.after(drawing.add(Box("", "point")), _Input(diagram.structure, TOP))
    blocks.joined(last, Box("", "point"))
    drawing.caption = "Up while working blocks join the two ends." + only_if(
        any(box.shape == "round" for box in drawing.boxes),
        " An oval says how many of the paths into it must work.",
    )


class _Input(NamedTuple):
    """An input of a gate. If it is a copy that is spelt out, it is number `copy` of `copies`."""

    given: GateInput
    place: Place
    copy: int = 0
    copies: int = 1


@dataclass(frozen=True)
class _Blocks:
    model: Model
    diagram: BlockDiagramKeys
    labels: Labels
    marks: BlockMarks
    drawing: Drawing

    def joined(self, start: int, box: Box) -> int:
        end = self.drawing.add(box)
        self.drawing.lines.append(Line(start, end, style="plain"))
        return end

    def after(self, start: int, drawn: _Input) -> tuple[int, int]:
        """Draw an input after the box `start`. Return its last box, and its length in boxes."""
        given, place, copy, copies = drawn
        if not isinstance(given, GateKeys):
            name, *rest = self.labels.part(str(given), self.diagram.components).split("\n")
            box = Box("\n".join([name + only_if(copies > 1, f" [{copy + 1}]"), *rest]))
            return self.joined(start, self.marks.put(box, place, slice(copy, None, copies))), 1
        ((operator, written),) = given.operations().items()
        inputs = [_Input(each, (id(given), at)) for at, each in enumerate(written)]
        if given.copies:
            count = self.labels.value(self.model, given.copies)
            if count not in _SPELT_OUT or given.common_cause or isinstance(written[0], GateKeys):
                return self._copies(start, given, operator, inputs[0])
            inputs = [inputs[0]._replace(copy=at, copies=int(count)) for at in range(int(count))]
        if operator == "ride_through":
            end, length = self.after(start, inputs[0])
            times = "\n".join(rule_lines(given, self.model, self.labels))
            return self.joined(end, Box(times, "round")), length + 1
        if operator != "series":
            return self._side_by_side(start, given, place, inputs)
        length = 0
        for each in inputs:
            start, added = self.after(start, each)
            length += added
        return start, length

    def _need(self, gate: GateKeys, operator: str) -> str:
        if count := gate.at_least or gate.needed:
            return self.labels.value(self.model, count)
        return "all" if operator == "series" else "1"

    def _copies(self, start: int, gate: GateKeys, operator: str, copied: _Input) -> tuple[int, int]:
        need = f"{self._need(gate, operator)} of {copies_of(gate, self.model, self.labels)}"
        if gate.standby:
            need = "\n".join([need, "others stand by", *rule_lines(gate, self.model, self.labels)])
        if not isinstance(copied.given, GateKeys):
            label = self.labels.part(str(copied.given), self.diagram.components)
            box = Box(f"{label}\n{need}", stacked=True)
            return self.joined(start, self.marks.put(box, copied.place)), 1
        first = self.joined(start, Box("", "bend"))
        last, length = self.after(first, copied)
        last = self.joined(last, Box("", "bend"))
        self.drawing.frames.append(Frame(need, range(first, last + 1)))
        return last, length + 2

    def _side_by_side(
        self, start: int, gate: GateKeys, place: Place, inputs: list[_Input]
    ) -> tuple[int, int]:
        """Draw parallel paths, all as long as the longest so that none runs through a block."""
        fork = self.joined(start, Box("", "bend"))
        paths = []
        for number, each in enumerate(inputs):
            if stands_by(gate, number, self.model, self.labels):
                end, length = self.after(self.joined(fork, Box(STANDS_BY, "round")), each)
                paths.append((end, length + 1))
            else:
                paths.append(self.after(fork, each))
        longest = max(length for _, length in paths)
        ends = []
        for end, length in paths:
            for _ in range(longest - length):
                end = self.joined(end, Box("", "bend"))
            ends.append(end)
        need = f"{self._need(gate, 'parallel')} of {len(inputs)}"
        k_out_of_n = Box("\n".join([need, *rule_lines(gate, self.model, self.labels)]), "round")
        join = self.drawing.add(
            self.marks.put(k_out_of_n, place) if gate.at_least or gate.standby else Box("", "bend")
        )
        self.drawing.lines += [Line(end, join, style="plain") for end in ends]
        return join, longest + 2
