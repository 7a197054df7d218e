"""Orders the stops of a graph along a sweep with a narrow frontier."""


def sweep_order(neighbours: dict[int, set[int]]) -> dict[int, int]:
    """An order of the stops in which few of those passed still have a neighbour ahead."""
    vertices = sorted(neighbours, key=lambda vertex: len(neighbours[vertex]))
    tries = max(1, min(len(vertices), 60_000 // (1 + len(vertices) ** 2)))
    starts = vertices[:: max(1, len(vertices) // tries)] if tries > 1 else vertices[:1]
    return min(
        (_sweep_from(start, neighbours) for start in starts),
        key=lambda found: found[0],
        default=(0, {}),
    )[1]


def _sweep_from(start: int, neighbours: dict[int, set[int]]) -> tuple[float, dict[int, int]]:
    position: dict[int, int] = {}
    ahead = {vertex: len(others) for vertex, others in neighbours.items()}
    closes = dict.fromkeys(neighbours, 0)
    nearby, width, cost = {start: None}, 0, 0.0
    while len(position) < len(neighbours):
        choices = nearby or [vertex for vertex in neighbours if vertex not in position][:1]
        vertex = min(
            choices, key=lambda s: ((ahead[s] > 0) - closes[s], 2 * ahead[s] - len(neighbours[s]))
        )
        nearby.pop(vertex, None)
        position[vertex] = len(position)
        width += (ahead[vertex] > 0) - closes[vertex]
        cost += 4.0 ** min(width, 100)
        for other in neighbours[vertex]:
            ahead[other] -= 1
            if other not in position:
                nearby[other] = None
        for passed in (vertex, *neighbours[vertex]):
            if passed in position and ahead[passed] == 1:
                closes[next(other for other in neighbours[passed] if other not in position)] += 1
    return cost, position
