"""The field types that schemas are made of, and pydantic's errors in a user's words."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import pydantic
from pydantic import BeforeValidator, PlainValidator, ValidationInfo, WithJsonSchema

from dcrel.errors import InputError, Problems, suggest
from dcrel.expressions.parser import KEYWORDS, parse
from dcrel.expressions.tree import Expression
from dcrel.formats.values import Blank, Items, Text, YamlMapping, placed, position_of
from dcrel.formats.yaml_reader import COMMENT_HINT, has_token_comment

_SCALAR = WithJsonSchema({"type": ["string", "number", "boolean"]})
_MAY_BE_BLANK = ("title", "description", "params", "models", "scenarios", "sla", "include")
_KEY_HINTS = {
    "mtbf": "write 'mttf', the mean up time; an MTBF that includes the repair is mttf + mttr",
    "mdt": "write 'mttr'",
    "use": "a copy of another model needs a name of its own, under 'models'",
}
_SHAPES = {
    "dict_type": "a mapping of keys to values",
    "model_type": "a mapping of keys to values",
    "list_type": "a list",
    "tuple_type": "a list",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
}


class Invalid(ValueError):
    """Carries a message and a hint through pydantic."""


def _label(value: object) -> str:
    if isinstance(value, Blank) or value == "":
        raise Invalid("a value is missing here")
    if not isinstance(value, str):
        raise Invalid("expected a single value here, not a list or a mapping")
    return value


def _identifier(given: object) -> str:
    """Return a name that an expression can hold, and refuse any other."""
    value = _label(given)
    if not value.isidentifier():
        fixed = re.sub(r"\W", "_", value)
        example = f", as in '{fixed}'" if fixed.isidentifier() else ""
        raise Invalid(
            f"'{value}' cannot be named in an expression",
            f"use letters, digits and '_', starting with a letter{example}",
        )
    if value in (*KEYWORDS, "True", "False", "TRUE", "FALSE"):
        raise Invalid(f"'{value}' is a word of the expression language", "choose another name")
    return value


def read_expression(value: Any) -> Expression:
    """Parse a value as an expression, or raise `Invalid`."""
    position = position_of(value)
    try:
        return Expression(parse(str(_label(value))), str(value), position)
    except InputError as error:
        problem = error.problems[0]
        cut = position and has_token_comment(position.text)
        raise Invalid(problem.message, COMMENT_HINT if cut else problem.hint) from None


Label = Annotated[str, PlainValidator(_label), _SCALAR]
Identifier = Annotated[str, PlainValidator(_identifier), _SCALAR]
_TRUTHS = ("true", "false", "yes", "no", "on", "off", "y", "n", "t", "f", "1", "0")
# The spellings that pydantic takes, in any letter case. JSON Schema has no flag for that.
_ANY_CASE = "|".join("".join(f"[{each}{each.upper()}]" for each in word) for word in _TRUTHS)
_FLAG = [{"type": "boolean"}, {"enum": [0, 1]}, {"type": "string", "pattern": f"^({_ANY_CASE})$"}]
Flag = Annotated[bool, WithJsonSchema({"anyOf": _FLAG})]
Expr = Annotated[Expression, PlainValidator(read_expression), _SCALAR]


def short_form(expand: Callable[[Any], Any], accepted: Any) -> BeforeValidator:
    """Let a field be written in any of the `accepted` forms, which `expand` turns into one."""
    return BeforeValidator(expand, json_schema_input_type=accepted)


def as_list(value: Any) -> Any:
    """Return a list as it is, and a single value as a list of one."""
    return value if isinstance(value, list) else placed(Items, [value], position_of(value))


LabelList = Annotated[list[Label], short_form(as_list, Label | list[Label])]


def about(description: str, default: Any = None, alias: str | None = None) -> Any:
    """Return a field with its description for editors. A default of `...` makes it required."""
    if isinstance(default, list | dict):
        return pydantic.Field(default_factory=type(default), description=description, alias=alias)
    return pydantic.Field(default, description=description, alias=alias)


class Schema(pydantic.BaseModel):
    """Unknown and blank keys are reported and dropped, so that the other errors are found too."""

    model_config = pydantic.ConfigDict(
        extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )
    # Not a key of specs: the validator below adds it.
    position: Annotated[Any, pydantic.json_schema.SkipJsonSchema()] = None

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        problems: Problems = info.context or Problems()
        known = [
            field.alias or name for name, field in cls.model_fields.items() if name != "position"
        ]
        kept = placed(YamlMapping, {"position": position_of(data)}, position_of(data))
        for key, value in data.items():
            if key not in known:
                hint = _KEY_HINTS.get(key.lower()) or suggest(key, known)
                problems.add(f"unknown key '{key}'", position_of(key), hint)
            elif not isinstance(value, Blank):
                kept[key] = value
            elif key not in _MAY_BE_BLANK:
                problems.add(f"'{key}' has no value", value.position, _blank_hint(value))
        return kept


def _blank_hint(value: Any) -> str:
    return COMMENT_HINT if isinstance(value, Blank) and "#" in value.position.text else ""


Checked = TypeVar("Checked", bound=Schema)


def validate(schema: type[Checked], data: Any, problems: Problems) -> Checked | None:
    """Return the checked form of `data`, or None after adding its errors to `problems`."""
    before = len(problems.found)
    try:
        checked = schema.model_validate(data, context=problems)
    except pydantic.ValidationError as failure:
        # A key that is missing because it was misspelt or left blank is already reported.
        explained = len(problems.found) > before
        for error in failure.errors(include_url=False):
            if not (explained and error["type"] == "missing"):
                message, hint = _reword(error)
                problems.add(message, position_of(error["input"]) or position_of(data), hint)
        return None
    return checked if len(problems.found) == before else None


def _reword(error: Any) -> tuple[str, str]:
    """Return the message and the hint for one of pydantic's errors."""
    cause = error.get("ctx", {}).get("error")
    kind = error["type"]
    if isinstance(cause, Invalid):
        return cause.args[0], cause.args[1] if len(cause.args) > 1 else _blank_hint(error["input"])
    key = next(
        (part for part in reversed(error["loc"]) if isinstance(part, str) and part[:1] != "<"),
        "this",
    )
    if kind == "missing" and isinstance(error["loc"][-1], str):
        return f"the key '{key}' is missing", ""
    if kind in ("missing", "too_long"):
        return f"'{key}' needs exactly two values", ""
    if kind == "literal_error":
        return f"'{key}' must be {error['ctx']['expected']}", ""
    if kind in _SHAPES:
        spaced = isinstance(error["input"], Text) and ":" in error["input"]
        return (
            f"'{key}' must be {_SHAPES[kind]}",
            "put a space after the colon" if spaced else _blank_hint(error["input"]),
        )
    return f"'{key}': {error['msg']}", ""
