"""Writes tables and notes as Markdown."""

import re

from dcrel.display.formats.table import Block, Verbatim, cleaned, printable

_MARKUP = re.compile(r"[\\`*\[\]<>|~&$!#@]|(?<![^\W_])_|_(?![^\W_])")


def markdown_text(text: str) -> str:
    """Return the text escaped, so that it shows as it is."""
    return _MARKUP.sub(lambda found: "\\" + found[0], printable(text))


def as_markdown(blocks: list[Block]) -> str:
    """Return the blocks as Markdown. Tables without rows are left out."""
    parts = []
    for block in blocks:
        if isinstance(block, Verbatim):
            parts.append(f"```yaml\n{block}\n```")
        elif isinstance(block, str):
            parts += [markdown_text(line) for line in block.split("\n")]
        elif block.rows:
            table = cleaned(block)
            rule = [":--" if table.is_text(at) else "--:" for at in range(len(table.headers))]
            head = [*map(markdown_text, table.headers)]
            rows = [[*map(markdown_text, row)] for row in table.rows]
            if table.title:
                parts.append(f"### {markdown_text(' '.join(table.title.split()))}")
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows)))
    return "\n\n".join(parts) + "\n"
