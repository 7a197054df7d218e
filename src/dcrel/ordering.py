"""Dependency order and loops, without recursion on the depth of the input."""

from collections.abc import Callable, Generator, Hashable, Iterable
from typing import Any, TypeVar

Node = TypeVar("Node", bound=Hashable)
Result = TypeVar("Result")

# A recursive function, written as a generator for `unwind` to run.
Nested = Generator[Any, Any, Result]


def unwind(call: Nested[Result]) -> Result:
    """Run a recursive generator on the heap: it yields its inner calls and gets their results."""
    stack, value = [call], None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as finished:
            stack.pop()
            value = finished.value
    return value  # type: ignore[return-value]


def reachable(roots: Iterable[Node], needs: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """Return the roots and all that they need, directly or not."""
    seen = set(roots)
    waiting = list(seen)
    while waiting:
        fresh = set(needs(waiting.pop())) - seen
        seen |= fresh
        waiting.extend(fresh)
    return seen


def components(roots: Iterable[Node], needs: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """Return the strongly connected components under the roots, each after all that it needs.

    Tarjan, "Depth-first search and linear graph algorithms", 1972.
    """
    number: dict[Node, float] = {}
    open_nodes: list[Node] = []
    closed: list[list[Node]] = []

    def visit(node: Node) -> Nested[float]:
        """Return the lowest number of an open node that can be reached from this one."""
        lowest = index = number[node] = float(len(number))
        height = len(open_nodes)
        open_nodes.append(node)
        for other in needs(node):
            lowest = min(lowest, number[other] if other in number else (yield visit(other)))
        if lowest == index:
            closed.append(open_nodes[height:])
            del open_nodes[height:]
            number.update(dict.fromkeys(closed[-1], float("inf")))
        return lowest

    for root in roots:
        if root not in number:
            unwind(visit(root))
    return closed


def loop_in(component: list[Node], needs: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """Return a cycle within the component, with its first node repeated at the end, or []."""
    inside = set(component)
    path: dict[Node, int] = {}
    node = component[0]
    while node not in path:
        path[node] = len(path)
        following = [other for other in needs(node) if other in inside]
        if not following:
            return []
        node = following[0]
    return [*list(path)[path[node] :], node]
