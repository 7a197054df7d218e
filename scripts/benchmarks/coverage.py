"""How often a 95% interval holds the truth, on cases chosen to defeat it."""

import json
import math
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg, stats

import dcrel
from benchmarks.measure import HERE, heading, row

SEEDS, LEAST, MONTH = 100, 90, 730.0
Outages = list[tuple[float, float]]


def _judge(found: Any, truth: float) -> str:
    if found.certainty == "stand-in":
        return "untrusted"
    return "held" if found.low <= truth <= found.high else "missed"


def _simulated(model: str, truth: float, seed: int) -> str:
    spec = dcrel.load(HERE / "hard_nets.yaml")
    return _judge(dcrel.simulate(spec, models=[model], precision="10%", seed=seed).rows[0], truth)


def _at_risk(path: Path, allowed: float, truth: float, seed: int) -> str:
    asked = {"window": MONTH, "max_downtime": f"{allowed} h", "precision": "5%", "seed": seed}
    return _judge(dcrel.risk(dcrel.load(path), **asked).rows[0], truth)


def _kinds(outages: Outages, allowed: float) -> tuple[dict[str, Any], float, float]:
    """A down state for each (mean time to it, mean length).

    The allowance is exceeded if the outages in the rest of the window's time outlast it. Their sum
    is compound Poisson, and is convolved here on a fine grid, with damping against wrap-around.
    """
    moves = [[["ok", at, 1 / a], [at, "ok", 1 / b]] for at, (a, b) in enumerate(outages)]
    model = {"type": "ctmc", "transitions": sum(moves, []), "up": ["ok"]}
    odds, up_hours = [b / a for a, b in outages], MONTH - allowed
    if not allowed:
        return model, 0, -math.expm1(-math.log1p(sum(odds)) - sum(MONTH / a for a, _ in outages))
    cells = 2**18
    damping = np.exp(-4 * np.arange(8 * cells) / cells)
    edges = np.maximum(np.arange(8 * cells + 1) - 0.5, 0) * allowed / cells
    laws = [np.fft.rfft(-np.diff(np.exp(-edges / b)) * damping) for _, b in outages]
    later = np.exp(sum(up_hours / a * (law - 1) for (a, _), law in zip(outages, laws)))
    first = (1 + sum(share * law for share, law in zip(odds, laws))) / (1 + sum(odds))
    return model, allowed, float(1 - (np.fft.irfft(first * later) / damping)[:cells].sum())


def _modes(swap: float, back: float) -> tuple[dict[str, Any], float, float]:
    """A calm mode, and a rare one with many short outages."""
    moves = [[0, 1, swap], [1, 0, back], [0, 2, 1e-8], [2, 0, 0.1], [1, 3, 0.1], [3, 1, 1000]]
    rates = np.zeros((4, 4))
    for source, target, rate in moves:
        rates[source, [target, source]] += rate, -rate
    distribution = np.array([1, swap / back, 1e-7, swap / back * 1e-4])
    calm = distribution[:2] @ linalg.expm(MONTH * rates[:2, :2]).sum(axis=1) / distribution.sum()
    return {"type": "ctmc", "transitions": moves, "up": [0, 1]}, 0, float(1 - calm)


def _classes() -> tuple[dict[str, Any], float, float]:
    moves = [[0, 1, 999], [0, 3, 1], [1, 2, 1e-9], [2, 1, 0.01], [3, 4, 1e-4], [4, 3, 1000]]
    chances = [_kinds([each], 0)[2] for each in ((1e9, 100), (1e4, 1e-3))]
    model = {"type": "ctmc", "transitions": moves, "up": [0, 1, 3]}
    return model, 0, 0.999 * chances[0] + 0.001 * chances[1]


def _fixed_repair() -> tuple[dict[str, Any], float, float]:
    moves = {
        "fail": {"from": "ok", "to": "dead", "mean": 2000},
        "fix": {"from": "dead", "to": "ok", "delay": {"fixed": 1}},
    }
    net = {"type": "srn", "places": {"ok": 1, "dead": 0}, "transitions": moves, "up": "ok"}
    count, down = stats.poisson((MONTH - 1.5) / 2000), 1 / 2001
    return net, 1.5, count.sf(1) * (1 - down / 2) + count.sf(0) * down / 2


def _risk_cases() -> dict[str, tuple[dict[str, Any], float, float]]:
    return {
        "Blips and floods, any outage": _kinds([(8760, 1.4e-5), (87600, 730)], 0),
        "The same, 10,000 times rarer": _kinds([(8.76e7, 1.4e-5), (8.76e8, 730)], 0),
        "Constant blips, a rare repair": _kinds([(20, 1e-3), (1e7, 4)], 1),
        "Blips, floods, and repairs between": _kinds([(1e4, 1e-3), (1e8, 1e4), (2e7, 2)], 1),
        "A slow mode": _modes(1e-9, 1e-4),
        "A rare closed class": _classes(),
        "A part with a fixed repair": _fixed_repair(),
    }


def run(options: Namespace) -> None:
    cases: dict[str, Callable[[int], str]] = {}
    solved = dcrel.solve(dcrel.load(HERE / "hard_nets.yaml"), sensitivity=False).models
    for model, found in solved.items():
        cases[f"`simulate`: {model.replace('_', ' ')}"] = partial(
            _simulated, model, found.unavailability
        )
    for at, (name, (part, allowed, truth)) in enumerate(_risk_cases().items()):
        top = {"type": "rbd", "structure": {"series": ["part", "perfect"]}}
        path = options.scratch / f"risk{at}.json"
        path.write_text(json.dumps({"models": {"part": part, "top": top}}))
        cases[f"`risk`: {name[0].lower()}{name[1:]}"] = partial(_at_risk, path, allowed, truth)
    heading("Case", "Held the truth", "Said untrusted", "Missed")
    worst = 0
    with ProcessPoolExecutor() as pool:
        for name, trial in cases.items():
            counts = Counter(pool.map(trial, range(SEEDS)))
            row(name, counts["held"], counts["untrusted"], counts["missed"])
            worst = max(worst, counts["missed"])
    if SEEDS - worst < LEAST:
        raise SystemExit(f"fewer than {LEAST} of {SEEDS} intervals were honest")
