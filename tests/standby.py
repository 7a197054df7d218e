"""Random diagrams with standby blocks and ride-throughs, and what the manual says they do.

Nothing here uses dcrel. A diagram is run event by event: along every branch for its Markov chain,
or along one drawn at random if it has fixed times.
"""

import math
import random
from dataclasses import dataclass, field, replace

import numpy as np


@dataclass(eq=False)
class Node:
    kind: str
    keys: dict
    inputs: list = field(default_factory=list)


@dataclass(frozen=True)
class State:
    """`busy` has (block, key) for each failover and recovery, and `lines` (member, block)."""

    failed: frozenset = frozenset()
    running: frozenset = frozenset()
    active: frozenset = frozenset()
    busy: frozenset = frozenset()
    dropped: frozenset = frozenset()
    lines: tuple = ()


class Diagram:
    def __init__(self, seed, clocks=False):
        self.draw = draw = random.Random(seed)
        self.parts, self.gates = [], []
        for _ in range(draw.randint(3, 4)):
            keys = {"mttf": draw.uniform(8, 40), "mttr": draw.uniform(1, 4)}
            keys |= draw.choice([{}, {"spare_wear": 0}, {"spare_wear": 0.3}])
            keys |= draw.choice([{}, {"fails_to_start": 0.2}])
            self.parts.append(Node("part", keys))
        if seed % 4 == 3 and not clocks:
            *own, spare = self.parts
            lanes = [self._standby([each, spare], exclusive=True) for each in own]
            self.top = self._gate("vote", {"at_least": draw.randint(1, len(lanes))}, lanes)
            return
        unused = list(self.parts)
        while len(unused) > 1:
            inputs = [unused.pop(draw.randrange(len(unused))) for _ in range(2)]
            others = [each for each in self.parts if each not in inputs]
            inputs += draw.sample(others, draw.randint(0, 1))
            if draw.random() < 0.6:
                gate = self._standby(inputs)
            else:
                gate = self._gate("vote", {"at_least": draw.randint(1, len(inputs))}, inputs)
            if clocks:
                times = {"ride_through": draw.choice([0, 1.5]), "restart": draw.choice([0, 0.7])}
                gate = self._gate("ride", times, [gate])
            unused.append(gate)
        (self.top,) = unused

    def _gate(self, kind, keys, inputs):
        self.gates.append(Node(kind, keys, inputs))
        return self.gates[-1]

    def _standby(self, inputs, **keys):
        draw = self.draw
        keys |= {key: draw.randint(1, len(inputs) - 1) for key in ("needed", "active")}
        keys |= {"failback": draw.random() < 0.6, "failover": draw.choice([0, 0.5])}
        keys |= {"coverage": draw.choice([1, 0.8]), "recovery": 2}
        return self._gate("standby", keys, inputs)

    def spec(self):
        """Some gates are models of their own, so that ties cross the levels."""
        draw, models = random.Random(0), {}
        for at, part in enumerate(self.parts):
            uses = sum(part in gate.inputs for gate in self.gates)
            models[f"p{at}"] = part.keys | {"shared": uses > 1}

        def written(node):
            if node.kind == "part":
                return f"p{self.parts.index(node)}"
            inputs = [written(each) for each in node.inputs]
            gate = node.keys | {"standby" if node.kind == "standby" else "of": inputs}
            if node is not self.top and draw.random() < 0.4:
                return gate
            name = "top" if node is self.top else f"g{self.gates.index(node)}"
            models[name] = {"type": "rbd", "structure": gate, "shared": False}
            return name

        written(self.top)
        return {"models": models, "top": "top"}

    def is_up(self, node, state):
        if node.kind == "part":
            return node not in state.failed
        if node.kind == "vote":
            return sum(self.is_up(each, state) for each in node.inputs) >= node.keys["at_least"]
        if node.kind == "ride":
            is_fed = self.is_up(node.inputs[0], state)
            if node in state.dropped:
                return is_fed and not node.keys["restart"]
            return is_fed or bool(node.keys["ride_through"])
        is_busy = any(block is node for block, _ in state.busy)
        return len(self.usable(node, state)) >= node.keys["needed"] and not is_busy

    def usable(self, block, state):
        def is_free(member):
            return next((own for each, own in state.lines if each is member), block) is block

        return [each for each in block.inputs if self.is_up(each, state) and is_free(each)]

    def chosen(self, block, state):
        usable = self.usable(block, state)
        if not block.keys["failback"]:
            usable.sort(key=lambda each: (block, each) not in state.active)
        return usable[: block.keys["active"]]

    def called(self, block, state):
        chosen = self.chosen(block, state)
        if len(chosen) < block.keys["active"]:
            return block.inputs
        last = max(map(block.inputs.index, chosen))
        return block.inputs[: last + 1] if block.keys["failback"] else chosen

    def in_use(self, node, state):
        if node.kind == "part":
            return {node}
        inputs = self.called(node, state) if node.kind == "standby" else node.inputs
        return set().union(*(self.in_use(each, state) for each in inputs))

    def settled(self, state):
        """Yield each state that follows at once, with its probability."""
        for chance, following in (steps := self._step(state)):
            for share, last in self.settled(following):
                yield chance * share, last
        if not steps:
            yield 1.0, replace(state, running=frozenset(self.in_use(self.top, state)))

    def _step(self, state):
        blocks = [each for each in self.gates if each.kind == "standby"]
        asking = [
            (member, block)
            for block in blocks
            if block.keys.get("exclusive")
            for member in self.called(block, state)
        ]
        if new := [each for each in asking if each not in state.lines]:
            return [(1, replace(state, lines=(*state.lines, new[0])))]
        lines = tuple(
            sorted((each for each in state.lines if each in asking), key=lambda each: id(each[0]))
        )
        if lines != state.lines:
            return [(1, replace(state, lines=lines))]
        for part in self.parts:
            if part in self.in_use(self.top, state) - state.running:
                started = replace(state, running=state.running | {part})
                chance = part.keys.get("fails_to_start", 0)
                stalled = replace(started, failed=state.failed | {part})
                return [each for each in [(1 - chance, started), (chance, stalled)] if each[0]]
        for gate in self.gates:
            if gate.kind == "ride" and self.is_up(gate, state) == (gate in state.dropped):
                return [(1, replace(state, dropped=state.dropped ^ {gate}))]
            if gate.kind == "standby" and (steps := self._take_over(gate, state)):
                return steps
        return []

    def _take_over(self, block, state):
        before = {member for own, member in state.active if own is block}
        after = set(self.chosen(block, state))
        if before == after:
            return []
        others = {each for each in state.active if each[0] is not block}
        state = replace(state, active=frozenset(others | {(block, each) for each in after}))
        is_lost = any(not self.is_up(each, state) for each in before)
        if not (
            is_lost and after - before and len(self.usable(block, state)) >= block.keys["needed"]
        ):
            return [(1, state)]
        chances = {"failover": block.keys["coverage"], "recovery": 1 - block.keys["coverage"]}
        return [
            (chance, replace(state, busy=state.busy | {(block, key)}) if block.keys[key] else state)
            for key, chance in chances.items()
            if chance
        ]

    def events(self, state):
        """Yield the rate of each exponential event, and the state just after it."""
        for part in self.parts:
            wear = 1 if part in state.running else part.keys.get("spare_wear", 1)
            rate = 1 / part.keys["mttr"] if part in state.failed else wear / part.keys["mttf"]
            if rate:
                yield rate, replace(state, failed=state.failed ^ {part})
        for gate in self.gates:
            for key in ("failover", "recovery"):
                if (gate, key) in state.busy:
                    yield 1 / gate.keys[key], replace(state, busy=state.busy - {(gate, key)})

    def start(self):
        ((_, state),) = self.settled(State(running=frozenset(self.parts)))
        return state

    def steady_state(self):
        """The unavailability and the outages an hour, from the Markov chain."""
        states, moves = [self.start()], []
        numbers = {states[0]: 0}
        for at, state in enumerate(states):
            for rate, hit in self.events(state):
                for chance, following in self.settled(hit):
                    if numbers.setdefault(following, len(states)) == len(states):
                        states.append(following)
                    moves.append((at, numbers[following], rate * chance))
        rates = np.zeros((len(states),) * 2)
        for source, target, rate in moves:
            rates[source, target] += rate
        equations = (rates - np.diag(rates.sum(axis=1))).T
        equations[0] = 1
        shares = np.linalg.solve(equations, np.eye(len(states))[0])
        up = np.array([self.is_up(self.top, each) for each in states])
        return shares[~up].sum(), shares[up] @ rates[up][:, ~up].sum(axis=1)

    def simulated(self, hours, batches=20):
        """The unavailability and its standard error, from one history."""
        draw, state, now, ends = self.draw, self.start(), 0.0, {}
        down, known = np.zeros(batches), {}
        while now < hours:
            if state not in known:
                due = {
                    gate: gate.keys["restart" if gate in state.dropped else "ride_through"]
                    for gate in self.gates
                    if gate.kind == "ride"
                    and self.is_up(gate.inputs[0], state) == (gate in state.dropped)
                }
                known[state] = due, list(self.events(state)), self.is_up(self.top, state)
            due, events, is_up = known[state]
            keys = {(gate, gate in state.dropped): time for gate, time in due.items()}
            ends = {key: ends.get(key, now + time) for key, time in keys.items()}
            later = now + draw.expovariate(sum(rate for rate, _ in events))
            hit = draw.choices([each for _, each in events], [rate for rate, _ in events])[0]
            if ends and min(ends.values()) < later:
                first = min(ends, key=ends.get)
                later, hit = ends.pop(first), replace(state, dropped=state.dropped ^ {first[0]})
            down[int(now / hours * batches)] += (later - now) * (not is_up)
            if (hit, "settled") not in known:
                known[hit, "settled"] = list(zip(*self.settled(hit)))
            chances, states = known[hit, "settled"]
            now, state = later, draw.choices(states, chances)[0]
        shares = down / (hours / batches)
        return shares.mean(), shares.std(ddof=1) / math.sqrt(batches)
