"""Draws a block diagram."""

from dataclasses import dataclass

from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Box, Drawing, Frame, Line
from dcrel.analysis.draw.tree import copies_of
from dcrel.errors import only_if
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import BlockDiagramKeys, GateInput, GateKeys

# So few copies are drawn one by one. More would crowd the picture, and are drawn as a stack.
_SPELT_OUT = ("2", "3", "4")


def draw_diagram(model: Model, diagram: BlockDiagramKeys, labels: Labels, drawing: Drawing) -> None:
    """Add a reliability block diagram to the drawing, from left to right."""
    drawing.sideways = drawing.square = True
    blocks = _Blocks(model, diagram, labels, drawing)
    last, _ = blocks.after(drawing.add(Box("", "point")), diagram.structure)
    blocks.joined(last, Box("", "point"))
    drawing.caption = "Up while working blocks join the two ends." + only_if(
        any(box.shape == "round" for box in drawing.boxes),
        " An oval says how many of the paths into it must work.",
    )


@dataclass(frozen=True)
class _Blocks:
    model: Model
    diagram: BlockDiagramKeys
    labels: Labels
    drawing: Drawing

    def joined(self, start: int, box: Box) -> int:
        end = self.drawing.add(box)
        self.drawing.lines.append(Line(start, end, style="plain"))
        return end

    def after(self, start: int, given: GateInput, suffix: str = "") -> tuple[int, int]:
        """Draw an input after the box `start`. Return its last box, and its length in boxes."""
        if not isinstance(given, GateKeys):
            name, *rest = self.labels.part(str(given), self.diagram.components).split("\n")
            return self.joined(start, Box("\n".join([name + suffix, *rest]))), 1
        ((operator, inputs),) = given.operations().items()
        suffixes = [""] * len(inputs)
        if given.copies:
            count = self.labels.value(self.model, given.copies)
            if count not in _SPELT_OUT or given.common_cause or isinstance(inputs[0], GateKeys):
                return self._copies(start, given, operator, inputs[0])
            inputs = inputs * int(count)
            suffixes = [f" [{copy + 1}]" for copy in range(int(count))]
        if operator != "series":
            return self._side_by_side(start, given, list(zip(inputs, suffixes)))
        length = 0
        for each in zip(inputs, suffixes):
            start, added = self.after(start, *each)
            length += added
        return start, length

    def _need(self, gate: GateKeys, operator: str) -> str:
        if gate.at_least:
            return self.labels.value(self.model, gate.at_least)
        return "all" if operator == "series" else "1"

    def _copies(
        self, start: int, gate: GateKeys, operator: str, given: GateInput
    ) -> tuple[int, int]:
        need = f"{self._need(gate, operator)} of {copies_of(gate, self.model, self.labels)}"
        if not isinstance(given, GateKeys):
            label = self.labels.part(str(given), self.diagram.components)
            return self.joined(start, Box(f"{label}\n{need}", stacked=True)), 1
        first = self.joined(start, Box("", "bend"))
        last, length = self.after(first, given)
        last = self.joined(last, Box("", "bend"))
        self.drawing.frames.append(Frame(need, range(first, last + 1)))
        return last, length + 2

    def _side_by_side(
        self, start: int, gate: GateKeys, inputs: list[tuple[GateInput, str]]
    ) -> tuple[int, int]:
        """Draw parallel paths, all as long as the longest so that none runs through a block."""
        fork = self.joined(start, Box("", "bend"))
        paths = [self.after(fork, *each) for each in inputs]
        longest = max(length for _, length in paths)
        ends = []
        for end, length in paths:
            for _ in range(longest - length):
                end = self.joined(end, Box("", "bend"))
            ends.append(end)
        k_out_of_n = Box(f"{self._need(gate, 'parallel')} of {len(inputs)}", "round")
        join = self.drawing.add(k_out_of_n if gate.at_least else Box("", "bend"))
        self.drawing.lines += [Line(end, join, style="plain") for end in ends]
        return join, longest + 2
