"""Writes the cost and the limits as sums, of terms that each depend on few choices."""

from dataclasses import dataclass

from dcrel.analysis.optimize.space import DesignSpace
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Node
from dcrel.specfile.model import items_in

# Opening parameters can grow an expression exponentially, and it recurses. Past these limits a term
# is left whole, which is still right but ties more choices together.
_MOST_STEPS = 20_000
_MOST_DEPTH = 30


@dataclass(frozen=True)
class CostTerm:
    """One term of a sum, with the choices that it depends on."""

    node: Node
    choices: frozenset[int]


def terms_of(space: DesignSpace, node: Node) -> list[CostTerm]:
    """Return terms whose sum is the node.

    Parameters are opened, and a factor is multiplied into a sum.
    """
    steps = 0

    def behind(each: Node) -> frozenset[int]:
        return space.behind(items_in(each))

    def split(each: Node, depth: int) -> list[Node]:
        nonlocal steps
        steps += 1
        if steps > _MOST_STEPS or depth > _MOST_DEPTH or len(behind(each)) <= 1:
            return [each]
        match each:
            case tree.Parameter(name) if not space.spec.parameters[name].guess:
                return split(space.spec.parameters[name].value.node, depth + 1)
            case Call("+", arguments):
                return [term for inner in arguments for term in split(inner, depth + 1)]
            case Call("neg" | "/" as operator, (first, *rest)):
                return [Call(operator, (term, *rest)) for term in split(first, depth + 1)]
            case Call("*", arguments):
                factors = [split(inner, depth + 1) for inner in arguments]
                at = max(range(len(factors)), key=lambda at: len(factors[at]))
                others = arguments[:at] + arguments[at + 1 :]
                return [Call("*", (term, *others)) for term in factors[at]]
        return [each]

    return [CostTerm(each, behind(each)) for each in split(node, 0)]


def at_most_zero(limit: Node) -> list[tuple[Node, bool]]:
    """Return what a comparison holds to 0 or less, and whether strictly. Other limits give none."""
    match limit:
        case Call("<=" | "<" as operator, (left, right)):
            sides = [(left, right)]
        case Call(">=" | ">" as operator, (left, right)):
            sides = [(right, left)]
        case Call("==" as operator, (left, right)):
            sides = [(left, right), (right, left)]
        case _:
            return []
    is_strict = operator in ("<", ">")
    return [(tree.call("+", low, Call("neg", (high,))), is_strict) for low, high in sides]
