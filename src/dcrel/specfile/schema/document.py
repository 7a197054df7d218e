"""The keys that every spec, and every model, can have."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Discriminator, Tag

from dcrel.expressions.tree import Expression
from dcrel.formats.values import YamlMapping, placed, position_of
from dcrel.specfile.schema.design import DesignKeys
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

PERFECT = "perfect"


Kind = Literal["count", "probability", "duration", "rate", "number"]


class Uncertain(Schema):
    """A value, and how well it is known."""

    value: Expr | None = about("An expression.")
    error_factor: Expr | None = about("Lognormal: 90% of it is within this factor of the median.")
    is_mean: Flag = about("With error_factor: the value is the mean, and not the median.", False)
    events: Expr | None = about("The number of events that it was estimated from.")
    range: tuple[Expr, Expr] | None = about("[low, high], for sweep, seek and the range index.")
    description: str = about("Free text.", "")


class LongParameter(Uncertain):
    """A parameter with more than a value."""

    required: Flag = about("True, in place of a value, if whoever uses it must give one.", False)
    kind: Kind | None = about("What any value of it must be.")
    guess: Expr | None = about("A first value, which lets a loop of references be solved.")


def _long_parameter(value: Any) -> Any:
    return (
        value
        if isinstance(value, dict)
        else placed(YamlMapping, {"value": value}, position_of(value))
    )


Parameters = dict[
    Identifier, Annotated[LongParameter, short_form(_long_parameter, Expr | LongParameter)]
]


class ModelKeys(Schema):
    """The keys that every type of model has."""

    if TYPE_CHECKING:  # Each type declares its own, so that it stays after these keys.
        type: str

    description: str = about("Free text.", "")
    params: Parameters = about("The model's own parameters.", {})
    shared: Flag = about("True if this is one physical thing in the whole hierarchy.", False)
    requires: Annotated[list[Expr], short_form(as_list, Expr | list[Expr])] = about(
        "Conditions that its parameters must meet.", []
    )


Figure = Annotated[
    Annotated[Expr, Tag("<value>")] | Annotated[Uncertain, Tag("<uncertain>")],
    Discriminator(lambda value: "<uncertain>" if isinstance(value, dict) else "<value>"),
]


def value_of(figure: Figure | None) -> Expression | None:
    """Return the value of a figure, whether or not it comes with an uncertainty."""
    return figure.value if isinstance(figure, Uncertain) else figure


class ComponentKeys(ModelKeys):
    """A part that fails and is repaired. Give two of its three measures, or one alone."""

    type: Literal["component"] = about("May be left out.", "component")
    mttf: Figure | None = about("Mean time to failure.")
    failure_rate: Figure | None = about("One over mttf.")
    mttr: Figure | None = about("Mean time to repair.")
    repair_rate: Figure | None = about("One over mttr.")
    availability: Figure | None = about("Long-run probability of being up, such as 99.9%.")
    unavailability: Figure | None = about("Long-run probability of being down.")
    spare_wear: Figure | None = about("While idle, it ages at this share of its speed.")
    fails_to_start: Figure | None = about("Its chance to fail each time it stops being idle.")
    on_demand: Figure | None = about("In place of times: its chance to fail in each demand.")

    def figures(self) -> dict[str, Expression]:
        """Return the value of each field that is given."""
        keys: tuple[str, ...] = (
            "mttf",
            "failure_rate",
            "mttr",
            "repair_rate",
            "availability",
            "unavailability",
        )
        keys += ("spare_wear", "fails_to_start", "on_demand")
        return {key: value for key in keys if (value := value_of(getattr(self, key)))}


class CommonCauseKeys(ModelKeys):
    """Not a type of specs: what `common_cause` leaves to one copy of a part, or to them all."""

    type: Literal["component"] = "component"
    part: str
    common_cause: Expr
    common: bool


ModelOrName = Annotated[
    Annotated[Label, Tag("<name>")] | Annotated[ComponentKeys, Tag("<component>")],
    Discriminator(lambda value: "<component>" if isinstance(value, dict) else "<name>"),
]


def name_of(part: ModelOrName) -> str:
    """Return a part's name. Once a spec is bound, a component written in place has one too."""
    assert isinstance(part, str)
    return part


class BreachKeys(Schema):
    """A limit on the chance that one window's downtime exceeds a budget."""

    window: Expr = about("The length of the window, such as 1 month.", ...)
    downtime: Expr = about("The downtime allowed in it.", ...)
    probability: Expr = about("The highest acceptable chance of more, such as 1%.", ...)


class OutageKeys(Schema):
    """A limit on the chance of any outage from new, with every repair running."""

    within: Expr = about("The time, such as 5 years.", ...)
    probability: Expr = about("The highest acceptable chance, such as 1%.", ...)


class ToleratesKeys(Schema):
    """How many failures at once a model must survive, whichever parts they are of."""

    failures: Expr = about("The number of parts.", ...)
    except_: LabelList = about("Parts whose failure is accepted.", [], "except")


class MaintainableKeys(Schema):
    """The work on any one part must leave the model up."""

    isolation: dict[Label, LabelList] = about("Part to those that must be dead for work on it.", {})
    except_: LabelList = about("Parts that need not be maintainable.", [], "except")


def _long_tolerates(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    return placed(YamlMapping, {"failures": value}, position_of(value))


def _long_maintainable(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if value not in ("true", "True", "TRUE", "yes"):
        raise Invalid("expected true, or a mapping", "to ask for nothing, leave the key out")
    return placed(YamlMapping, {}, position_of(value))


Tolerates = Annotated[ToleratesKeys, short_form(_long_tolerates, Expr | ToleratesKeys)]
Maintainable = Annotated[
    MaintainableKeys, short_form(_long_maintainable, Literal[True] | MaintainableKeys)
]


class SlaKeys(Schema):
    """What `dcrel check` requires of a model."""

    availability: Expr | None = about("A minimum, such as 99.99%.")
    nines: Expr | None = about("A minimum of -log10(unavailability).")
    mttf_eq: Expr | None = about("A minimum mean up time.")
    mttf: Expr | None = about("A minimum mean time to the first failure.")
    downtime: Expr | None = about("A maximum per year, with a unit: 4 h, or 43 min/month.")
    downtime_cost: Expr | None = about("A maximum per year.")
    mttr_eq: Expr | None = about("A maximum mean down time.")
    breach: BreachKeys | None = about("A maximum chance of too much downtime in one window.")
    outage: OutageKeys | None = about("A maximum chance of any outage within a time.")
    confidence: Expr | None = about("The least chance that the other targets hold, such as 90%.")
    tolerates: Tolerates | None = about("A number of failures that it must survive, such as 1.")
    maintainable: Maintainable | None = about("True if it must be up with any one part out.")


class SpecKeys(Schema):
    """A dcrel spec: models of a data center design, and what is required of them."""

    version: Literal["1"] | None = about("The version of the spec format.")
    title: str = about("Free text.", "")
    description: str = about("Free text.", "")
    include: LabelList = about("Files whose params and models join this one's.", [])
    params: Parameters = about("Named values that every model can use.", {})
    models: dict[Identifier, Any] = about("The models, by name.", {})
    top: LabelList = about("The models to solve. Default: those that nothing refers to.", [])
    cost_per_minute: Expr | None = about("The cost of one minute of downtime.")
    sla: dict[Label, SlaKeys] = about("Targets for `dcrel check`, by model.", {})
    scenarios: dict[Label, dict[Label, Expr]] = about("Named sets of parameter values.", {})
    design: DesignKeys | None = about("The choices for `dcrel optimize`.")
