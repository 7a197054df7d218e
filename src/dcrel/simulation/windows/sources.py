"""Where windows come from, a round at a time: a structure of parts, or one simulated net."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dcrel.limits import FIRING, Budget
from dcrel.markov.process import StationaryProcess, replaying
from dcrel.simulation.estimates import TINY
from dcrel.simulation.nets.plain_kernel import FAILURES
from dcrel.simulation.nets.plan import jittered
from dcrel.simulation.nets.replicas import History, follow
from dcrel.simulation.nets.steady_state import REPLICAS, Simulated
from dcrel.simulation.windows import sampling
from dcrel.simulation.windows.sampling import WAYS, DrawnWindows, Window
from dcrel.simulation.windows.system import ProcessSystem, Wiring, assemble
from dcrel.workers import Workers

# A round is split into at least so many tasks, for workers to share. The number is fixed, so that
# the result does not depend on how many workers there are.
_TASKS = 4
# The most work in one task, about a quarter of a second, so that a time limit is noticed soon.
_TASK_WORK = 2_000_000 * FIRING

# What a window of a structure costs, in units of `FIRING`: a base, and more for each part, each
# gate and each change of a part's state.
_FIRINGS_PER_WINDOW = 5
_FIRINGS_PER_PART = 1.5
_FIRINGS_PER_GATE = 0.2
_FIRINGS_PER_EVENT = 0.6
# What it costs to cut a window out of a history, and to make processes of a row's recordings.
_CUTTING_WORK = 2 * FIRING
_ASSEMBLY_WORK = 50_000 * FIRING

# A new history settles for at least so many firings, which cost little, whatever its run suggested.
_SETTLING_FIRINGS = 20_000
# A recording has room for twice the two stays of each expected outage, and some to spare, as one
# that overflows is made again.
_STAYS_PER_OUTAGE = 4
_SPARE_STAYS = 1000
# A recording should hold so many outages to stand for its net, if that takes no more than so many
# firings. It always spans so many windows, so that one window replays only a small part of it.
_TRACE_OUTAGES = 300
_TRACE_FIRINGS = 3_000_000
_TRACE_WINDOWS = 20
# A recording is replayed for about as much work as it took, and at least this, to repay assembly.
_LEAST_REPLAY_WORK = 1e5 * FIRING
# But no more often than this in each way, as more replays do not lessen the recording's own error.
_MOST_REPLAYS = 1000


class WindowSource(Protocol):
    """Draws windows in rounds. A round has `REPLICAS` rows, and rows are always independent."""

    @property
    def cost(self) -> float:
        """The work for one window."""

    def draw(self, work: float, workers: Workers, budget: Budget) -> DrawnWindows | None:
        """Draw a round of about this much work and spend that, or return None past the budget."""


def _joined(parts: Sequence[DrawnWindows | None], axis: int) -> DrawnWindows | None:
    done = [each for each in parts if each]
    if len(done) < len(parts):
        return None
    return DrawnWindows(
        np.concatenate([each.downtimes for each in done], axis),
        np.concatenate([each.weights for each in done], axis),
        max(each.spread for each in done),
    )


def _window_cost(wiring: Wiring, events_per_hour: Sequence[float], hours: float) -> float:
    events = hours * float(np.array(events_per_hour)[wiring.kinds[wiring.used]].sum())
    firings = _FIRINGS_PER_WINDOW + _FIRINGS_PER_PART * len(wiring.used)
    firings += _FIRINGS_PER_GATE * len(wiring.gates[2])
    return FIRING * (firings + _FIRINGS_PER_EVENT * events)


def _sample(
    task: tuple[ProcessSystem, Window, int, np.random.SeedSequence, Budget],
) -> DrawnWindows | None:
    system, window, count, seed, budget = task
    return None if budget.is_spent else sampling.sample(system, window, (REPLICAS, count), seed)


class CtmcWindows:
    """The windows of a structure whose parts are all CTMCs."""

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
        """Draw a round by importance sampling, or return None if the budget runs out."""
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
    """Follow a history for some hours, and keep all its `stays`. A new one first settles."""
    if not start.sums.size:
        settling = max(net.settling_hours, _SETTLING_FIRINGS * net.hours_per_firing)
        if not (settled := follow(start, jittered(settling, start.random), budget)):
            return None
        start = settled
    room = _SPARE_STAYS + int(_STAYS_PER_OUTAGE * hours * net.frequency.value)
    while True:
        history = follow(replace(start, stays=np.zeros(room)), hours, budget)
        # Each failure makes two stays, and each end of the stretch up to two more.
        if not history or 2 * history.sums[FAILURES] + 4 < room:
            return history
        room = int(2 * history.sums[FAILURES]) + _SPARE_STAYS


def _in_a_row(
    task: tuple[Simulated, History, float, int, Budget],
) -> tuple[History, np.ndarray] | None:
    """Return a history after `count` more windows, and the downtime in each of those."""
    net, start, hours, count, budget = task
    if not (history := _record(net, start, hours * count, budget)):
        return None
    stays = np.append(0.0, history.stays)
    down = np.cumsum(stays * (np.arange(len(stays)) % 2 == 0))
    gathered = np.interp(hours * np.arange(count + 1), np.cumsum(stays), down)
    return replace(history, stays=np.zeros(0)), np.diff(gathered)


class NetWindows:
    """The windows of one simulated net: one after another, in each of several long histories."""

    def __init__(self, net: Simulated, window: Window, seed: np.random.SeedSequence) -> None:
        self._net, self._hours = net, window.hours
        self._histories = _fresh(net, seed)
        self.cost = _CUTTING_WORK + window.hours / net.hours_per_firing * net.job.firing_cost

    def draw(self, work: float, workers: Workers, budget: Budget) -> DrawnWindows | None:
        """Draw a round of unweighted windows, or return None if the budget runs out."""
        count = max(1, int(work / self.cost / REPLICAS))
        tasks = [
            (self._net, history, self._hours, count, budget.divided(REPLICAS))
            for history in self._histories
        ]
        budget.work.spend(self.cost * count * REPLICAS)
        results = [each for each in workers.map(_in_a_row, tasks) if each]
        if len(results) < REPLICAS:
            return None
        self._histories = [history for history, _ in results]
        downtimes = np.array([each for _, each in results])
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
    """Record a new stretch of each simulated net, and draw one row of windows from those."""
    processes, histories = [], {}
    for kind, part in enumerate(task.parts):
        if isinstance(part, Simulated):
            hours = _trace_hours(part, task.window)
            history = _record(part, task.histories[kind], hours, task.budget)
            if not history:
                return None
            histories[kind] = replace(history, stays=np.zeros(0))
            kept = np.flatnonzero(history.stays)
            part = replaying(history.stays[kept], kept % 2 == 1)
        processes.append(part)
    system = assemble(task.wiring, processes)
    return sampling.sample(system, task.window, (1, task.count), task.seed), histories


def _trace_hours(net: Simulated, window: Window) -> float:
    for_outages = _TRACE_OUTAGES / max(net.frequency.value, TINY)
    affordable = _TRACE_FIRINGS * net.hours_per_firing
    return max(_TRACE_WINDOWS * window.hours, min(for_outages, affordable))


class TraceWindows:
    """The windows of a structure with simulated nets among its parts.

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
        recording = sum(
            _trace_hours(net, window) / net.hours_per_firing * net.job.firing_cost
            for net in nets.values()
        )
        events = [
            2 * part.frequency.value if isinstance(part, Simulated) else part.events_per_hour
            for part in parts
        ]
        per_window = _window_cost(wiring, events, window.hours)
        replay_work = min(max(recording, _LEAST_REPLAY_WORK), _TASK_WORK)
        self._count = min(max(1, int(replay_work / per_window / WAYS)), _MOST_REPLAYS)
        self.cost = per_window + (recording + _ASSEMBLY_WORK) / (self._count * WAYS)

    def draw(self, work: float, workers: Workers, budget: Budget) -> DrawnWindows | None:
        """Draw a round from new recordings, or return None if the budget allows none."""
        least = self.cost * self._count * WAYS * REPLICAS
        rounds = []
        for _ in range(max(1, round(work / least))):
            tasks = [
                _Replay(
                    wiring=self._wiring,
                    parts=self._parts,
                    histories=histories,
                    window=self._window,
                    count=self._count,
                    seed=seed,
                    budget=budget.divided(REPLICAS),
                )
                for histories, seed in zip(self._histories, self._seed.spawn(REPLICAS))
            ]
            budget.work.spend(least)
            results = [] if budget.is_spent else [x for x in workers.map(_replay, tasks) if x]
            if len(results) < REPLICAS:
                break
            self._histories = [histories for _, histories in results]
            rounds.append(_joined([drawn for drawn, _ in results], 0))
        return _joined(rounds, 1) if rounds else None
