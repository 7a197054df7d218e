"""Expands common-cause groups into independent events that each fail some members together.

Mosleh, Rasmuson and Marshall, "Guidelines on modeling common-cause failures in probabilistic risk
assessment", 1998, for tests that are not staggered. Phi factors are taken as SCRAM takes them.
"""

import math
from collections.abc import Iterator
from itertools import combinations

from dcrel.errors import InputError, listing
from dcrel.formats.open_psa.definitions import REMARKS, number
from dcrel.formats.open_psa.expressions import LookUp, translate
from dcrel.formats.xml import Element

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
# A group of n members has up to 2^n - 1 events. This admits 16 members with every level, and
# refuses a larger group before its events fill the memory.
_MOST_EVENTS = 100_000
# Phi factors must add up to 1 within this, which forgives rounding but not a forgotten factor.
_PHI_TOLERANCE = 1e-4


def _within(group: Element, tag: str) -> list[Element]:
    holders = [child for child in group.children if child.tag == tag]
    if len(holders) != 1 or not holders[0].children:
        raise InputError(
            f"a common-cause group needs one <{tag}>, which is not empty", group.position
        )
    return [child for child in holders[0].children if child.tag not in REMARKS]


def members_of(group: Element) -> list[Element]:
    """Return the references to the members of a group."""
    return _within(group, "members")


def _only(elements: list[Element], owner: Element) -> Element:
    if len(elements) != 1:
        raise InputError(f"<{owner.tag}> needs one expression here", owner.position)
    return elements[0]


def _factors(group: Element, first: int, size: int) -> list[Element]:
    """Return the expressions of the levels from the `first` on, with none left out."""
    bare = [child for child in group.children if child.tag == "factor"]
    if bare and any(child.tag == "factors" for child in group.children):
        raise InputError("this <factor> is outside the group's <factors>", bare[0].position)
    by_level: dict[int, Element] = {}
    level: float = first - 1
    for factor in bare or _within(group, "factors"):
        if factor.optional("level"):
            level = float(number(factor, "level"))
        else:
            level += 1
        if level in by_level or level not in range(first, size + 1):
            wanted = (
                f"level {first}" if first == size else f"each level from {first} to {size} once"
            )
            raise InputError(f"this group has {wanted}, not level {level:g}", factor.position)
        by_level[int(level)] = _only(factor.children, factor)
    for level in range(first, max(by_level, default=first) + 1):
        if level not in by_level:
            raise InputError(f"the factor of level {level} is missing", group.position)
    return [by_level[level] for level in sorted(by_level)]


def _shares(group: Element, size: int, look_up: LookUp) -> dict[int, str]:
    """Return Q_k / Q as an expression, for each number k of members that an event fails.

    Q is a member's total probability, and Q_k that of one event that fails k of the n members:

        beta factor   Q_1 = (1 - beta) Q, and Q_n = beta Q
        MGL           Q_k = rho_2 ... rho_k (1 - rho_(k+1)) Q / C(n - 1, k - 1)
        alpha factor  Q_k = k alpha_k Q / (C(n - 1, k - 1) * the sum of j alpha_j)
        phi factor    Q_k = phi_k Q
    """
    if (model := group.get("model")) not in _MODELS:
        raise InputError(
            f"unknown model '{model}'", group.position, f"there are {listing(_MODELS)}"
        )
    first_levels = {"beta-factor": size, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
    elements = _factors(group, first_levels[model], size)
    if all(each.tag in ("float", "int") for each in elements):
        values = [float(number(each)) for each in elements]
        if not all(0 <= value <= 1 for value in values):
            raise InputError("a factor must lie between 0 and 1", group.position)
        if model == "phi-factor" and abs(sum(values) - 1) > _PHI_TOLERANCE:
            raise InputError(f"the phi factors add up to {sum(values):g}, not 1", group.position)
    factors = [translate(each, look_up) for each in elements]
    if model == "beta-factor":
        return {1: f"(1 - {factors[0]})", size: factors[0]}
    if model == "phi-factor":
        return dict(enumerate(factors, 1))
    if model == "MGL":
        ends = [*(f"(1 - {each})" for each in factors), "1"]
        shares = [" * ".join([*factors[:at], end]) for at, end in enumerate(ends)]
    else:
        weighted = [f"{level} * {each}" for level, each in enumerate(factors, 1)]
        shares = [f"{each} / ({' + '.join(weighted)})" for each in weighted]
    return {at + 1: f"{share} / {math.comb(size - 1, at)}" for at, share in enumerate(shares)}


def events_of(group: Element, size: int, look_up: LookUp) -> Iterator[tuple[tuple[int, ...], str]]:
    """Yield for each event the indices of the members that it fails, and its probability."""
    if size < 2:
        raise InputError("a common-cause group needs at least two members", group.position)
    total = translate(_only(_within(group, "distribution"), group), look_up)
    shares = _shares(group, size, look_up)
    if sum(math.comb(size, count) for count in shares) > _MOST_EVENTS:
        message = f"the group has more than the limit of {_MOST_EVENTS:,} combinations"
        raise InputError(message, group.position, "give it fewer levels, or a beta factor")
    for count, share in shares.items():
        for failed in combinations(range(size), count):
            yield failed, f"{share} * {total}"
