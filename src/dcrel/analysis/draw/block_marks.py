"""Finds the marks of each input of a fault tree or a block diagram."""

from dataclasses import dataclass, field, replace

import numpy as np

from dcrel.analysis.draw.marks import Flags, Marks
from dcrel.analysis.draw.shapes import Box, Drawing, Mark
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.blocks import blocks_of
from dcrel.hierarchy.structures.builder import Builder
from dcrel.ordering import Nested, unwind
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import BlockDiagramKeys, FaultTreeKeys, GateInput, GateKeys
from dcrel.system.blocks import Block, CommonCause, Copies, Instance, Named
from dcrel.system.parts import Part

# Where an input is written: the `id` of its gate and its number there, or the name that it has.
Place = tuple[int, int] | str
TOP: Place = ""
# Starts the name of a block that only says where it is written. No user's name can have it.
_TAG = "\0"


@dataclass
class _Tracer(Builder):
    """Builds a circuit with the inputs of a `BlockInventory`, and notes each tagged gate.

    `tagged` has, for each copy of a tagged block, its gate and the member that it is, or -1.
    """

    tagged: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    members: dict[int, int] = field(default_factory=dict)

    def instance(self, model: str, name: str) -> int:
        gate = self.leaf(model, Part(name))
        self.members[gate] = len(self.parts) - 1
        return gate

    def named(self, address: str, gate: int) -> int:
        if address.startswith(_TAG):
            tag = int(address.split(_TAG)[1])
            self.tagged.setdefault(tag, []).append((gate, self.members.get(gate, -1)))
            return gate
        own = self.instance("", address)
        either = self.circuit.any_of([own, gate])
        self.members[either] = self.members[own]
        return either


class BlockMarks:
    """The marks of one tree or diagram. Without `marks`, there are none, and nothing is built."""

    def __init__(self, model: Model, marks: Marks | None, drawing: Drawing) -> None:
        self._marks, self._drawing = marks, drawing
        self._flags: dict[Place, Flags] = {}
        if not (marks and marks.uses(model.name) and marks.plant.inventory(model.name)):
            return
        keys = model.definition
        assert isinstance(keys, FaultTreeKeys | BlockDiagramKeys)
        self._gates = keys.gates if isinstance(keys, FaultTreeKeys) else {}
        self._places: list[tuple[Place, bool]] = []
        self._named: dict[Block, Block] = {}
        top = keys.top if isinstance(keys, FaultTreeKeys) else keys.structure
        assert top is not None
        blocks = blocks_of(model, Context(marks.plant.results, model.slots))
        tracer = _Tracer(marks.plant.spec, {})
        tracer.add(unwind(self._tagged(top, blocks, TOP)))
        self._find(model, marks, tracer)

    def _tagged(self, given: GateInput, block: Block, place: Place) -> Nested[Block]:
        """Return the block, with a tag around it and around each input below."""
        if isinstance(block, Named):
            if block not in self._named:
                inner = yield self._tagged(self._gates[block.name], block.block, block.name)
                self._named[block] = Named(block.name, inner)
            block = self._named[block]
        elif not isinstance(block, Instance):
            assert isinstance(given, GateKeys)
            (written,) = given.operations().values()
            gate = block.gate if isinstance(block, CommonCause) else block
            if isinstance(copies := gate.inputs, Copies):
                inner = yield self._tagged(written[0], copies.block, (id(given), 0))
                gate = replace(gate, inputs=replace(copies, block=inner))
            else:
                inputs = []
                for at, pair in enumerate(zip(written, copies)):
                    inputs.append((yield self._tagged(*pair, (id(given), at))))
                gate = replace(gate, inputs=tuple(inputs))
            block = replace(block, gate=gate) if isinstance(block, CommonCause) else gate
        self._places.append((place, isinstance(given, str)))
        return Named(f"{_TAG}{len(self._places) - 1}{_TAG}", block)

    def _find(self, model: Model, marks: Marks, tracer: _Tracer) -> None:
        inventory = marks.plant.inventory(model.name)
        assert inventory is not None
        uses = marks.uses(model.name)
        down = np.stack([marks.down(use) for use in uses], axis=1)
        of_members = np.stack([marks.of_members(use, inventory) for use in uses], axis=1)
        gates = [gate for own in tracer.tagged.values() for gate, _ in own]
        # A gate under a NOT may be true with nothing out, and is then not lost with anything.
        samples = np.column_stack([down, np.zeros(len(down), bool)])
        states = dict(zip(gates, tracer.circuit.states(gates, samples)))
        for tag, own in tracer.tagged.items():
            place, is_member = self._places[tag]
            values = np.array([states[gate] for gate, _ in own])
            flags = np.where(values[:, :-1] & ~values[:, -1:] & marks.has_parts_out, Mark.LOST, 0)
            for at, (_, member) in enumerate(own):
                if is_member and member >= 0:
                    flags[at] = np.where(of_members[member], of_members[member], flags[at])
            self._flags[place] = dict(zip(uses, flags.T))

    def put(self, box: Box, place: Place, copies: slice = slice(None)) -> Box:
        """Return the box of an input with its marks, or with those of some of its copies."""
        if not (self._marks and place in self._flags):
            return box
        flags = {use: own[copies] for use, own in self._flags[place].items()}
        return self._marks.put(box, flags, self._drawing)
