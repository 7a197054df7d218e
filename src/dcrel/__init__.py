"""dcrel: how available a data center design is, and why.

`__all__` is the public API, and everything else is private. Names are imported on first use, so
that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dcrel.analysis.capacity import capacity
    from dcrel.analysis.check import check
    from dcrel.analysis.compare import compare
    from dcrel.analysis.cutsets import cutsets
    from dcrel.analysis.exposure import exposure
    from dcrel.analysis.fit import fit
    from dcrel.analysis.fmea import fmea
    from dcrel.analysis.importance import importance
    from dcrel.analysis.library import library
    from dcrel.analysis.optimize import optimize
    from dcrel.analysis.reliability import reliability
    from dcrel.analysis.risk import risk
    from dcrel.analysis.seek import seek
    from dcrel.analysis.sensitivity import sensitivity
    from dcrel.analysis.simulate import simulate
    from dcrel.analysis.solve import solve
    from dcrel.analysis.survive import survive
    from dcrel.analysis.sweep import sweep
    from dcrel.analysis.uncertainty import uncertainty
    from dcrel.analysis.validate import validate
    from dcrel.display.page import report
    from dcrel.errors import DcrelError, InputError, SolveError
    from dcrel.specfile.loader import load
    from dcrel.specfile.model import Spec

__all__ = [
    "DcrelError",
    "InputError",
    "SolveError",
    "Spec",
    "capacity",
    "check",
    "compare",
    "cutsets",
    "exposure",
    "fit",
    "fmea",
    "importance",
    "library",
    "load",
    "optimize",
    "reliability",
    "report",
    "risk",
    "seek",
    "sensitivity",
    "simulate",
    "solve",
    "survive",
    "sweep",
    "uncertainty",
    "validate",
]

_HOMES = {
    "DcrelError": "errors",
    "InputError": "errors",
    "SolveError": "errors",
    "Spec": "specfile.model",
    "load": "specfile.loader",
    "report": "display.page",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'dcrel' has no attribute '{name}'")
    return getattr(import_module(f"dcrel.{_HOMES.get(name, f'analysis.{name}')}"), name)
