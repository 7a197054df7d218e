"""How far a marking is from an outage. The rare-event method sorts its particles by this."""

from dcrel.expressions.tree import FALSE, TRUE, Call, Node, call

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def distance(node: Node, wanted: bool) -> Node:
    """Roughly how many tokens must move before a condition takes the wanted value."""
    if not isinstance(node, Call) or node.operator not in (*_OPPOSITE, "and", "or", "not"):
        return distance(call("!=", node, FALSE), wanted)
    parts = node.arguments
    if node.operator == "not":
        return distance(parts[0], not wanted)
    if node.operator in ("and", "or"):
        return call(
            "+" if (node.operator == "and") == wanted else "min",
            *(distance(p, wanted) for p in parts),
        )
    operator = node.operator if wanted else _OPPOSITE[node.operator]
    left, right = parts if "<" in operator else parts[::-1]
    gap = call("+", left, call("neg", right))
    if operator in ("==", "!="):
        return call("abs", gap) if operator == "==" else call("not", gap)
    return call("max", FALSE, call("+", call("floor", gap), TRUE) if len(operator) == 1 else gap)
