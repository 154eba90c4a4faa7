"""A circuit's top-level calls as named boxes on its registers, each with its share of the cost below it.

A box that holds most of the cost says little by itself, so it is opened into a frame around its own calls, for as long as
the picture stays narrow enough to take in.
"""

import textwrap
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, groupby

from circuits.engine.explore.calls.costs import wires_of
from circuits.engine.explore.calls.flame import CALL, GATES, Bar, costs_of, hues_of
from circuits.engine.explore.drawing.notation import place_in_columns, shape_of
from circuits.engine.explore.drawing.svg import CHARACTER, document, element, shortened, text, title
from circuits.engine.ir import gates as g
from circuits.engine.ir.figures import in_words
from circuits.engine.tree.call_sites import LOOP, Sites
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.slicing import gates_between

_MOST_ROWS, _MOST_OPENED, _WIDEST, _FEW_GATES = 12, 3, 900, 16
_GAP, _HEADER, _FOOTER, _THIN, _LINE = 9, 24, 50, 22, 14

_STYLE = """
.boxes { max-width: 100%; height: auto; font-family: system-ui, sans-serif; }
.boxes .register { stroke-width: 2.5; }
.boxes :is(.small, .wire-name) { fill: var(--faint); }
.boxes .small { font-size: 11px; }
.boxes .named { --ink: hsl(var(--hue) 55% 50%); }
.boxes .plain { --ink: var(--faint); }
.boxes .box rect { fill: color-mix(in srgb, var(--ink) 20%, var(--paper)); stroke: var(--ink); }
.boxes .box.plain rect { fill: color-mix(in srgb, var(--ink) 8%, var(--paper)); stroke-opacity: 0.5; }
.boxes .box circle { fill: var(--ink); }
.boxes .box.named text, .boxes .share { font-weight: 600; }
.boxes .frame rect { fill: var(--ink); fill-opacity: 0.05; stroke: var(--ink); stroke-dasharray: 5 3; }
.boxes .frame text { font-weight: 600; text-anchor: start; }
.boxes a:hover rect { stroke-width: 2; }
.boxes .whole { fill: var(--faint); opacity: 0.18; }
.boxes .part { fill: var(--t); }
"""


@dataclass(frozen=True)
class _Row:
    name: str
    size: int


def boxes_svg(circuit: Circuit, sites: Sites, root: Bar, map_url: str) -> str:
    artist, opened = _Artist(circuit, sites, root, map_url), {root}
    picture = artist.picture(opened)
    while len(opened) <= _MOST_OPENED and (bar := artist.worth_opening(opened)):
        opened.add(bar)
        wider = artist.picture(opened)
        if wider.right > _WIDEST:
            break
        picture = wider
    return picture.svg()


def _rows(layout: Layout) -> list[_Row]:
    if layout.qubits <= _MOST_ROWS:
        return [_Row(layout.qubit_name(qubit), 1) for qubit in range(layout.qubits)]
    rows = [_Row(each.name, each.size) for each in layout.qregs if each.size]
    if len(rows) > _MOST_ROWS:
        rest = rows[_MOST_ROWS - 1 :]
        rows[_MOST_ROWS - 1 :] = [_Row(f"{len(rest):,} more registers", sum(row.size for row in rest))]
    return [_Row(shortened(row.name, 22), row.size) for row in rows]


def _label(bar: Bar) -> str:
    if bar.kind != GATES:
        return bar.name + "†" * bar.inverse + " (conditioned)" * bar.sample.conditioned
    kinds: Counter[str] = Counter()
    for site in bar.sites:
        kinds.update((site.block.counts.inverse() if site.inverse else site.block.counts).kinds)
    commonest = (g.BY_NAME[name] for name, _ in kinds.most_common(3))
    names = (
        kind.label if kind.role in (g.Role.INITIALISE, g.Role.RELEASE) else kind.name for kind in commonest
    )
    return ", ".join(names) + (", …" if len(kinds) > 3 else "")


def _times(bar: Bar, number: int) -> str:
    return f"×{'~' * bar.sampled}{in_words(number)}" if number > 1 else ""


