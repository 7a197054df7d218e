"""The JSON Schema of a spec, for editors."""

import json
import re
from typing import Any

from pydantic.json_schema import models_json_schema

from dcrel.formats.values import YamlMapping
from dcrel.ordering import components
from dcrel.specfile import library
from dcrel.specfile.loader import MODEL_TYPES
from dcrel.specfile.schema.document import SpecKeys
from dcrel.specfile.schema.fields import Schema

# Other schemas may refer to these definitions, so their names do not follow those of the classes.
_PUBLISHED = {
    "Column": "Columns",
    "Ctmc": "Chain",
    "Design": "DesignKeys",
    "Graph": "Network",
    "Sla": "Targets",
}


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema of a spec, with the library's entries and their parameters."""
    classes: list[type[Schema]] = [SpecKeys, *MODEL_TYPES.values()]
    definitions = models_json_schema([(each, "validation") for each in classes])[1]["$defs"]
    for definition in definitions.values():
        for entry in definition.get("properties", {}).values():
            entry.pop("title", None)
            entry.pop("default", None)
    document: dict[str, Any] = definitions.pop(SpecKeys.__name__)
    every_key = {
        key: True
        for each in MODEL_TYPES.values()
        for key in definitions[each.__name__]["properties"]
    }
    definitions["Copy"] = {
        "description": "A copy of another model. Keys replace the original's, but params merge.",
        "type": "object",
        "properties": every_key | {"use": _use()},
        "allOf": [_settings(name, model) for name, model in library.entries().items()],
        "required": ["use"],
        "additionalProperties": False,
    }
    kinds = ["Copy", *(each.__name__ for each in MODEL_TYPES.values())]
    keys = document["properties"]
    keys["models"]["additionalProperties"] = {
        "anyOf": [{"$ref": f"#/$defs/{kind}"} for kind in kinds]
    }
    keys["version"] = {"enum": [1, "1"], "description": keys["version"]["description"]}
    document |= {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "dcrel spec",
        "patternProperties": {"^x-": {"description": "Ignored; a place to keep YAML anchors."}},
        "$defs": _referred_to(document, definitions),
    }
    text = re.sub(r'\b([A-Z]\w+)Keys(?=")', _published_name, json.dumps(document))
    return dict(json.loads(text))


def _published_name(class_name: re.Match[str]) -> str:
    return _PUBLISHED.get(class_name[1], class_name[1])


def _use() -> dict[str, Any]:
    """Return the schema of `use`. Any name will do; the constants are for editors to offer."""
    offered = [
        {"const": name, "description": model["description"].partition("\n")[0]}
        for name, model in library.entries().items()
    ]
    description = "The model to copy: one of the spec's, or std.NAME."
    return {"description": description, "anyOf": [*offered, {"type": "string"}]}


def _settings(name: str, model: YamlMapping) -> dict[str, Any]:
    """Return the schema of the parameters that an editor offers for a copy of this entry."""
    described = {
        each.name: {
            "description": f"{each.description}. "
            + (f"Default: {each.default}." if each.default else "Required.")
        }
        for each in library.settings_of(model)
    }
    return {
        "if": {"properties": {"use": {"const": name}}},
        "then": {"properties": {"params": {"properties": described}}},
    }


def _referred_to(document: dict[str, Any], definitions: dict[str, Any]) -> dict[str, Any]:
    """Return only the definitions that the document reaches.

    pydantic also describes the classes that values are read into, which no spec holds.
    """

    def named_in(schema: dict[str, Any]) -> list[str]:
        return re.findall(r'"#/\$defs/([^"]+)"', json.dumps(schema))

    groups = components(named_in(document), lambda name: named_in(definitions[name]))
    used = {name for group in groups for name in group}
    return {name: schema for name, schema in definitions.items() if name in used}
