"""A model in words, for a terminal or a notebook."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

_LEFT = ' style="text-align: left"'


@dataclass(frozen=True, repr=False)
class Summary:
    """What `summary()` returns. It prints as `dpf solve` does, and as tables in a notebook."""

    _text: str
    _title: str
    _table: list[list[str]]
    _verdict: str
    _facts: list[tuple[str, str]]
    _notes: list[str]
    _warnings: list[str]

    def _remarks(self) -> list[str]:
        return [f"note: {it}" for it in self._notes] + [f"warning: {it}" for it in self._warnings]

    def __repr__(self) -> str:
        return "\n".join([self._text, *self._remarks()]).rstrip()

    def _repr_html_(self) -> str:
        def row(cells: Iterable[str], tag: str = "td", style: str = "") -> str:
            first, *others = map(escape, cells)
            rest = "".join(f"<{tag}{style}>{cell}</{tag}>" for cell in others)
            return f"<tr><th{_LEFT}>{first}</th>{rest}</tr>"

        header, *terms = self._table
        parts = [
            # These classes keep Jupyter from reading the dollars in a name as TeX.
            '<div class="tex2jax_ignore mathjax_ignore">',
            f"<p><strong>{escape(self._title)}</strong></p>",
            f"<table><thead>{row(header, 'th')}</thead><tbody>",
            *map(row, terms),
            f"</tbody></table><p>{escape(self._verdict)}</p><table>",
            *(row(fact, style=_LEFT) for fact in self._facts),
            "</table>",
            *(f"<p>{escape(remark)}</p>" for remark in self._remarks()),
            "</div>",
        ]
        return "\n".join(parts)
