"""An expression's value in each marking of a large net, from compiled code."""

from dataclasses import replace

import numpy as np

from dcrel.expressions.tree import Node, Tokens, leaves
from dcrel.jit import kernel
from dcrel.petri.markings import Markings
from dcrel.petri.native import OBSERVE, NativeProgram, invoke
from dcrel.petri.rules import Rules

Array = np.ndarray


def observed(rules: Rules, node: Node, markings: Markings, inputs: Array) -> Array:
    """Return what `expressions.arrays.evaluate` would, without an array for each step."""
    program = NativeProgram(replace(rules, rules=()), [node])
    layout = markings.layout
    places = sorted({leaf.place for leaf in leaves(node) if isinstance(leaf, Tokens)})
    values = np.empty(len(markings.keys))
    _observe(
        program.addresses[OBSERVE],
        inputs,
        (np.array(places, np.int64), layout.word, layout.shift, layout.mask),
        markings.keys,
        (np.empty(len(rules.initial)), np.empty(1, np.int64), values),
    )
    return values


@kernel
def _observe(
    address: int,
    inputs: Array,
    layout: tuple[Array, Array, Array, Array],
    keys: Array,
    room: tuple[Array, Array, Array],
) -> None:
    places, words, shifts, masks = layout
    marking, numbers, values = room
    for row in range(len(keys)):
        for place in places:
            marking[place] = np.int64((keys[row, words[place]] >> shifts[place]) & masks[place])
        invoke(address, 0, marking, inputs, numbers, values[row:])
