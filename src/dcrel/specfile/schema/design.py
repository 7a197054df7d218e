"""The keys of `design`: the choices that `dcrel optimize` makes."""

from typing import Annotated

from pydantic import Discriminator, Tag

from dcrel.specfile.schema.fields import Expr, Label, LabelList, Schema, about, as_list, short_form

Alternatives = Annotated[
    Annotated[LabelList, Tag("<values>")]
    | Annotated[dict[Label, dict[Label, Expr]], Tag("<named>")],
    Discriminator(lambda value: "<named>" if isinstance(value, dict) else "<values>"),
]


class DesignKeys(Schema):
    """What may be chosen, what it costs, and what is ruled out."""

    vary: dict[Label, Alternatives] = about(
        "Parameters with their values, as 2..8 or a list; or named options that set several.", ...
    )
    cost: Expr | None = about("What a design costs per year.")
    limits: Annotated[list[Expr], short_form(as_list, Expr | list[Expr])] = about(
        "Conditions that a design must meet.", []
    )
