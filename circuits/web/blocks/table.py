"""A profile as the rows and cells of blocks/profile_table.html."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from circuits.engine.estimate.profile import MEASURES, VIEWS, Row, leading_measure, lines_of, telling_measures
from circuits.jobs.wording import change_to, measure_text
from circuits.store.models import Version


class Cell(NamedTuple):
    value: float
    text: str
    share: str
    """Of the whole circuit, as a percentage."""
    before: str = ""
    """Only where it has changed."""
    change: str = ""


def table_of(found: dict[str, Any], view: str, version: Version) -> dict[str, Any]:
    measures, lead = telling_measures(found), leading_measure(found)
    explorer = reverse("explore", args=[version.circuit_id, version.number])
    lines = [
        {
            "row": row,
            "level": level,
            "link": map_link(explorer, row, by_name=view == "bottom_up"),
            "news": _news(row),
            "cells": list(_cells(row, measures, found["whole"])),
        }
        for level, row in lines_of(found[view])
    ]
    return {
        "measures": {key: MEASURES[key] for key in measures},
        "sorted_by": {"measure": lead, "cost": VIEWS[view]},
        "bottom_up": view == "bottom_up",
        "truncated": found["truncated"],
        "lines": lines,
    }


def map_link(explorer: str, row: Row, by_name: bool) -> str:
    """Rows that stand for no block of this version have none."""
    if not row["path"]:
        return "" if row["path"] is None else explorer
    return f"{explorer}?{urlencode({'name': row['name']} if by_name else {'block': row['path']})}"


def cell_of(row: Row, cost: str, measure: str, whole: dict[str, Any]) -> Cell:
    value = row[cost][measure]
    share = f"{value / whole[measure]:.1%}" if value else ""
    cell = Cell(value or 0, measure_text(measure, value), share)
    old = row["before"][cost][measure] if row.get("before") else None
    if old is None or value is None or measure_text(measure, old) == cell.text:
        return cell
    return cell._replace(before=measure_text(measure, old), change=change_to(old, value))


def _cells(row: Row, measures: list[str], whole: dict[str, Any]) -> Iterator[Cell]:
    runs, old = row["runs"], (row.get("before") or row)["runs"]
    yield Cell(runs, f"{runs:,}", "", f"{old:,}" if old != runs else "")
    yield from (cell_of(row, cost, measure, whole) for measure in measures for cost in ("own", "total"))


def _news(row: Row) -> str:
    if "before" not in row:
        return ""
    if row["before"] is None:
        return "not compared"
    return "gone" if not row["runs"] else "" if row["before"]["runs"] else "new"
