"""Choosing two versions, each named as CIRCUIT.VERSION."""

import re
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest

from circuits.store.library import readable_versions
from circuits.store.models import Version
from circuits.web.access import person, shared_or_own_or_404

_CHOICES = 200


def chosen_pair(request: HttpRequest) -> list[Version | None]:
    given = request.POST if request.method == "POST" else request.GET
    return [named_version(request, given[name]) if given.get(name) else None for name in "ab"]


def named_version(request: HttpRequest, name: str) -> Version:
    if match := re.fullmatch(r"([0-9]{1,18})\.([0-9]{1,9})", name):
        return shared_or_own_or_404(request, int(match[1]), int(match[2]))
    raise Http404


def version_choices(request: HttpRequest, pair: list[Version | None]) -> dict[str, Any]:
    """The context of two lists: the newest versions, and those of the chosen circuits."""
    chosen = list(filter(None, pair))
    newest = readable_versions(person(request)).defer("layout", "stats", "logical_counts").order_by("-pk")
    siblings = newest.filter(circuit__in=[each.circuit_id for each in chosen])
    offered = {*newest[:_CHOICES], *siblings[:_CHOICES], *chosen}
    named = {side: f"{each.circuit_id}.{each.number}" for side, each in zip("ab", pair, strict=True) if each}
    return {
        "pair_query": urlencode(named),
        "sides": list(zip("ab", ["First", "Second"], pair, strict=True)),
        "choices": sorted(offered, key=lambda each: (each.circuit.name, each.circuit_id, each.number)),
    }
