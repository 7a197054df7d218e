"""Translates Open-PSA's connectives to the gates that a spec has."""

from typing import Any

from dcrel.errors import InputError, counted
from dcrel.formats.open_psa.definitions import ALWAYS, NEVER, number
from dcrel.formats.xml import Element


def gate_of(element: Element, inputs: list[Any]) -> Any:
    """Return the gate of a spec for a connective over inputs that are already translated."""
    tag = element.tag
    distinct = list({each if isinstance(each, str) else id(each): each for each in inputs}.values())
    if tag in ("and", "or"):
        return {tag: distinct}
    if tag in ("nand", "nor"):
        return {"not": {tag[1:]: distinct}}
    if tag in ("not", "null"):
        return {"not": inputs[0]} if tag == "not" else inputs[0]
    if tag == "imply":
        return {"or": [{"not": inputs[0]}, inputs[1]]}
    events = [each for each in inputs if each not in (NEVER, ALWAYS)]
    if len(events) > sum(each not in (NEVER, ALWAYS) for each in distinct):
        raise InputError(f"<{tag}> names the same event twice", element.position)
    if tag in ("xor", "iff"):
        # Each 'iff' between two inputs is a negated 'xor'.
        parity = _parity(inputs)
        return {"not": parity} if tag == "iff" and len(inputs) % 2 == 0 else parity

    def at_least(count: int) -> Any:
        if count == 0:
            return ALWAYS
        return NEVER if count > len(inputs) else {"at_least": count, "of": inputs}

    # A gate that can never hold is a slip, and would pass for a system that never fails.
    if (least := _limit(element, "min")) > len(inputs):
        message = f"<{tag}> has a 'min' of {least}, but only {counted(len(inputs), 'argument')}"
        raise InputError(message, element.position)
    if tag == "atleast":
        return at_least(least)
    if least > (most := _limit(element, "max")):
        message = f"<{tag}> has a 'min' of {least}, which is more than its 'max' of {most}"
        raise InputError(message, element.position)
    return {"and": [at_least(least), {"not": at_least(most + 1)}]}


def switched(parameter: str) -> Any:
    """Return the gate of a house event, which holds while the parameter is true.

    It is a vote that needs no failure or an impossible one. So it is a constant, and does not
    show in cut sets or rankings as a component would.
    """
    return {"at_least": f"if({parameter}, 0, 1)", "of": [NEVER]}


def _limit(element: Element, attribute: str) -> int:
    count = float(number(element, attribute))
    if not count.is_integer() or count < 0:
        raise InputError(f"the limits of <{element.tag}> must be whole numbers", element.position)
    return int(count)


def _parity(inputs: list[Any]) -> Any:
    """Return the xor of all inputs as a balanced tree, so that a wide gate is not a deep one."""
    half = len(inputs) // 2
    return {"xor": [_parity(inputs[:half]), _parity(inputs[half:])]} if half else inputs[0]
