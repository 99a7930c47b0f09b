"""Results as short tables, for the terminal and the notebook."""

from __future__ import annotations

import re
from html import escape

Rows = list[tuple[str, str]]


def number(value: float) -> str:
    """A cost with ten significant digits.

    >>> number(7194256.078493), number(2.0)
    ('7,194,256.078', '2')
    """
    return f"{value:,.0f}" if 1e10 <= abs(value) < 1e15 else f"{value:,.10g}"


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def table_text(rows: Rows) -> str:
    """Labels and values in two columns."""
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {printable(value)}" for label, value in rows)


class Tabular:
    """Shows itself as the table that ``_rows`` gives."""

    def _rows(self) -> Rows:
        raise NotImplementedError

    def __repr__(self) -> str:
        return table_text(self._rows())

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        body = "".join(
            f"<tr>{cell('th', escape(label))}{cell('td', escape(value))}</tr>"
            for label, value in self._rows()
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'
