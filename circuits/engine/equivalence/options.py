"""What a person can say about a check. It imports nothing heavy, for the command line's sake."""

from dataclasses import dataclass
from typing import Any

METHODS = [
    "auto",
    "hashes",
    "rewriting",
    "tableau",
    "simulation",
    "boolean",
    "path_sums",
    "matrices",
    "diagrams",
]
STRATEGIES = ["proportional", "lookahead", "naive", "reference"]
MEASUREMENTS = ["keep", "ignore", "only"]


@dataclass(frozen=True)
class Options:
    """`circuits.jobs.kinds.equiv` describes each, and checks its type and range."""

    method: str = "auto"
    strategy: str = "all"
    timeout: float = 60.0
    memory: int = 4096
    tolerance: float | None = None
    measurements: str = "keep"
    ancillas: tuple[int, ...] = ()
    garbage: tuple[int, ...] = ()
    from_zero: bool = False
    notes: bool = False
    permutation: tuple[int, ...] = ()
    output_permutation: tuple[int, ...] = ()

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))
