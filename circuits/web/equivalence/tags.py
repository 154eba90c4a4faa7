"""What templates need to show a verdict."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django import template

from circuits.jobs.kinds.equiv import Equiv
from circuits.jobs.kinds.equiv.wording import (
    call_and_operations,
    counterexample_rows,
    headline,
    hint_cause,
    hint_flags,
    placement_advice,
    stop_rows,
    stop_sentence,
)
from circuits.store.models import Job, Version
from circuits.web.access import jobs_of

_OF_THE_METHOD = ("method", "strategy", "engine", "workers")

register = template.Library()
register.filter("headline", headline)
register.filter("counterexample_rows", counterexample_rows)
register.filter("hint_cause", hint_cause)
register.filter("hint_flags", hint_flags)
register.filter("placement_advice", placement_advice)
register.filter("stop_sentence", stop_sentence)
register.filter("call_and_operations", call_and_operations)


@register.filter
def places_of(job: Job) -> list[tuple[str, Mapping[str, Any], Version | None]]:
    """For each circuit, where the proof stopped, and its version unless that is gone."""
    rows = zip(stop_rows(job.report["stopped_at"]), (job.source, job.other), strict=True)
    return [(label, place, version) for (label, place), version in rows]


@register.filter
def on_the_map(place: Mapping[str, Any]) -> str:
    """The explorer's query that selects the operations, with some room around them."""
    (start, stop), (low, high) = place["operations"], place["qubits"]
    region = {"region": f"{start}_{stop}_{low}_{high}_1"} if stop > start else {}
    return urlencode({"view": _view_of(place)} | region)


@register.filter
def on_both_maps(stopped: Mapping[str, Any]) -> str:
    """The same for the two maps of the comparison page."""
    return urlencode(
        {"view1": _view_of(stopped["first"]), "view2": _view_of(stopped["second"]), "linked": "no"}
    )


def _view_of(place: Mapping[str, Any]) -> str:
    (start, stop), (low, high) = place["operations"], place["qubits"]
    margin = max((stop - start) // 4, 8)
    return f"{max(start - margin, 0)}_{stop - start + 2 * margin}_{max(low - 1, 0)}_{high - low + 2}"


@register.filter
def options_to_repeat(job: Job | None) -> list[tuple[str, str]]:
    """What a check said about its circuits, as form fields for another check of them by another method."""
    said = {name: value for name, value in (job.params if job else {}).items() if name not in _OF_THE_METHOD}
    return _as_fields(said)


@register.filter
def options_of_hint(job: Job) -> list[tuple[str, str]]:
    """The same check with the options that its hint names, as form fields."""
    return _as_fields(job.params | job.report["hint"]["options"])


def _as_fields(said: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (name, " ".join(map(str, value)) if isinstance(value, list) else str(value))
        for name, value in said.items()
        if value is not None
    ]


@register.inclusion_tag("equivalence/equivalence_panel.html", takes_context=True)
def equivalence_panel(
    context: template.RequestContext, first: Version, second: Version, offer: bool = True
) -> dict[str, Any]:
    """The person's last check of the two, and buttons to start one. It brings its own style and scripts."""
    last = jobs_of(context.request).filter(kind=Equiv.name, source=first, other=second).order_by("pk").last()
    return {"a": first, "b": second, "job": last, "offer": offer}
