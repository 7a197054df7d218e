"""Draws a Petri net or a CTMC."""

from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Box, Drawing, Line, Tone
from dcrel.errors import only_if
from dcrel.expressions.tree import Expression
from dcrel.specfile.binding.markov import chain_states
from dcrel.specfile.model import Model
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys, TransitionKeys


def _transition_label(name: str, given: TransitionKeys, model: Model, labels: Labels) -> str:
    lines = [name, *labels.keys(model, rate=given.rate, mean=given.mean, servers=given.servers)]
    lines += labels.keys(model, stages=given.stages, priority=given.priority, weight=given.weight)
    if given.delay:
        for kind, numbers in given.delay.distributions().items():
            lines.append(f"{kind} {', '.join(labels.both(model, each) for each in numbers)}")
    if given.guard:
        lines.append(f"if {given.guard.text}")
    return "\n".join(lines)


def draw_net(model: Model, net: NetKeys, labels: Labels, drawing: Drawing) -> None:
    """Add the places, transitions and arcs of a Petri net to the drawing."""
    instant = any(transition.immediate for transition in net.transitions.values())
    drawing.caption = (
        "Ovals are places, and the blue ones start with tokens."
        + only_if(instant, " Dark boxes fire at once.")
        + (f" Up while {net.up.text}." if net.up else "")
        + labels.legend(model)
    )

    def count(given: Expression) -> str:
        return "" if (text := labels.value(model, given)) == "1" else text

    places = {}
    for name, given in net.places.items():
        tokens = labels.value(model, given)
        empty = tokens == "0"
        label = name if empty else f"{name}\n{tokens} token{only_if(tokens != '1', 's')}"
        places[name] = drawing.add(Box(label, "round", "plain" if empty else "marked"))
    for name, transition in net.transitions.items():
        label = _transition_label(name, transition, model, labels)
        box = drawing.add(Box(label, "bar" if transition.immediate else "box"))
        for place, tokens_in in transition.from_.items():
            drawing.lines.append(Line(places[place], box, count(tokens_in)))
        for place, threshold in transition.inhibit.items():
            drawing.lines.append(Line(places[place], box, count(threshold), "inhibitor"))
        for place, tokens_out in transition.to.items():
            drawing.lines.append(Line(box, places[place], count(tokens_out)))
        for place, value in transition.set.items():
            drawing.lines.append(Line(box, places[place], f":= {value.text}", "dashed"))


def draw_chain(model: Model, chain: CtmcKeys, labels: Labels, drawing: Drawing) -> None:
    """Add the state diagram of a CTMC to the drawing."""
    drawing.sideways = True
    drawing.caption = "Green states are up, and red ones down." if chain.up else ""
    states = {}
    for state in chain_states(chain):
        tone: Tone = "plain"
        if chain.up is not None:
            tone = "good" if state in chain.up else "bad"
        states[state] = drawing.add(Box(state, "round", tone))
    for jump in chain.transitions:
        (label,) = labels.keys(model, rate=jump.rate, mean=jump.mean)
        drawing.lines.append(Line(states[jump.from_], states[jump.to], label))
