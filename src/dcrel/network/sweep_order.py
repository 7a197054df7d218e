"""Orders the vertices of a graph along a sweep with a narrow frontier."""

# A sweep takes about the square of the vertices in steps. Starts are tried within this many, so
# that a small graph tries many and a large one does not wait.
_MOST_STEPS = 60_000
# Each vertex on the frontier is taken to multiply the width of the BDD by this.
_GROWTH = 4.0
# A frontier counts as no wider than this, which is hopeless anyway, so that no cost overflows.
_WIDEST = 100


def sweep_order(neighbours: dict[int, set[int]]) -> dict[int, int]:
    """Return each vertex's position, such that few of those passed have a neighbour ahead."""
    vertices = sorted(neighbours, key=lambda vertex: len(neighbours[vertex]))
    tries = min(len(vertices), _MOST_STEPS // (1 + len(vertices) ** 2))
    starts = vertices[:: len(vertices) // tries] if tries > 1 else vertices[:1]
    sweeps = (_sweep_from(start, neighbours) for start in starts)
    return min(sweeps, key=lambda sweep: sweep[0], default=(0, {}))[1]


def _sweep_from(start: int, neighbours: dict[int, set[int]]) -> tuple[float, dict[int, int]]:
    """Sweep greedily from one vertex, and return the cost and the positions.

    `ahead` counts each vertex's neighbours that are not passed yet. `closes` counts the vertices on
    the frontier that wait for it alone.
    """
    position: dict[int, int] = {}
    ahead = {vertex: len(others) for vertex, others in neighbours.items()}
    closes = dict.fromkeys(neighbours, 0)
    nearby, width, cost = {start: None}, 0, 0.0

    def widening(vertex: int) -> tuple[int, int]:
        # By how much the frontier would grow; on a tie, the fewer links that it opens the better.
        return (ahead[vertex] > 0) - closes[vertex], 2 * ahead[vertex] - len(neighbours[vertex])

    while len(position) < len(neighbours):
        choices = nearby or [vertex for vertex in neighbours if vertex not in position][:1]
        vertex = min(choices, key=widening)
        nearby.pop(vertex, None)
        position[vertex] = len(position)
        width += widening(vertex)[0]
        cost += _GROWTH ** min(width, _WIDEST)
        for other in neighbours[vertex]:
            ahead[other] -= 1
            if other not in position:
                nearby[other] = None
        for passed in (vertex, *neighbours[vertex]):
            if passed in position and ahead[passed] == 1:
                closes[next(other for other in neighbours[passed] if other not in position)] += 1
    return cost, position
