"""What a drawing says of standby blocks and ride-throughs."""

from dcrel.analysis.draw.labels import Labels
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import GateKeys

STANDS_BY = "stands by"
_NUMBERS = ("active", "failover", "coverage", "recovery", "ride_through", "restart")


def rule_lines(gate: GateKeys, model: Model, labels: Labels) -> list[str]:
    """Return a line for each key of a dynamic gate that is not left at its default."""
    lines = [
        f"{key.replace('_', '-')} {labels.value(model, given)}"
        for key in _NUMBERS
        if (given := getattr(gate, key))
    ]
    if gate.failback is False:
        lines.append("no failback")
    return [*lines, "exclusive"] if gate.exclusive else lines


def stands_by(gate: GateKeys, number: int, model: Model, labels: Labels) -> bool:
    """Return whether the input with this number, from 0, is a member that is idle at the start."""
    given = gate.active or gate.needed
    active = labels.value(model, given) if given else "1"
    return gate.standby is not None and active.isdecimal() and number >= int(active)
