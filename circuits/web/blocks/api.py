"""A version's profile, blocks and resource summary."""

from typing import Any

from django.http import HttpRequest
from ninja import Router

from circuits.engine.compile.call_tree import CallTree
from circuits.engine.estimate.profile import profile
from circuits.jobs.summaries import resources_of
from circuits.store.estimates import logical_counts_of
from circuits.store.library import open_version
from circuits.web.access import person, version_or_404
from circuits.web.api.schemas import VERSION
from circuits.web.versions.choosing import named_version

router = Router()


@router.get(f"{VERSION}/resources", response=dict[str, Any])
def resources(request: HttpRequest, circuit_id: int, number: int) -> dict[str, Any]:
    """Qubits, T gates, Toffolis, rotations, depth and T-depth. A depth that is only a bound says so."""
    return resources_of(version_or_404(request, circuit_id, number))


@router.get(f"{VERSION}/blocks", response=dict[str, Any])
def blocks(request: HttpRequest, circuit_id: int, number: int, path: str = "") -> dict[str, Any]:
    """The block at a path such as `0.2`, or the root, and the distinct blocks that it calls."""
    return CallTree(open_version(version_or_404(request, circuit_id, number))).listing(path, 1)


@router.get(f"{VERSION}/profile", response=dict[str, Any])
def profile_version(request: HttpRequest, circuit_id: int, number: int, against: str = "") -> dict[str, Any]:
    """What each subroutine costs, bottom-up and top-down. `against` is an earlier version, as CIRCUIT.VERSION."""
    versions = [
        version_or_404(request, circuit_id, number),
        *([named_version(request, against)] if against else []),
    ]
    return profile(*(logical_counts_of(each, person(request).pk) for each in versions))
