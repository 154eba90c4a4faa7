"""Pieces of HTML. Each takes plain text, which it shortens and escapes, and leaves colours to the notebook's theme."""

import html
from collections.abc import Iterable, Sequence

MOST_ROWS = 40
LONGEST_TEXT = 700

_CELL = 'style="text-align:left;overflow-wrap:anywhere"'


def shortened(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…"


def card(headline: str, *parts: str) -> str:
    """The parts are HTML. The classes keep MathJax from reading the dollar signs in a name."""
    body = f"<p><strong>{_text(headline)}</strong></p>{''.join(parts)}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def paragraphs(texts: Sequence[str]) -> str:
    return "".join(f"<p>{_text(text)}</p>" for text in texts[:MOST_ROWS]) + _more(len(texts))


def table(rows: Sequence[Sequence[str]], headings: Sequence[str] = ()) -> str:
    """The first cell of a row is its heading."""
    lines = [_cells("th", headings)] if headings else []
    lines += [_cells("th", row[:1]) + _cells("td", row[1:]) for row in rows[:MOST_ROWS]]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table style="margin-left:0">{body}</table>{_more(len(rows))}' if rows else ""


def folded(title: str, content: str) -> str:
    return f"<details><summary>{_text(title)}</summary>{content}</details>" if content else ""


def _cells(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag} {_CELL}>{_text(text)}</{tag}>" for text in texts)


def _more(count: int) -> str:
    return f"<p>… and {count - MOST_ROWS:,} more</p>" if count > MOST_ROWS else ""


def _text(text: str) -> str:
    return html.escape(shortened(text)).encode(errors="replace").decode()
