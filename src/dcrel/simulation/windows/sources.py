"""Where windows come from, a round at a time: a structure of parts, or one simulated net."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dcrel.limits import FIRING, Budget
from dcrel.markov.process import StationaryProcess, replaying
from dcrel.simulation.nets.plain_kernel import FAILURES
from dcrel.simulation.nets.plan import jittered
from dcrel.simulation.nets.replicas import History, follow
from dcrel.simulation.nets.steady_state import REPLICAS, Simulated
from dcrel.simulation.windows import sampling
from dcrel.simulation.windows.sampling import WAYS, DrawnWindows, Window
from dcrel.simulation.windows.system import ProcessSystem, Wiring, assemble
from dcrel.workers import Workers

_TASKS = 4
_TASK_WORK = 2_000_000 * FIRING
_TRACE_OUTAGES, _TRACE_WINDOWS, _TRACE_FIRINGS = 300, 20, 3_000_000


class WindowSource(Protocol):
    """A round has `REPLICAS` rows, which are independent of each other in every round."""

    @property
    def cost(self) -> float:
        """The work for one window."""

    def draw(self, work: float, workers: Workers, budget: Budget) -> DrawnWindows | None:
        """A round of about this much work, which it spends. None if the budget runs out first."""


def _joined(parts: Sequence[DrawnWindows | None], axis: int) -> DrawnWindows | None:
    if any(each is None for each in parts):
        return None
    done = [each for each in parts if each]
    return DrawnWindows(
        np.concatenate([each.downtimes for each in done], axis),
        np.concatenate([each.weights for each in done], axis),
        max(each.spread for each in done),
    )


def _window_cost(wiring: Wiring, events_per_hour: Sequence[float], hours: float) -> float:
    events = hours * float(np.array(events_per_hour)[wiring.kinds[wiring.used]].sum())
    return FIRING * (5 + 1.5 * len(wiring.used) + 0.2 * len(wiring.gates[2]) + 0.6 * events)


def _sample(
    task: tuple[ProcessSystem, Window, int, np.random.SeedSequence, Budget],
) -> DrawnWindows | None:
    system, window, count, seed, budget = task
    return None if budget.is_spent else sampling.sample(system, window, (REPLICAS, count), seed)


class CtmcWindows:
    """A structure whose parts are all Markov chains."""

    def __init__(
        self,
        wiring: Wiring,
        processes: Sequence[StationaryProcess],
        window: Window,
        seed: np.random.SeedSequence,
    ) -> None:
        self._system, self._window, self._seed = assemble(wiring, processes), window, seed
        self.cost = _window_cost(wiring, [each.events_per_hour for each in processes], window.hours)

    def draw(self, work: float, workers: Workers, budget: Budget) -> DrawnWindows | None:
        least = self.cost * REPLICAS * WAYS
        count = max(1, int(min(work / _TASKS, _TASK_WORK) / least))
        seeds = self._seed.spawn(max(1, round(work / least / count)))
        budget.work.spend(least * count * len(seeds))
        if budget.is_spent:
            return None
        tasks = [(self._system, self._window, count, seed, budget) for seed in seeds]
        return _joined(list(workers.map(_sample, tasks)), 1)


def _fresh(net: Simulated, seed: np.random.SeedSequence) -> list[History]:
    return [History.start(net.job, np.random.default_rng(each)) for each in seed.spawn(REPLICAS)]


def _record(net: Simulated, start: History, hours: float, budget: Budget) -> History | None:
    """Go on for some hours, with all the `stays`. A new history first forgets its start."""
    if not start.sums.size:
        settling = jittered(max(net.settling_hours, 20_000 * net.hours_per_firing), start.random)
        if not (settled := follow(start, settling, budget)):
            return None
        start = settled
    room = 1000 + int(4 * hours * net.frequency.value)
    while True:
        found = follow(replace(start, stays=np.zeros(room)), hours, budget)
        if not found or 2 * found.sums[FAILURES] + 4 < room:
            return found
        room = int(2 * found.sums[FAILURES]) + 1000


def _in_a_row(
    task: tuple[Simulated, History, float, int, Budget],
) -> tuple[History, np.ndarray] | None:
    net, start, hours, count, budget = task
    if not (history := _record(net, start, hours * count, budget)):
        return None
    stays = np.append(0.0, history.stays)
    down = np.cumsum(stays * (np.arange(len(stays)) % 2 == 0))
    gathered = np.interp(hours * np.arange(count + 1), np.cumsum(stays), down)
    return replace(history, stays=np.zeros(0)), np.diff(gathered)


class NetWindows:
    """One window after another, in each of several long histories."""

    def __init__(self, net: Simulated, window: Window, seed: np.random.SeedSequence) -> None:
        self._net, self._hours, self._histories = net, window.hours, _fresh(net, seed)
        self.cost = 2 * FIRING + window.hours / net.hours_per_firing * net.job.firing_cost

    def draw(self, work: float, workers: Workers, budget: Budget) -> DrawnWindows | None:
        count = max(1, int(work / self.cost / REPLICAS))
        tasks = [
            (self._net, each, self._hours, count, budget.divided(REPLICAS))
            for each in self._histories
        ]
        budget.work.spend(self.cost * count * REPLICAS)
        found = [each for each in workers.map(_in_a_row, tasks) if each]
        if len(found) < REPLICAS:
            return None
        self._histories = [history for history, _ in found]
        downtimes = np.array([each for _, each in found])
        return DrawnWindows(downtimes, np.ones_like(downtimes), 1.0)


@dataclass(frozen=True)
class _Replay:
    wiring: Wiring
    parts: Sequence[StationaryProcess | Simulated]
    histories: dict[int, History]
    window: Window
    count: int
    seed: np.random.SeedSequence
    budget: Budget


def _replay(task: _Replay) -> tuple[DrawnWindows, dict[int, History]] | None:
    processes, histories = [], {}
    for kind, part in enumerate(task.parts):
        if isinstance(part, Simulated):
            hours = _trace_hours(part, task.window)
            history = _record(part, task.histories[kind], hours, task.budget)
            if not history:
                return None
            histories[kind], kept = replace(history, stays=np.zeros(0)), history.stays.nonzero()[0]
            part = replaying(history.stays[kept], kept % 2 == 1)
        processes.append(part)
    system = assemble(task.wiring, processes)
    return sampling.sample(system, task.window, (1, task.count), task.seed), histories


def _trace_hours(net: Simulated, window: Window) -> float:
    for_outages = _TRACE_OUTAGES / max(net.frequency.value, 1e-300)
    return max(
        _TRACE_WINDOWS * window.hours, min(for_outages, _TRACE_FIRINGS * net.hours_per_firing)
    )


class TraceWindows:
    """A structure with simulated nets among its parts.

    Each row records a new stretch of each net's history, which all its copies then replay from
    moments of their own. So the spread between rows includes the error of the recording.
    """

    def __init__(
        self,
        wiring: Wiring,
        parts: Sequence[StationaryProcess | Simulated],
        window: Window,
        seed: np.random.SeedSequence,
    ) -> None:
        self._wiring, self._parts, self._window, self._seed = wiring, parts, window, seed
        nets = {kind: part for kind, part in enumerate(parts) if isinstance(part, Simulated)}
        fresh = {kind: _fresh(net, seed) for kind, net in nets.items()}
        self._histories = [{kind: fresh[kind][row] for kind in nets} for row in range(REPLICAS)]
        self._recording = sum(
            _trace_hours(net, window) / net.hours_per_firing * net.job.firing_cost
            for net in nets.values()
        )
        events = [
            part.events_per_hour
            if isinstance(part, StationaryProcess)
            else 2 * part.frequency.value
            for part in parts
        ]
        each = _window_cost(wiring, events, window.hours)
        self._count = max(1, int(min(max(self._recording, 1e5 * FIRING), _TASK_WORK) / each / WAYS))
        self._count = min(self._count, 1000)
        self.cost = each + (self._recording + 50_000 * FIRING) / (self._count * WAYS)

    def draw(self, work: float, workers: Workers, budget: Budget) -> DrawnWindows | None:
        least = self.cost * self._count * WAYS * REPLICAS
        rounds = []
        for _ in range(max(1, round(work / least))):
            tasks = [
                _Replay(
                    wiring=self._wiring,
                    parts=self._parts,
                    histories=own,
                    window=self._window,
                    count=self._count,
                    seed=seed,
                    budget=budget.divided(REPLICAS),
                )
                for own, seed in zip(self._histories, self._seed.spawn(REPLICAS))
            ]
            budget.work.spend(least)
            found = [] if budget.is_spent else [x for x in workers.map(_replay, tasks) if x]
            if len(found) < REPLICAS:
                break
            self._histories = [histories for _, histories in found]
            rounds.append(_joined([drawn for drawn, _ in found], 0))
        return _joined(rounds, 1) if rounds else None
