"""A profile, as the JSON that commands, pages and Python all give: what each subroutine costs, and what changed."""

from collections.abc import Iterator, Sequence
from typing import Any

from circuits.engine.estimate.estimating import fastest_design, seconds_of
from circuits.engine.estimate.logical import Cost, LogicalCounts, Subroutine

MEASURES = {
    "t_compiled": "T-count",
    "toffoli": "Toffolis",
    "rotations": "Other rotations",
    "gates": "Gates",
    "seconds": "Time",
}
VIEWS = {"bottom_up": "own", "top_down": "total"}
"""With the cost by which each is sorted at first."""

Row = dict[str, Any]


def profile(counts: LogicalCounts, before: LogicalCounts | None = None) -> dict[str, Any]:
    """Given the counts of another circuit, each row also has the figures of its name `before`."""
    found = _profile(counts)
    if before is not None:
        earlier = _profile(before)
        found |= {view: _compared(found[view], earlier[view]) for view in VIEWS}
        found["truncated"] |= earlier["truncated"]
        found["whole_before"] = earlier["whole"]
    measure = leading_measure(found)
    return found | {view: ordered(found[view], cost, measure) for view, cost in VIEWS.items()}


def _profile(counts: LogicalCounts) -> dict[str, Any]:
    assert counts.top_down is not None
    design = fastest_design(counts)

    def figures(cost: Cost) -> dict[str, Any]:
        seconds = seconds_of(cost.operations, counts.operations, design) if design else None
        return {key: seconds if key == "seconds" else getattr(cost, key) for key in MEASURES}

    def row(each: Subroutine) -> Row:
        costs = {"own": figures(each.own), "total": figures(each.total)}
        return {**each._asdict(), **costs, "below": list(map(row, each.below))}

    return {
        "whole": figures(counts.top_down.total),
        "truncated": counts.truncated,
        "bottom_up": list(map(row, counts.subroutines)),
        "top_down": [row(counts.top_down)],
    }


def _compared(
    rows: Sequence[Row], earlier: Sequence[Row], cut: tuple[bool, bool] = (False, False)
) -> list[Row]:
    """A name that one side lacks has run 0 times there. If that side's list is not whole, nothing is known of it."""
    new, old = ({row["name"]: row for row in side if row["path"] is not None} for side in (rows, earlier))
    unknown = cut[0] or len(new) < len(rows), cut[1] or len(old) < len(earlier)
    compared = []
    for name in {**new, **({} if unknown[0] else old)}:
        after = new.get(name) or _absent(old[name], unknown[0])
        before = old.get(name) or _absent(after, unknown[1])
        figures = (
            {key: before[key] for key in ("runs", "own", "total")} if name in old or not unknown[1] else None
        )
        below = _compared(after["below"], before["below"], (after["cut"], before["cut"]))
        compared.append({**after, "before": figures, "below": below})
    return compared + [{**row, "before": None} for row in rows if row["path"] is None]


def _absent(row: Row, cut: bool) -> Row:
    nothing = dict.fromkeys(MEASURES, 0)
    return {**row, "path": None, "runs": 0, "own": nothing, "total": nothing, "below": [], "cut": cut}


def telling_measures(found: dict[str, Any]) -> list[str]:
    """Those of which the circuit has any, or had."""
    wholes = found["whole"], found.get("whole_before", {})
    return [key for key in MEASURES if key == "gates" or any(whole.get(key) for whole in wholes)]


def leading_measure(found: dict[str, Any]) -> str:
    return "t_compiled" if "t_compiled" in telling_measures(found) else "gates"


def ordered(rows: Sequence[Row], cost: str, measure: str) -> list[Row]:
    """The heaviest first at every level, by their `own` or `total` cost."""

    def weight(row: Row) -> tuple[float, ...]:
        before = row.get("before") or row
        return row[cost][measure] or 0, before[cost][measure] or 0, row["total"][measure] or 0

    return [
        {**row, "below": ordered(row["below"], cost, measure)}
        for row in sorted(rows, key=weight, reverse=True)
    ]


def lines_of(rows: Sequence[Row], level: int = 0) -> Iterator[tuple[int, Row]]:
    """Each row with its level, followed by those below it."""
    for row in rows:
        yield level, row
        yield from lines_of(row["below"], level + 1)
