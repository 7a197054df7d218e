"""How far a marking is from an outage. The rare-event method sorts its particles by this."""

from dcrel.expressions.tree import FALSE, TRUE, Call, Node, call

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def distance(node: Node, wanted: bool) -> Node:
    """Return an expression for roughly how many tokens must move to give a condition a value."""
    if not isinstance(node, Call) or node.operator not in (*_OPPOSITE, "and", "or", "not"):
        return distance(call("!=", node, FALSE), wanted)
    parts = node.arguments
    if node.operator == "not":
        return distance(parts[0], not wanted)
    if node.operator in ("and", "or"):
        needs_all = (node.operator == "and") == wanted
        return call("+" if needs_all else "min", *(distance(part, wanted) for part in parts))
    operator = node.operator if wanted else _OPPOSITE[node.operator]
    left, right = parts if "<" in operator else parts[::-1]
    gap = call("+", left, call("neg", right))
    if operator in ("==", "!="):
        return call("abs", gap) if operator == "==" else call("not", gap)
    if operator in ("<", ">"):
        gap = call("+", call("floor", gap), TRUE)
    return call("max", FALSE, gap)
