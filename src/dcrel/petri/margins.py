"""Boolean gates as derived places of a net.

Each holds its gate's margin: 0 while it is down, and otherwise about how many more failures would
take it down. The rare-event simulator steers by that.
"""

from dataclasses import dataclass

from dcrel.expressions.tree import FALSE, TRUE, Node, Tokens, call
from dcrel.petri.composition import Composer, Runnable, whole
from dcrel.petri.distance import distance

# No margin is taken as more than this, so that it fits in a few bits.
WIDEST_MARGIN = whole(99)


@dataclass(frozen=True)
class Margins:
    """Some inputs of a gate: how many are down, and the sum and the least of their margins."""

    down: Node
    total: Node
    least: Node

    @staticmethod
    def one(margin: Node) -> "Margins":
        """Return a single input with this margin."""
        return Margins(call("not", margin), margin, margin)


def with_margin(net: Runnable) -> Runnable:
    """Return the same net with a margin as its `up`."""
    if isinstance(net.up, Tokens):
        return net
    composer = Composer()
    up = composer.include(net, "part")
    steps = call("max", TRUE, call("ceil", call("min", distance(up, False), WIDEST_MARGIN)))
    return composer.finish(composer.derived("margin", call("if", up, steps, FALSE)))


def together(inputs: list[Margins]) -> Margins:
    """Return several groups of inputs as one."""
    if len(inputs) == 1:
        return inputs[0]
    return Margins(
        down=call("+", FALSE, *(each.down for each in inputs)),
        total=call("+", FALSE, *(each.total for each in inputs)),
        least=call("min", WIDEST_MARGIN, *(each.least for each in inputs)),
    )


def add_gate(composer: Composer, inputs: list[Margins], size: int, firing: tuple[int, int]) -> Node:
    """Add a gate that is down while the number of its inputs that are down is in that range."""
    (fewest, most), joined = firing, together(inputs)
    if fewest == most == size > 0:
        margin = joined.total
    elif fewest == 1 and most == size > 0:
        margin = call("if", joined.down, FALSE, joined.least)
    else:
        short = call("max", FALSE, call("+", whole(fewest), call("neg", joined.down)))
        margin = call("if", call(">", joined.down, whole(most)), TRUE, short)
    return composer.derived(f"gate {len(composer.places)}", margin)
