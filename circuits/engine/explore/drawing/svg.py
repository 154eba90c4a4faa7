"""Writing SVG in which text stays text. A picture takes the colours of its page, and has its own without one."""

from html import escape

CHARACTER = 7.3
"""The width of one, in pixels."""

_STYLE = """
.drawing { display: block; background: var(--card, #fff);
  font: 12px ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
  --paper: var(--card, #fff); --ink: var(--text, #1b2129); --faint: var(--muted, #59626e); --t: var(--data-2, #d55e00); }
.drawing text { fill: var(--text, #1b2129); dominant-baseline: central; text-anchor: middle; }
.drawing .wire { stroke: var(--faint); stroke-opacity: 0.55; fill: none; }
.drawing .wire-name { fill: var(--faint); text-anchor: end; }
:where(.drawing) .gate:where(.t) { --ink: var(--t); }
:where(.drawing) .gate:where(.rotation) { --ink: var(--data-1, #0072b2); }
:where(.drawing) .gate:where(.measure, .reset, .initialise, .release) { --ink: var(--data-3, #009e73); }
:where(.drawing) .gate:where(.barrier) { --ink: var(--faint); }
:where(.drawing) .gate :is(path, rect, circle) { stroke: var(--ink); stroke-width: 1.3; }
:where(.drawing) .gate rect { fill: color-mix(in srgb, var(--ink) 9%, var(--paper)); }
:where(.drawing) .gate circle { fill: var(--paper); }
:where(.drawing) .gate circle.control { fill: var(--ink); }
:where(.drawing) .gate:is(.barrier, .conditioned) { stroke-dasharray: 3 2; }
:where(.drawing) .gate:hover { --ink: var(--accent, #1f5fbf); }
"""


def element(tag: str, *children: str, **attributes: object) -> str:
    """The children are markup. `class_` and `aria_label` are written as class and aria-label."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_escaped(str(value))}"'
        for name, value in attributes.items()
    )
    return f"<{tag}{written}>{''.join(children)}</{tag}>"


def text(words: str, **attributes: object) -> str:
    return element("text", _escaped(words), **attributes)


def title(words: str) -> str:
    return element("title", _escaped(words))


def document(parts: list[str], width: int, height: int, rules: str = "", **attributes: object) -> str:
    size = {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
    sheet = element("style", _STYLE + rules)
    return element("svg", sheet, *parts, xmlns="http://www.w3.org/2000/svg", **size, **attributes)


def shortened(words: str, most: int) -> str:
    return words if len(words) <= most else f"{words[: most - 1]}…"


def _escaped(words: str) -> str:
    """XML cannot hold control characters at all."""
    return escape("".join(each if each.isprintable() or each == "\n" else "\ufffd" for each in words))
