"""What can be done with a version, grouped by what a person wants. Each has a page of its own."""

from typing import NamedTuple

from django.urls import reverse

from circuits.jobs.kind import StartedBy
from circuits.jobs.kinds import KINDS
from circuits.store.models import Version
from circuits.web.filters import choice

FORMS = {
    name: kind
    for name, kind in KINDS.items()
    if kind.started_by is StartedBy.CIRCUIT_PAGE and kind.inputs == 1
}
"""The kinds whose page is just their form."""

_WANTS = {
    "Make it cheaper": ["optimize", "tradeoff", "rewrite"],
    "Check it": ["follow", "equivalence"],
    "Fit it to a machine": ["compile", "partition", "sweep", "pipeline"],
    "Rearrange its wires": ["recycle", "reorder", "icm"],
}


class Action(NamedTuple):
    title: str
    summary: str
    address: str


def actions_on(version: Version) -> dict[str, list[Action]]:
    """A kind that no group names is still offered."""
    actions = _actions(version)
    groups = {want: [actions.pop(name) for name in names] for want, names in _WANTS.items()}
    return groups | ({"More": list(actions.values())} if actions else {})


def _actions(version: Version) -> dict[str, Action]:
    def address(route: str, *more: str) -> str:
        return reverse(route, args=[version.circuit_id, version.number, *more])

    return {
        name: Action(kind.title, kind.summary, address("start-job", name)) for name, kind in FORMS.items()
    } | {
        "rewrite": Action("Rewrite", KINDS["rewrite"].summary, address("rewrite")),
        "follow": Action(
            "Follow an input",
            "Type numbers in, and read the registers at any point.",
            f"{address('explore')}#follow",
        ),
        "equivalence": Action(
            "Check equivalence", KINDS["equiv"].summary, f"{reverse('equivalence')}?a={choice(version)}"
        ),
        "pipeline": Action(
            "Run a pipeline", "Optimise, compile and partition, one after another.", address("new-pipeline")
        ),
    }
