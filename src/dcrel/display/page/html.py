"""Fills in the page's template, which escapes all text."""

from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from dcrel.display.formats.table import cleaned, printable
from dcrel.display.page.blocks import Section
from dcrel.specfile.model import Spec


def _shown(value: object) -> object:
    """Escape a value's control characters, which would be lost or turn the text around them."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(value).encode(errors="backslashreplace").decode()
    return value


def as_html(spec: Spec, changes: list[str], sections: list[Section]) -> str:
    """Return the whole page. `changes` say how the design differs from its file."""
    folder = files(__package__)
    environment = Environment(
        autoescape=True,
        finalize=_shown,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"cleaned": cleaned, "kind": lambda block: type(block).__name__}
    template = environment.from_string((folder / "page.html").read_text(encoding="utf-8"))
    return template.render(
        spec=spec,
        changes=changes,
        sections=sections,
        version=version("dcrel"),
        style=Markup((folder / "page.css").read_text(encoding="utf-8")),
    )
