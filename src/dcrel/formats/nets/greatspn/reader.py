"""Reads a net of a GreatSPN project file, as its editor or Storm writes one."""

from dataclasses import dataclass

from dcrel.errors import InputError, Position, Problem, suggest
from dcrel.formats.nets.document import Constant, Request, Writer, with_values
from dcrel.formats.nets.greatspn.expressions import LAWS, GreatSpnNames, groups_apart, read_term
from dcrel.formats.nets.greatspn.project import CONSTANTS, Page, page_of, spelled
from dcrel.formats.nets.terms import ONE, TRUE, Term, name, names_in, signed_names, term
from dcrel.formats.spec_writer import Inline, Lines, SpecData
from dcrel.formats.text import QUOTED_TEXT, Source
from dcrel.formats.xml import Element, read_xml

_ARCS = {"INPUT": "from", "OUTPUT": "to", "INHIBITOR": "inhibit"}
_NUMBERS = {"INTEGER": "int", "REAL": "double"}
# The attributes that GreatSPN reads for only some types of transition.
_TIMING = {
    "delay": ("EXP", "GEN", "DET"),
    "nservers": ("EXP",),
    "priority": ("IMM",),
    "weight": ("IMM",),
}
_EXPRESSIONS = (*_TIMING, "guard", "marking", "value", "mult", "multiplicity")

# For each key of a transition, the multiplicity of its arc for each place.
_Arcs = dict[str, dict[str, Term]]


def read_greatspn(source: Source, request: Request) -> tuple[SpecData, list[Problem]]:
    """Return the net as the data of a spec, and the warnings."""
    page, warnings = page_of(read_xml(source), request.name)
    nodes = page.nodes
    places = {key: node for key, node in nodes.items() if node.name == "place"}
    transitions = {key: node for key, node in nodes.items() if node.name == "transition"}
    declared = {key: _constant(node) for key, node in nodes.items() if node.name in CONSTANTS}
    constants = with_values(declared, request, _value, declared)
    signed = signed_names({key: [value] for key, (_, value) in constants.items()})
    fixed = GreatSpnNames({key: each.kind for key, each in declared.items()}, signed)
    values = [(each, fixed.resolved(value, each.kind)) for each, value in constants.values()]
    writer = Writer(nodes, request)
    names = GreatSpnNames({**fixed.kinds, **{f"#{each}": "int" for each in places}}, signed)
    reader = _Reader(names, fixed, writer)
    warnings += _doubtful_signs(page)
    arcs = reader.arcs(page, places, transitions)
    marking = Inline(
        (writer.name(key, each.position), writer.text(_read(each, "marking", "0", fixed, "int")))
        for key, each in places.items()
    )
    net: SpecData = {"places": marking}
    net["transitions"] = {
        writer.name(key, each.position): reader.transition(each, arcs.get(key, {}))
        for key, each in transitions.items()
    }
    if request.up is None:
        net["rewards"] = Lines({f"mean_{each}": each for each in marking})
    else:
        up = read_term(request.up, Position("--up"))
        net["up"] = writer.text(reader.names.resolved(up, "bool"))
    return writer.document(values, net, {"title": page.title}), warnings + writer.warnings


def _doubtful_signs(page: Page) -> list[Problem]:
    """Return a warning for each expression that GreatSPN's editor groups in a way of its own."""
    return [
        Problem(
            f"in '{text[:QUOTED_TEXT]}', '-a + b' is read as '(-a) + b', but GreatSPN's editor "
            "works it out as '-(a + b)'",
            element.position,
            "add brackets",
        )
        for element in (*page.nodes.values(), *page.arcs)
        for key in _EXPRESSIONS
        if groups_apart(text := element.optional(key))
    ]


def _constant(element: Element) -> Constant:
    """Return a constant. A template has no value: its `last-binding` was only once tried."""
    kind = spelled(element, "consttype", "type") or "INTEGER"
    if kind not in _NUMBERS:
        raise InputError(f"a {element.name} of type '{kind}' is not supported", element.position)
    text = element.optional("value")
    value = read_term(text, element.position) if text else None
    return Constant(element.get("name"), _NUMBERS[kind], value, element.position)


def _value(text: str, constant: Constant) -> Term:
    return read_term(text, Position(f"--set {constant.name}"))


def _read(element: Element, key: str, default: str, names: GreatSpnNames, kind: str) -> Term:
    return names.resolved(read_term(element.optional(key) or default, element.position), kind)


