"""Paragraphs and tables, laid out for a terminal or a notebook."""

import html
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

_LINE_WIDTH = 96


class Table(NamedTuple):
    """Rows of text under a header. ``align`` has a ``<`` or a ``>`` for each column."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str


Section = str | Table


def some(names: Sequence[str], most: int = 8) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def as_text(sections: Sequence[Section]) -> str:
    """Return sections as plain text."""
    return "\n\n".join(
        textwrap.fill(section, _LINE_WIDTH, break_on_hyphens=False)
        if isinstance(section, str)
        else _text_table(section)
        for section in sections
    )


def _text_table(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(len(row[column]) for row in rows) for column in range(len(table.align))]
    indent = " " * (sum(widths[:-1]) + 2 * len(widths))
    lines = []
    for row in rows:
        cells = zip(row[:-1], table.align, widths, strict=False)
        lead = "".join(f"  {cell:{side}{width}}" for cell, side, width in cells)
        last = row[-1].rjust(widths[-1]) if table.align[-1] == ">" else row[-1]
        wrapped = textwrap.wrap(last, max(_LINE_WIDTH - len(indent), 40), drop_whitespace=False)
        lines.append(f"{lead}  " + f"\n{indent}".join(wrapped))
    return "\n".join(line.rstrip() for line in "\n".join(lines).splitlines())


def as_html(sections: Sequence[Section]) -> str:
    """Return sections as a fragment of HTML, in which the user's text stays text."""
    parts = []
    for section in sections:
        if isinstance(section, str):
            parts.append(f"<p>{html.escape(section)}</p>")
        else:
            rows = [_html_row(row, section.align, "td") for row in section.rows]
            header = _html_row(section.header, section.align, "th")
            parts.append(f"<table><thead>{header}</thead><tbody>{''.join(rows)}</tbody></table>")
    # These classes keep MathJax from reading dollar signs in names.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _html_row(row: Sequence[str], align: str, tag: str) -> str:
    sides = {"<": "left", ">": "right"}
    cells = (
        f'<{tag} style="text-align:{sides[side]}">{html.escape(cell)}</{tag}>'
        for cell, side in zip(row, align, strict=True)
    )
    return f"<tr>{''.join(cells)}</tr>"
