"""What one part does to a model whose parts act on each other.

The model's unavailability is not linear in that of such a part, so it is solved again: once with
the part out, and once with a part that never fails.
"""

import math
from dataclasses import replace

from dcrel.boolean.circuit import FAILS, WORKS
from dcrel.errors import DcrelError
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.dynamic.builder import DynamicBuilder
from dcrel.hierarchy.dynamic.solver import DynamicSolver
from dcrel.hierarchy.outcome import Outcome
from dcrel.system.parts import Part


def without_and_perfect(outcome: Outcome, address: str, results: Results) -> tuple[float, float]:
    """Return a model's unavailability with the part at an address out, and with it perfect.

    Each is NaN if the model would have to be simulated, or if the part is a unit of a net.
    """
    assert outcome.dynamics is not None
    model, structure = results.spec.models[outcome.name], outcome.dynamics.structure
    context = Context(replace(results, nets=None), model.slots)

    def unavailability(constant: int) -> float:
        builder = DynamicBuilder(results.spec, {}, opens_all=True, fixed={address: constant})
        try:
            (root,) = builder.copy(structure, [structure.root], Part(""))
            if address not in builder.found:
                return math.nan
            found = DynamicSolver(model).solved(builder.structure(root), context, is_altered=True)
        except DcrelError:
            results.budget.check_time("failing each part")
            return math.nan
        return found.down.number if found.down else math.nan

    return unavailability(FAILS), unavailability(WORKS)
