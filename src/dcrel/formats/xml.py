"""Reads XML elements with their positions. Entities are refused, never expanded."""

import re
from collections.abc import Collection, Container, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from dcrel import limits
from dcrel.errors import InputError, Position, suggest
from dcrel.formats.text import QUOTED_TEXT, Source, tidy

# A declaration, a comment or a tag. YAML may start with '<<'.
_START = re.compile(r"\s*<[?!\w]")
# Attributes that only tell people about an element, in any format.
_REMARKS = ("id", "label", "description", "comment", "note", "author", "date", "version", "xmlns")


@dataclass(frozen=True, slots=True)
class Element:
    """An XML element. `pieces` are the runs of text directly within it."""

    tag: str
    attributes: dict[str, str]
    position: Position
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The tag without the prefix of its namespace."""
        return self.tag.rpartition(":")[2]

    @property
    def text(self) -> str:
        """The text directly within the element, without the blanks around it."""
        return tidy("".join(self.pieces)).strip()

    def optional(self, name: str) -> str:
        """Return an attribute without the blanks around it, or "" if it is absent."""
        return tidy(self.attributes.get(name, "")).strip()

    def descendants(self) -> Iterator["Element"]:
        """Yield the elements within this one at any depth, in the file's order."""
        for child in self.children:
            yield child
            yield from child.descendants()

    def get(self, name: str) -> str:
        """Return an attribute that must be present and not empty."""
        if not (value := self.optional(name)):
            raise InputError(f"<{self.tag}> needs the attribute '{name}'", self.position)
        return value

    def refuse_unknown(
        self, attributes: Collection[str], children: Collection[str] | None = None
    ) -> None:
        """Refuse text, and any attribute or child but these, as it might change a result.

        Without `children`, they are left to the caller. An attribute passes if it is a remark, or
        belongs to another namespace and cannot be mistaken for one of these.
        """
        for key in self.attributes:
            prefix, _, word = key.rpartition(":")
            is_foreign = prefix == "xmlns" or (prefix and word not in attributes)
            if not (key in attributes or key in _REMARKS or is_foreign):
                raise InputError(
                    f"<{self.tag}> has the unknown attribute '{key}', which might change a result",
                    self.position,
                    suggest(word, attributes) or "remove it",
                )
        for child in self.children:
            if children is not None and child.name not in children:
                message = f"<{child.tag}> is not supported within <{self.tag}>"
                raise InputError(message, child.position, suggest(child.name, children))
        if self.pieces and (text := self.text):
            message = f"<{self.tag}> cannot hold the text '{text.splitlines()[0][:QUOTED_TEXT]}'"
            raise InputError(
                message, self.position, "make it a comment, or an attribute or element"
            )


def is_xml(source: Source) -> bool:
    """Return whether a file starts as XML does."""
    return bool(_START.match(source.text))


def read_xml(source: Source, skipped_within: Container[str] = ()) -> Element:
    """Return the root element. Those with a tag in `skipped_within` are left empty."""
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, Position(source.name))]
    text = source.text.lstrip()
    skipped = source.text[: len(source.text) - len(text)].count("\n")

    if not is_xml(source):
        start_of_it = text.partition("\n")[0][:QUOTED_TEXT]
        message = (
            f"this is not XML: it starts with '{start_of_it}'" if text else "the file is empty"
        )
        raise InputError(message, source.at(skipped + 1 if text else 1))

    def here() -> Position:
        return source.at(parser.CurrentLineNumber + skipped, parser.CurrentColumnNumber + 1)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if stack[-1].tag in skipped_within:
            stack.append(stack[-1])
            return
        if len(stack) > limits.NESTING:
            raise InputError(
                f"elements are nested deeper than the limit of {limits.NESTING}", here()
            )
        element = Element(tag, attributes, here())
        stack[-1].children.append(element)
        stack.append(element)

    def entity(name: str, *_: object) -> None:
        raise InputError(
            f"the XML entity '{name}' is not supported", here(), "write its text in place"
        )

    parser.StartElementHandler = start
    parser.buffer_text = True
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EndElementHandler = lambda _: stack.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        position = source.at(error.lineno + skipped, error.offset + 1)
        raise InputError(f"invalid XML: {expat.ErrorString(error.code)}", position) from None
    return stack[0].children[0]
