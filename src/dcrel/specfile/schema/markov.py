"""The keys of Petri nets and CTMCs."""

from typing import Annotated, Any, Literal

from dcrel.expressions.tree import Expression
from dcrel.formats.values import Text, YamlMapping, placed, position_of
from dcrel.specfile.schema.document import ModelKeys
from dcrel.specfile.schema.fields import (
    Expr,
    Flag,
    Identifier,
    Invalid,
    Label,
    LabelList,
    Schema,
    about,
    as_list,
    short_form,
)


def _each_once(value: Any) -> Any:
    """Return a name, or a list of names, as a mapping of each name to how often it appears."""
    if isinstance(value, dict):
        return value
    names = as_list(value)
    if not all(isinstance(name, str) for name in names):
        raise Invalid("expected a name, a list of names, or a mapping of names to numbers")
    counts = {name: placed(Text, names.count(name), position_of(name)) for name in names}
    return placed(YamlMapping, counts, position_of(value))


Counts = Annotated[
    dict[Label, Expr], short_form(_each_once, Label | list[Label] | dict[Label, Expr])
]


class WeibullKeys(Schema):
    """A Weibull distribution, by its shape and its scale."""

    shape: Expr = about("Above 1 for wear-out.", ...)
    scale: Expr = about("The time by which 63% have fired.", ...)


class LognormalKeys(Schema):
    """A lognormal distribution, by its mean and its standard deviation."""

    mean: Expr = about("The mean of the delay itself, not of its logarithm.", ...)
    sd: Expr = about("The standard deviation of the delay itself.", ...)


class DelayKeys(Schema):
    """One law for a delay that is not exponential. All but `fixed` need simulation."""

    fixed: Expr | None = about("Always this long. Solved exactly if one runs at a time.")
    uniform: tuple[Expr, Expr] | None = about("[shortest, longest].")
    weibull: WeibullKeys | None = about("A Weibull law.")
    lognormal: LognormalKeys | None = about("A lognormal law.")

    def distributions(self) -> dict[str, tuple[Expression, ...]]:
        """Return each distribution that is given, with its numbers. A checked delay has one."""
        found = {
            "fixed": (self.fixed,) if self.fixed else (),
            "uniform": self.uniform or (),
            "weibull": (self.weibull.shape, self.weibull.scale) if self.weibull else (),
            "lognormal": (self.lognormal.mean, self.lognormal.sd) if self.lognormal else (),
        }
        return {distribution: numbers for distribution, numbers in found.items() if numbers}


class TransitionKeys(Schema):
    """A move of tokens. It has one of rate, mean, delay and immediate."""

    description: str = about("Free text.", "")
    from_: Counts = about("Input places: a name, a list, or place to multiplicity.", {}, "from")
    to: Counts = about("Output places, in the same forms.", {})
    inhibit: Counts = about("Disabled while one of these holds at least that many tokens.", {})
    set: dict[Label, Expr] = about("Place to the tokens that it holds after the firing.", {})
    guard: Expr | None = about("A condition for being enabled.")
    rate: Expr | None = about("Firings per hour.")
    mean: Expr | None = about("Mean time to fire.")
    servers: Expr | None = about("How many firings can be under way at once, or 'all'. Default 1.")
    stages: Expr | None = about("With mean: an Erlang delay of this many stages.")
    delay: DelayKeys | None = about("A delay that is not exponential.")
    immediate: Flag = about("True if it takes no time.", False)
    priority: Expr | None = about("Among immediate transitions, the highest goes first. Default 1.")
    weight: Expr | None = about("Splits ties between immediate transitions. Default 1.")


class RepeatKeys(Schema):
    """Places, transitions and terms that are written once and made for each binding."""

    for_: dict[str, list[Label]] | list[dict[str, Label]] = about(
        "{i: [1, 2]}, or a list of bindings. $i or $(i) is replaced.", ..., "for"
    )
    places: dict[str, Expr] = about("As in the net.", {})
    transitions: dict[str, TransitionKeys] = about("As in the net.", {})
    terms: dict[str, Expr] = about("As in the net.", {})


class EquipmentKeys(Schema):
    """One kind of equipment in a net, each piece of which is a token."""

    count: Expr | None = about("How many pieces there are. Default: one, without a number.")
    needed: Expr | None = about("How many of them are enough. Default: all.")
    working: LabelList = about("The places of those that work.", ...)
    failed: LabelList = about("The places of those that have failed; first, that of a repair.", [])
    out: Label | None = about("A place that counts those that --without takes out.")
    common_cause: Label | None = about("A transition that fails them all together.")


class NetKeys(ModelKeys):
    """A stochastic reward net."""

    type: Literal["srn"] = about("A stochastic reward net.", ...)
    places: dict[Identifier, Expr] = about("Place to initial tokens.", {})
    bounds: dict[Label, tuple[Expr, Expr]] = about(
        "Place to [fewest, most] tokens. To leave them is an error.", {}
    )
    transitions: dict[Identifier, TransitionKeys] = about("The transitions, by name.", {})
    up: Expr | None = about("The condition for being available.")
    rewards: dict[Identifier, Expr] = about("Expressions whose long-run means are reported.", {})
    terms: dict[Identifier, Expr] = about("Named expressions over the marking.", {})
    repeat: list[RepeatKeys] = about("Like parts of the net, written once.", [])
    truncate: Expr | None = about("Leave out markings that together are less likely than this.")
    equipment: dict[Identifier, EquipmentKeys] = about("Its parts, by kind.", {})
    needs: Literal["all", "any"] = about("Whether all kinds must have enough, or any one.", "all")


class JumpKeys(Schema):
    """A transition of a chain, with a rate or a mean."""

    description: str = about("Free text.", "")
    from_: Label = about("The state that it leaves.", ..., "from")
    to: Label = about("The state that it enters.", ...)
    rate: Expr | None = about("Per hour.")
    mean: Expr | None = about("Mean time to happen.")


def _jump(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    if len(value) != 3:
        raise Invalid(
            f"expected [from, to, rate], not {len(value)} values",
            "YAML splits a list at each comma: write a decimal point, and quote an expression",
        )
    return placed(YamlMapping, zip(("from", "to", "rate"), value), position_of(value))


class CtmcKeys(ModelKeys):
    """A continuous-time Markov chain."""

    type: Literal["ctmc"] = about("A continuous-time Markov chain.", ...)
    transitions: list[Annotated[JumpKeys, short_form(_jump, JumpKeys | list[Label])]] = about(
        "[from, to, rate], or mappings.", ...
    )
    up: LabelList | None = about("The states that count as available.")
    initial: Counts = about("A state, or state to probability. Default: the first 'from'.", {})
    rewards: dict[Identifier, dict[Label, Expr]] = about("Reward to state to value.", {})
