"""Draws a net or a chain."""

from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Box, Drawing, Line, Tone
from dcrel.expressions.tree import Expression
from dcrel.specfile.binding.markov import chain_states
from dcrel.specfile.model import Model
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys, TransitionKeys


def _transition_label(name: str, given: TransitionKeys, model: Model, labels: Labels) -> str:
    lines = [name, *labels.keys(model, rate=given.rate, mean=given.mean, servers=given.servers)]
    lines += labels.keys(model, stages=given.stages, priority=given.priority, weight=given.weight)
    for distribution, numbers in given.delay.distributions().items() if given.delay else ():
        lines.append(f"{distribution} {', '.join(labels.both(model, each) for each in numbers)}")
    return "\n".join([*lines, *([f"if {given.guard.text}"] if given.guard else [])])


def draw_net(model: Model, net: NetKeys, labels: Labels, drawing: Drawing) -> None:
    instant = any(each.immediate for each in net.transitions.values())
    drawing.caption = (
        "Ovals are places, and the blue ones start with tokens."
        + " Dark boxes fire at once." * instant
        + (f" Up while {net.up.text}." if net.up else "")
        + labels.legend(model)
    )

    def count(given: Expression) -> str:
        return "" if (text := labels.value(model, given)) == "1" else text

    places = {}
    for name, given in net.places.items():
        empty = (tokens := labels.value(model, given)) == "0"
        label = name if empty else f"{name}\n{tokens} token{'s' * (tokens != '1')}"
        places[name] = drawing.add(Box(label, "round", "plain" if empty else "marked"))
    for name, each in net.transitions.items():
        label = _transition_label(name, each, model, labels)
        box = drawing.add(Box(label, "bar" if each.immediate else "box"))
        drawing.lines += [
            *(Line(places[at], box, count(n)) for at, n in each.from_.items()),
            *(Line(places[at], box, count(n), "inhibitor") for at, n in each.inhibit.items()),
            *(Line(box, places[at], count(n)) for at, n in each.to.items()),
            *(Line(box, places[at], f":= {n.text}", "dashed") for at, n in each.set.items()),
        ]


def draw_chain(model: Model, chain: CtmcKeys, labels: Labels, drawing: Drawing) -> None:
    drawing.sideways = True
    drawing.caption = "Green states are up, and red ones down." if chain.up else ""
    states = {}
    for state in chain_states(chain):
        tone: Tone = "plain" if chain.up is None else "good" if state in chain.up else "bad"
        states[state] = drawing.add(Box(state, "round", tone))
    for jump in chain.transitions:
        (label,) = labels.keys(model, rate=jump.rate, mean=jump.mean)
        drawing.lines.append(Line(states[jump.from_], states[jump.to], label))
