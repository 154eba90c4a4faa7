"""What other features' pages show of a profile: the heaviest subroutines, and what changed in each."""

from typing import Any

from django import template
from django.urls import reverse

from circuits.engine.estimate.profile import leading_measure, profile
from circuits.engine.ir.errors import CircuitError
from circuits.store.estimates import kept_counts_of, logical_counts_of
from circuits.store.models import Version
from circuits.web.blocks.table import cell_of, map_link, table_of

_HEAVIEST = 5

register = template.Library()


@register.inclusion_tag("blocks/heaviest.html")
def heaviest_subroutines(version: Version) -> dict[str, Any]:
    """Only from counts that are kept, so that a first page never waits for a circuit to be read."""
    counts = kept_counts_of(version)
    if counts is None or len(counts.subroutines) < 2:
        return {}
    found = profile(counts)
    measure, explorer = leading_measure(found), reverse("explore", args=[version.circuit_id, version.number])
    lines = [
        (row["name"], map_link(explorer, row, by_name=True), cell_of(row, "own", measure, found["whole"]))
        for row in found["bottom_up"][:_HEAVIEST]
        if row["own"][measure]
    ]
    return {"version": version, "what": "gates" if measure == "gates" else "T gates", "lines": lines}


@register.inclusion_tag("blocks/changes.html", takes_context=True)
def profile_changes(context: template.RequestContext, before: Version, after: Version) -> dict[str, Any]:
    """Nothing for circuits that have no subroutines, or are too large to count."""
    try:
        counts = [logical_counts_of(each, context["request"].user.pk) for each in (after, before)]
    except CircuitError:
        return {}
    if all(len(each.subroutines) < 2 for each in counts):
        return {}
    return {"before": before, "version": after, "table": table_of(profile(*counts), "bottom_up", after)}