class _Picture:
    """Wires, and what has been put on them from left to right."""

    def __init__(self, rows: list[_Row], levels: int) -> None:
        self.rows, self.levels, self.pitch = rows, levels, min(max(190 // len(rows), 34), 64)
        self.margin = int(max(len(row.name) for row in rows) * CHARACTER) + 12
        self.top = levels * _HEADER + 8
        self.bottom = self.top + self.pitch * len(rows)
        self.right = self.margin + (int(len(f"{max(row.size for row in rows):,}") * CHARACTER) + 20)
        self.frames: list[str] = []
        self.boxes: list[str] = []
        self.labels: list[str] = []

    def y(self, row: int) -> int:
        return self.top + self.pitch * row + self.pitch // 2

    @property
    def floor(self) -> int:
        return self.bottom + 5 * self.levels + 10

    def svg(self) -> str:
        wires = [part for number, row in enumerate(self.rows) for part in self._wire(row, self.y(number))]
        return document(
            [*self.frames, *wires, *self.boxes],
            self.right + _GAP,
            self.floor + _FOOTER,
            _STYLE,
            class_="drawing boxes",
            role="group",
            # On a narrow screen it is scrolled, since it could not be read if it shrank to fit.
            style=f"min-width: {self.right * 4 // 5}px",
            aria_label=shortened(f"Its calls: {'; '.join(self.labels)}", 400),
        )

    def _wire(self, row: _Row, y: int) -> list[str]:
        parts = [
            text(row.name, class_="wire-name", x=self.margin - 6, y=y),
            element(
                "path",
                class_="wire register" if row.size > 1 else "wire",
                d=f"M{self.margin} {y}H{self.right + _GAP}",
            ),
        ]
        if row.size > 1:
            size = f"{row.size:,}"
            middle = self.margin + int(len(size) * CHARACTER / 2) + 6
            parts.append(element("path", class_="wire", d=f"M{middle - 4} {y + 6}l8 -12"))
            parts.append(text(size, class_="small", x=middle, y=y - 14))
        return parts


class _Artist:
    def __init__(self, circuit: Circuit, sites: Sites, root: Bar, map_url: str) -> None:
        self._circuit, self._root, self._map_url = circuit, root, map_url
        self._costs, self._hues = costs_of(root.below(), sites), hues_of(sites)
        self._rows = _rows(circuit.layout)
        self._ends = list(accumulate(row.size for row in self._rows))
        self._by_t = self._costs[root].t_count > 0

    def _amount(self, bar: Bar) -> int:
        return self._costs[bar].t_count if self._by_t else self._costs[bar].gates

    def _share(self, bar: Bar) -> float:
        return min(self._amount(bar) / max(self._amount(self._root), 1), 1)

    def worth_opening(self, opened: set[Bar]) -> Bar | None:
        closed = (child for bar in opened for child in bar.children if child not in opened)
        worthy = (bar for bar in closed if any(child.kind != GATES for child in bar.children))
        return next((bar for bar in worthy if self._share(bar) > 0.55), None)

    def picture(self, opened: set[Bar]) -> _Picture:
        """Only drawing shows how deep the frames go, and so where the wires begin."""
        trial = _Picture(self._rows, 0)
        picture = _Picture(self._rows, self._children(trial, self._root, opened, 0))
        self._children(picture, self._root, opened, 0)
        return picture

    def _children(self, picture: _Picture, parent: Bar, opened: set[Bar], level: int) -> int:
        """Return the levels of frames around the deepest of them."""
        deepest = level
        for fold, run in groupby(parent.children, lambda bar: bar.fold):
            bars, left = list(run), picture.right
            bracketed = fold is not None and len(bars) > 1
            picture.right += _GAP * bracketed
            for bar in bars:
                times = bar.times // fold.turns if fold and fold.turns and bracketed else bar.times
                deepest = max(deepest, self._draw(picture, bar, times, opened, level + bracketed))
            if fold and bracketed:
                words = f"repeated {_times(bars[0], fold.turns)}" if fold.turns else "mixed, merged by name"
                picture.frames.append(element("g", _frame(picture, left, level, words), class_="frame plain"))
        return deepest

    def _draw(self, picture: _Picture, bar: Bar, times: int, opened: set[Bar], level: int) -> int:
        as_gates = self._is_few_gates(bar)
        if not (as_gates or bar in opened):
            self._box(picture, bar, times)
        elif bar.kind == GATES:
            self._gates(picture, bar)
        else:
            left, picture.right, deepest = picture.right, picture.right + _GAP, level + 1
            if as_gates:
                self._gates(picture, bar)
            else:
                deepest = self._children(picture, bar, opened, level + 1)
            words = f"{shortened(_label(bar), 40)} {_times(bar, times)}".rstrip()
            picture.frames.append(self._linked(bar, "frame", _frame(picture, left, level, words)))
            return deepest
        return level

    def _is_few_gates(self, bar: Bar) -> bool:
        """They have no name to go by, and can be drawn as they are."""
        nameless = bar.sample.name in ("", LOOP) and all(child.kind == GATES for child in bar.children)
        few = len(bar.sites) == 1 and bar.sample.size <= _FEW_GATES and not bar.sample.is_group
        return nameless and few and self._ends[-1] == len(self._rows)

    def _gates(self, picture: _Picture, bar: Bar) -> None:
        layout, heights = self._circuit.layout, {row: picture.y(row) for row in range(len(self._rows))}
        gates = gates_between(self._circuit.root, bar.sample.start, bar.sample.stop)
        shapes = [shape for gate in gates if (shape := shape_of(gate, layout, heights)).marks]
        picture.right = place_in_columns(shapes, picture.right, picture.pitch)
        picture.boxes += [shape.svg() for shape in shapes]

    def _box(self, picture: _Picture, bar: Bar, times: int) -> None:
        rows, label = self._rows_of(bar), _label(bar)
        top, height = (
            picture.y(rows[0]) - picture.pitch // 2 + 3,
            (rows[-1] - rows[0] + 1) * picture.pitch - 6,
        )
        costly = self._share(bar) >= 0.005
        upright = bar.kind != GATES or costly
        count = [_times(bar, times)] if times > 1 and bar.kind != GATES else []
        lines = (
            textwrap.wrap(label, 14, max_lines=min(max(height // _LINE - len(count), 1), 4), placeholder="…")
            + count
        )
        footer = self._footer(bar) if costly else []
        width = int(max(len(line) for line in [*lines, *footer, "four"]) * 6.9) + 18 if upright else _THIN
        left, middle = picture.right, (picture.right + width // 2, top + height // 2)
        parts = [
            element("rect", x=left + at, y=top - at, width=width, height=height, rx=4)
            for at in (3, 0)[not count :]
        ]
        parts += [
            element("circle", cx=x, cy=picture.y(row), r=2.5) for row in rows for x in (left, left + width)
        ]
        if upright:
            first = middle[1] - _LINE * (len(lines) - 1) // 2
            parts += [text(line, x=middle[0], y=first + _LINE * at) for at, line in enumerate(lines)]
        elif height >= 40:
            turned = f"translate({middle[0]} {middle[1]}) rotate(-90)"
            parts.append(text(shortened(label, height // 7), class_="small", transform=turned))
        picture.boxes.append(self._linked(bar, "box", *parts))
        picture.boxes += _gauge(left, picture.floor, width, self._share(bar), footer)
        picture.labels += [" ".join([label, *count])] * (bar.kind == CALL)
        picture.right += width + _GAP + 3 * len(count)

    def _rows_of(self, bar: Bar) -> list[int]:
        ranges = wires_of(bar.sites, self._circuit.layout).ranges
        spans = ((bisect_right(self._ends, low), bisect_right(self._ends, high - 1)) for low, high in ranges)
        return sorted({row for first, last in spans for row in range(first, last + 1)}) or [0]

    def _footer(self, bar: Bar) -> list[str]:
        share, exact = self._share(bar), self._costs[bar].t_is_exact if self._by_t else not bar.estimated
        amount = f"{'≈ ' * (not exact)}{in_words(self._amount(bar))} {'T' if self._by_t else 'gates'}"
        return [">99%" if 0.995 <= share < 1 else f"{share:.0%}", amount]

    def _linked(self, bar: Bar, role: str, *parts: str) -> str:
        cost, about = self._costs[bar], "about " * bar.estimated
        calls = f"{about}{bar.calls:,} calls, in all\n" if bar.calls > 1 and bar.kind == CALL else ""
        t_count = f"{'about ' * (not cost.t_is_exact)}{cost.t_count:,}"
        tip = title(f"{shortened(_label(bar), 200)}\n{calls}T-count: {t_count}\nGates: {about}{cost.gates:,}")
        hue = self._hues.get(bar.name) if bar.kind == CALL else None
        look = (
            {"class_": f"{role} plain"}
            if hue is None
            else {"class_": f"{role} named", "style": f"--hue: {hue}"}
        )
        if not self._map_url:
            return element("g", tip, *parts, **look)
        site = bar.sample
        place = f"call={site.start}_{len(site.stack()) - 1}" if bar.kind == CALL else f"gate={site.start}"
        return element(
            "a", tip, *parts, href=f"{self._map_url}?{place}", aria_label=shortened(_label(bar), 200), **look
        )


def _frame(picture: _Picture, left: int, level: int, words: str) -> str:
    """Around all that was drawn since `left`."""
    right = max(picture.right, left + int(len(words) * 7) + 2 * _GAP)
    top, bottom = level * _HEADER + 1, picture.floor - 6 - 5 * level
    picture.right = right + _GAP
    outline = element("rect", x=left, y=top, width=right - left, height=bottom - top, rx=7)
    return outline + text(words, x=left + _GAP, y=top + _HEADER // 2 + 1)


def _gauge(left: int, top: int, width: int, share: float, lines: list[str]) -> list[str]:
    if not lines:
        return []
    return [
        element("rect", class_="whole", x=left, y=top, width=width, height=5, rx=2),
        element("rect", class_="part", x=left, y=top, width=max(round(width * share), 2), height=5, rx=2),
        text(lines[0], class_="share", x=left + width // 2, y=top + 18),
        text(lines[1], class_="small", x=left + width // 2, y=top + 34),
    ]
