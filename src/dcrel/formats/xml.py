"""Reads XML elements with their positions. Entities are refused, never expanded."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from dcrel import limits
from dcrel.errors import InputError, Position
from dcrel.formats.text import Source, tidy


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


def read_xml(source: Source, skipped_within: Container[str] = ()) -> Element:
    """Return the root element. Those with a tag in `skipped_within` are left empty."""
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, Position(source.name))]
    text = source.text.lstrip()
    skipped = source.text[: len(source.text) - len(text)].count("\n")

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
