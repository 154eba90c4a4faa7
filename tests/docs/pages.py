"""The manual's Markdown, and the examples in it.

An example is a fenced block of `sh` or `python`. A `text` block straight after it is what it prints, with `…` for anything.
`<!-- not run: REASON -->` before it keeps it from being run, and `<!-- exits with N -->` gives a status other than 0.
"""

import re
from dataclasses import dataclass

from markdown_it import MarkdownIt

from tests.processes import ROOT

DOCS = ROOT / "docs"
FOR_READING = [
    ROOT / "README.md",
    DOCS / "tutorial.md",
    DOCS / "concepts.md",
    *sorted(DOCS.glob("guides/*.md")),
]
EVERY_PAGE = [*ROOT.glob("*.md"), *sorted(DOCS.rglob("*.md"))]


@dataclass(frozen=True)
class Example:
    language: str
    code: str
    prints: str
    status: int

    def is_borne_out_by(self, output):
        """Spacing is free, and lines may be left out."""
        lines = [
            ".*?".join(map(re.escape, " ".join(line.split()).split("…"))) for line in self.prints.splitlines()
        ]
        return bool(
            re.search(".*?".join(rf"(?<!\w){line}(?!\w)" for line in lines if line), " ".join(output.split()))
        )


def tokens_of(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def examples_in(page):
    tokens = tokens_of(page)
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        note = before.content if before and before.type == "html_block" else ""
        if token.type == "fence" and token.info in ("sh", "python") and "not run: " not in note:
            prints = after.content if after and after.type == "fence" and after.info == "text" else ""
            status = re.search(r"exits with (\d+)", note)
            yield Example(token.info, token.content, prints, int(status[1]) if status else 0)


def links_in(page):
    for token in tokens_of(page):
        for child in token.children or []:
            if target := child.attrs.get("href") or child.attrs.get("src"):
                yield target