@dataclass(frozen=True)
class _Reader:
    """Translates arcs and transitions. `fixed` are the `names` without the places."""

    names: GreatSpnNames
    fixed: GreatSpnNames
    writer: Writer

    def arcs(
        self, page: Page, places: dict[str, Element], transitions: dict[str, Element]
    ) -> dict[str, _Arcs]:
        """Return the arcs of each transition. Two of one kind between the same nodes both count."""
        by_transition: dict[str, _Arcs] = {}
        for arc in page.arcs:
            kind = spelled(arc, "kind", "type") or arc.get("kind")
            if kind not in _ARCS:
                raise InputError(f"<{arc.name}> of kind '{kind}' is not supported", arc.position)
            ends = arc.get("tail"), arc.get("head")
            place, transition = ends[::-1] if kind == "OUTPUT" else ends
            for end, known, what in (
                (place, places, "place"),
                (transition, transitions, "transition"),
            ):
                if end not in known:
                    message = f"the {kind} arc needs a {what}, and there is none named '{end}'"
                    raise InputError(message, arc.position, suggest(end, known))
            count = _read(arc, page.weight_key(arc), "1", self.names, "int")
            counts = by_transition.setdefault(transition, {}).setdefault(_ARCS[kind], {})
            if place in counts:
                count = term("min" if kind == "INHIBITOR" else "+", counts[place], count)
            counts[place] = count
        return by_transition

    def transition(self, element: Element, arcs: _Arcs) -> Inline:
        """Return the keys of a transition."""
        keys = Inline((key, self._counts(arcs[key])) for key in _ARCS.values() if key in arcs)
        if (guard := _read(element, "guard", "True", self.names, "bool")) != TRUE:
            keys["guard"] = self.writer.text(guard)
        match kind := element.get("type").upper():
            case "EXP":
                keys.update(self._exponential(element, "from" in arcs))
            case "IMM":
                keys.update(self._immediate(element))
            case "GEN" | "DET":
                keys.update(self._general(element, kind))
            case _:
                message = f"a transition of type '{kind}' is not supported"
                raise InputError(message, element.position)
        for key, kinds in _TIMING.items():
            if kind not in kinds and element.optional(key) not in ("", "1", "1.0"):
                message = f"'{key}' is skipped on a transition of type {kind}, as in GreatSPN"
                self.writer.warnings.append(Problem(message, element.position))
        return keys

    def _counts(self, counts: dict[str, Term]) -> object:
        names = [self.writer.name(place, count.position) for place, count in counts.items()]
        if any(count != ONE for count in counts.values()):
            return dict(zip(names, map(self.writer.text, counts.values())))
        return names if len(names) > 1 else names[0]

    def _exponential(self, element: Element, has_inputs: bool) -> SpecData:
        """Return the rate and the servers of an exponential transition."""
        rate = _read(element, "delay", "1", self.names, "double")
        keys = {"rate": self.writer.text(self.writer.per_unit(rate))}
        text = element.optional("nservers") or "Infinite"
        if text == "Single" or (text.lower() == "infinite" and not has_inputs):
            return keys
        if text.lower() == "infinite":
            servers = name("all")
        else:
            servers = _read(element, "nservers", "", self.names, "int")
            if servers == ONE:
                return keys
            if servers == name("all"):  # A constant of that name must not read as the keyword.
                servers = term("*", ONE, servers)
        if any(each not in self.fixed.kinds for each in names_in(rate)):
            message = (
                f"the rate of '{element.get('name')}' depends on the marking, and is also "
                "multiplied by its busy servers. GreatSPN's own solvers give such a rate one server"
            )
            hint = "for their result, delete its 'servers' from the spec"
            self.writer.warnings.append(Problem(message, element.position, hint))
        return keys | {"servers": self.writer.text(servers)}

    def _immediate(self, element: Element) -> SpecData:
        """Return the keys of an immediate transition. A priority or weight of 1 is left out."""
        keys: SpecData = {"immediate": "true"}
        for key, kind in (("priority", "int"), ("weight", "double")):
            value = _read(element, key, "1", self.names, kind)
            number = float(value.text) if value.operator == "number" else None
            if key == "weight" and number == 0:
                message = "a weight of 0, which leaves the choice open, is not supported"
                raise InputError(message, element.position, "give it a weight")
            if number != 1:
                keys[key] = self.writer.text(value)
        return keys

    def _general(self, element: Element, kind: str) -> SpecData:
        """Return the keys for a general transition's delay, which is fixed, uniform or Erlang."""
        law = read_term(element.get("delay"), element.position)
        if kind == "DET" and law.operator != "fixed":
            law = term("fixed", law)
        if law.operator not in LAWS:
            message = f"the delay '{element.get('delay')[:QUOTED_TEXT]}' is not supported"
            hint = "write I[time], Uniform[shortest, longest] or Erlang[rate, stages]"
            raise InputError(message, element.position, hint)
        if any(each.startswith("#") for each in names_in(law)):
            raise InputError(
                "a delay that depends on the marking is not supported", element.position
            )
        if law.operator == "erlang":
            return self._erlang(*law.parts)
        times = [self.writer.in_units(self.fixed.resolved(part, "double")) for part in law.parts]
        texts = [*map(self.writer.text, times)]
        return {"delay": {law.operator: texts if len(texts) > 1 else texts[0]}}

    def _erlang(self, rate: Term, stages: Term) -> SpecData:
        """Return the keys of an Erlang delay. The rate is that of each stage.

        GreatSPN's editor rounds the stages. A fraction is refused here, as it is far likelier to be
        a rate: one of GreatSPN's own examples has the two the other way round.
        """
        hint = "the order is Erlang[rate, stages]"
        if stages.operator == "number":
            if not float(stages.text).is_integer():
                message = f"an Erlang delay cannot have {stages.text} stages"
                raise InputError(message, stages.position, hint)
        elif (self.fixed.kind(rate), self.fixed.kind(stages)) == ("int", "double"):
            message = (
                "this Erlang delay has a whole number as its rate, and a real one as its stages"
            )
            self.writer.warnings.append(Problem(message, stages.position, hint))
        stages = self.fixed.resolved(stages, "double")
        mean = term("*", stages, term("over", self.fixed.resolved(rate, "double")))
        return {
            "mean": self.writer.text(self.writer.in_units(mean)),
            "stages": self.writer.text(stages),
        }
