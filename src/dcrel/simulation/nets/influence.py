"""What a net's structure says about a run: what matters to it, and what it cannot have seen."""

from dataclasses import dataclass

import numpy as np

from dcrel.expressions import arrays
from dcrel.expressions.tree import Node, Tokens, leaves
from dcrel.petri.rules import Rule
from dcrel.simulation.nets.replicas import SimulationTask

# What a rule does can depend on the marking, so it is tried on this many, with fewer than so many
# tokens added to each place. More would see more of such a rule, and enlarge the decomposition.
_TRIAL_MARKINGS = 16
_TRIAL_TOKENS = 4
# The changes have the length 1, so a singular value below this is rounding.
_RANK_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Influence:
    """Masks of the places and the rules that can affect a measure, by any path."""

    places: np.ndarray
    rules: np.ndarray


def _read_by(*nodes: Node | None) -> set[int]:
    read = (leaf for node in nodes if node for leaf in leaves(node))
    return {leaf.place for leaf in read if isinstance(leaf, Tokens)}


def influence(job: SimulationTask) -> Influence:
    """Trace back from `up` and the rewards, through the rules that change what those read."""
    rules = job.rules.rules
    writers: dict[int, list[tuple[int, Node]]] = {}
    for number, rule in enumerate(rules):
        for place, tokens in rule.tokens:
            writers.setdefault(place, []).append((number, tokens))
    traced = Influence(np.zeros(len(job.rules.initial), bool), np.zeros(len(rules), bool))
    waiting, derived = _read_by(job.up, *job.rewards.values()), dict(job.rules.net.derived)
    while waiting:
        place = waiting.pop()
        traced.places[place] = True
        waiting |= {other for other in _read_by(derived.get(place)) if not traced.places[other]}
        for number, tokens in writers.get(place, []):
            read = _read_by(tokens)
            if not traced.rules[number]:
                traced.rules[number] = True
                read |= _read_by(rules[number].value, rules[number].priority)
            waiting |= {other for other in read if not traced.places[other]}
    return traced


def _changes(job: SimulationTask, rule: Rule, markings: np.ndarray) -> np.ndarray:
    """Return the changes that a rule makes to some markings, as rows scaled to the length 1."""
    changes = np.zeros(markings.shape)
    for place, tokens in rule.tokens:
        after = arrays.evaluate(tokens, lambda at: markings[:, at], job.inputs)
        changes[:, place] = np.nan_to_num(after - markings[:, place], posinf=0, neginf=0)
    changes = changes[[0]] if (changes == changes[0]).all() else changes
    return np.asarray(changes / np.maximum(np.linalg.norm(changes, axis=1, keepdims=True), 1))


def rare_directions(
    job: SimulationTask, relevant: Influence, common: np.ndarray, marking: np.ndarray
) -> np.ndarray:
    """Return, as columns, the weighted sums of tokens that only rules outside `common` change.

    They are P-invariants of the net without those rules (Murata, "Petri nets: properties, analysis
    and applications", 1989), so a run in which those do not fire says nothing about them.
    """
    size = len(marking)
    if not (relevant.rules & ~common).any():
        return np.zeros((size, 0))
    extra = np.random.default_rng(0).integers(0, _TRIAL_TOKENS, (_TRIAL_MARKINGS, size))
    markings = marking + extra

    def moves(chosen: np.ndarray) -> np.ndarray:
        rows = [_changes(job, job.rules.rules[at], markings) for at in np.flatnonzero(chosen)]
        return np.asarray(np.vstack([np.zeros((1, size)), *rows]) * relevant.places)

    usual, rare = _span(moves(relevant.rules & common)), moves(relevant.rules & ~common)
    return _span(rare - rare @ usual @ usual.T)


def _span(rows: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis of the rows, as columns."""
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[sizes > _RANK_TOLERANCE].T
