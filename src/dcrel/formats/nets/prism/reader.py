"""Reads a PRISM model as a net, with a place for each variable and a transition for each move."""

import re
from collections.abc import Container

from dcrel.errors import InputError, Problem
from dcrel.formats.nets.document import Constant, Request, Writer, with_values
from dcrel.formats.nets.prism.checks import Types, check, require_distinct
from dcrel.formats.nets.prism.grammar import read_program, read_term
from dcrel.formats.nets.prism.moves import PrismMove, moves_of
from dcrel.formats.nets.prism.program import PrismProgram
from dcrel.formats.nets.prism.renaming import terms_of, with_copies
from dcrel.formats.nets.prism.rewards import condition, means_of, rewards_of
from dcrel.formats.nets.prism.signs import signed_in
from dcrel.formats.nets.prism.storage import Storage, storage_of
from dcrel.formats.nets.terms import TRUE, ZERO, Term, name, names_in
from dcrel.formats.spec_writer import Inline, Lines, SpecData
from dcrel.formats.text import Source
from dcrel.formats.values import Text, placed


def read_prism(
    source: Source, request: Request, measures: Container[str]
) -> tuple[SpecData, list[Problem]]:
    """Return the model as the data of a spec, and the warnings.

    `measures` are names that a reward cannot have.
    """
    program, warnings = read_program(source)
    require_distinct("the module", ((each.name, each.position) for each in program.modules))
    program = with_copies(program, warnings)
    names = _names(program)
    if not program.variables:
        raise InputError("the model has no variable", source.at(1))
    declared = {each.name: each for each in program.constants}
    constants = with_values(declared, request, _value, _used(program, request))
    types = Types(program, constants)
    check(program, types)
    moves = moves_of(program.modules)
    writer = Writer(names, request)
    net = _net(program, moves, types, writer)
    if request.up is not None:
        net["up"] = writer.text(condition(request.up, program, moves, types))
    net["rewards"] = rewards_of(program, moves, types, writer, measures)
    if request.up is None and not net["rewards"]:
        net["rewards"] = means_of(program, writer)
    fixed = [
        (Constant(each.name, types.kinds[each.name], each.value, each.position), each.value)
        for each in program.formulas
        if each.name not in types.varying
    ]
    document = writer.document([*constants.values(), *fixed], net, _about(source))
    return document, warnings + writer.warnings


def _value(text: str, constant: Constant) -> Term:
    return read_term(text, f"--set {constant.name}")


def _names(program: PrismProgram) -> list[str]:
    """Return the names of the constants, variables and formulas, and refuse any repeat."""
    require_distinct("the label", ((each.name, each.position) for each in program.labels))
    titled = [each for each in program.rewards if each.name]
    require_distinct("the reward", ((each.name, each.position) for each in titled))
    named = [(each.name, each.position) for each in program.constants]
    named += [(each.name, each.position) for each in program.variables]
    named += [(each.name, each.position) for each in program.formulas]
    require_distinct("the name", sorted(named, key=lambda pair: pair[1].line if pair[1] else 0))
    return [name for name, _ in named]


def _used(program: PrismProgram, request: Request) -> set[str]:
    """Return the names that the program or the request uses."""
    terms = [term for module in program.modules for term in terms_of(module)]
    terms += [term for each in program.shared for term in (*(each.ends or ()), each.start) if term]
    terms += [each.value for each in program.constants if each.value]
    terms += [each.value for each in (*program.formulas, *program.labels)]
    terms += [
        part for each in program.rewards for item in each.items for part in (item.guard, item.value)
    ]
    typed = re.findall(r"\w+", " ".join([request.up or "", *request.values.values()]))
    return {*typed, *(name for each in terms for name in names_in(each))}


def _about(source: Source) -> SpecData:
    """Return a title and a description, from the comment that the file starts with."""
    opening = re.match(r"\s*((?://[^\n]*\n)*)", source.text)
    lines = [line.strip("/ \t") for line in (opening[1] if opening else "").splitlines()]
    title, *rest = [line for line in lines if any(map(str.isalnum, line))] or [""]
    return {"title": title, "description": " ".join(rest)}


def _net(program: PrismProgram, moves: list[PrismMove], types: Types, writer: Writer) -> SpecData:
    """Return the keys of the net."""
    places, bounds, terms = Inline(), Inline(), Lines()
    signed = signed_in(program, moves, types)
    storages: dict[str, Storage] = {}
    for each in program.variables:
        storage = storages[each.name] = storage_of(each, each.name in signed, writer.claim)
        if storage.value != name(each.name):
            terms[writer.name(each.name, each.position)] = writer.text(storage.value)
        start = each.start or (each.ends[0] if each.ends else ZERO)
        for place, tokens in storage.tokens(start).items():
            key = writer.name(place, each.position)
            places[key] = writer.text(tokens)
            if each.ends:
                bounds[key] = [writer.text(storage.tokens(end)[place]) for end in each.ends]
    for formula in program.formulas:
        if formula.name in types.varying:
            terms[writer.name(formula.name, formula.position)] = writer.text(formula.value)
    transitions = {
        placed(Text, each.name, each.guard.position): _transition(each, storages, writer)
        for each in moves
    }
    return {"places": places, "bounds": bounds, "terms": terms, "transitions": transitions}


def _transition(move: PrismMove, storages: dict[str, Storage], writer: Writer) -> Lines:
    """Return the keys of the transition for a move."""
    changes = Inline(
        (writer.name(place, value.position), writer.text(tokens))
        for variable, value in move.changes.items()
        for place, tokens in storages[variable].tokens(value).items()
    )
    keys = Lines({} if move.guard == TRUE else {"guard": writer.text(move.guard)})
    keys["rate"] = writer.text(writer.per_unit(move.rate))
    if changes:
        keys["set"] = changes
    return keys
