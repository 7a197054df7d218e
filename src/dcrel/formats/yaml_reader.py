"""Reads YAML as values with positions, and refuses what YAML would silently misread."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from dcrel import limits
from dcrel.errors import InputError, Position, Problems
from dcrel.formats.text import Source
from dcrel.formats.values import Blank, Items, Text, YamlMapping, placed

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
COMMENT_HINT = "YAML takes an unquoted '#' for a comment: quote the expression, or drop the '#'"
_TOKEN_COUNT = re.compile(r"""^[^"'#]*\S\s+#[\w(]""")


@dataclass
class _Open:
    """A value that is being read. Its `size` and `depth` include what aliases stand for."""

    value: Any
    anchor: str | None = None
    flow: bool = False
    size: int = 1
    depth: int = 1
    key: Text | None = None
    keys: dict[str, Text] = field(default_factory=dict)
    merged: list[YamlMapping] = field(default_factory=list)


def has_token_comment(line: str) -> bool:
    """Return whether the line seems to count tokens with '#', which YAML takes for a comment."""
    return bool(_TOKEN_COUNT.match(line))


class _Composer:
    """Builds values from the events of the YAML parser."""

    def __init__(self, source: Source, problems: Problems) -> None:
        self.source = source
        self.problems = problems
        self.stack = [_Open(placed(Items, (), source.at(1)))]
        self.anchors: dict[str, _Open] = {}

    def read(self, event: Any) -> None:
        """Take in one event."""
        if isinstance(event, yaml.CollectionEndEvent):
            done = self.stack.pop()
            for table in done.merged:
                done.value.update(
                    {key: value for key, value in table.items() if key not in done.value}
                )
            return self.add(done)
        if not isinstance(event, yaml.NodeEvent):
            return None
        mark: Any = event.start_mark
        position = self.source.at(mark.line + 1, mark.column + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(
                    f"the anchor '{event.anchor}' is not defined before this alias", position
                )
            known = self.anchors[event.anchor]
            return self.add(_Open(known.value, size=known.size, depth=known.depth))
        if getattr(event, "tag", None):
            self.problems.add(
                "YAML reads a leading '!' as a tag, and tags are not allowed",
                position,
                "quote the expression, or write 'not'",
            )
        if isinstance(event, yaml.ScalarEvent):
            return self.add(_Open(self.scalar(event, position), event.anchor, depth=0))
        if len(self.stack) > limits.NESTING:
            raise _too_deep(position)
        kind = YamlMapping if isinstance(event, yaml.MappingStartEvent) else Items
        flow = getattr(event, "flow_style", False)
        return self.stack.append(_Open(placed(kind, (), position), event.anchor, flow))

    def scalar(self, event: Any, position: Position) -> Text:
        """Return a scalar as text, and refuse an expression that a comma has cut short."""
        text = event.value
        plain = not event.style
        if plain and self.stack[-1].flow and text.count("(") > text.count(")"):
            raise InputError(
                f"'{text}' is cut short: inside {{...}} and [...] YAML splits at each comma",
                position,
                'quote the whole expression, as in "min(a, b)"',
            )
        return placed(
            Blank if plain and text in ("", "~", "null") else Text, text.strip(), position
        )

    def add(self, done: _Open) -> None:
        """Add a finished value to the collection that holds it, as an item, a key or a value."""
        parent = self.stack[-1]
        value = done.value
        if done.anchor:
            self.anchors[done.anchor] = done
        parent.size += done.size
        parent.depth = max(parent.depth, done.depth + 1)
        if parent.depth > limits.NESTING + 1:
            raise _too_deep(value.position)
        if parent.size > limits.EXPANDED_ITEMS:
            raise InputError(
                "with its aliases expanded, the file exceeds the limit of "
                f"{limits.EXPANDED_ITEMS:,} items",
                value.position,
            )
        if isinstance(parent.value, Items):
            parent.value.append(value)
        elif parent.key is not None:
            self.add_pair(parent, parent.key, value)
            parent.key = None
        elif isinstance(value, Text):
            parent.key = value
        else:
            raise InputError("a key must be text, not a list or a mapping", value.position)

    def add_pair(self, parent: _Open, key: Text, value: Any) -> None:
        """Add a key and its value to a mapping, or note a merge."""
        if key == "<<":
            tables = value if isinstance(value, Items) else [value]
            if not all(isinstance(table, YamlMapping) for table in tables):
                raise InputError("'<<' merges a mapping, or a list of mappings", key.position)
            parent.merged += tables
        elif key in parent.keys:
            first = parent.keys[key].position.line
            self.problems.add(
                f"the key '{key}' appears twice, on lines {first} and {key.position.line}",
                key.position,
                "rename or remove one",
            )
        elif isinstance(value, Blank) and not value and parent.flow:
            raise _lone_key(key)
        else:
            parent.keys[key] = key
            parent.value[key] = (
                placed(Blank, "", key.position) if isinstance(value, Blank) else value
            )


def _lone_key(key: Text) -> InputError:
    """Return the error for a key without a value inside braces, with its likely cause."""
    if re.match(r"[^\W\d]\w*:", key):
        return InputError(f"'{key}' has no value", key.position, "put a space after the colon")
    if key.isidentifier():
        return InputError(
            f"'{key}' has no value",
            key.position,
            "inside {...} a comma starts a new key: write a list as [a, b], "
            "and quote text with a comma",
        )
    return InputError(
        f"'{key}' has no value: inside {{...}} YAML splits at each comma",
        key.position,
        "write a decimal point (1.5), group digits with '_' (43_800), and quote text with a comma",
    )


def _too_deep(position: Position) -> InputError:
    return InputError(f"the file is nested deeper than the limit of {limits.NESTING}", position)


def read_documents(source: Source, problems: Problems) -> list[YamlMapping | Items | Text]:
    """Return the documents that are not empty. Errors that stop nothing go to `problems`."""
    composer = _Composer(source, problems)
    try:
        for event in yaml.parse(source.text, Loader=_LOADER):
            composer.read(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from None
    except yaml.reader.ReaderError as error:
        line = source.text.encode()[: error.position].count(b"\n") + 1
        raise InputError(
            "the line holds a control character", source.at(line), "remove it"
        ) from None
    return [each for each in composer.stack[0].value if not isinstance(each, Blank)]


def read_yaml(source: Source, problems: Problems) -> YamlMapping:
    """Return the one document of a spec."""
    documents = read_documents(source, problems)
    if len(documents) > 1:
        raise InputError("a spec is one YAML document", documents[1].position, "remove the '---'")
    if not documents or not isinstance(documents[0], YamlMapping):
        raise InputError(
            "a spec is a mapping with the key 'models'" if documents else "the file is empty",
            source.at(1),
            "'dcrel init' writes one to start from",
        )
    return documents[0]


def _syntax_error(source: Source, error: yaml.MarkedYAMLError) -> InputError:
    """Return YAML's error, with a hint if the lines show one of the usual causes."""
    mark = error.problem_mark
    line, column = (mark.line + 1, mark.column + 1) if mark else (1, 1)
    first = error.context_mark.line + 1 if error.context_mark else line
    if "nesting depth" in (error.problem or ""):
        return _too_deep(source.at(line, column))
    message = f"invalid YAML: {error.problem}"
    if error.context:
        message += f", {error.context} from line {first}"
    for number, text in enumerate(source.lines[first - 1 : line], first):
        if "\t" in text[: len(text) - len(text.lstrip())]:
            return InputError(
                "the line is indented with a tab", source.at(number), "indent with spaces"
            )
        if text.startswith("```"):
            return InputError("this is a Markdown fence", source.at(number), "remove the ``` lines")
        if has_token_comment(text) and "flow" in (error.context or ""):
            return InputError(message, source.at(number, text.index("#") + 1), COMMENT_HINT)
    hint = (
        "check the indentation and brackets, and quote text that has ': ' or starts with a symbol"
    )
    return InputError(message, source.at(line, column), hint)
