"""The equivalence checker."""

from collections.abc import Sequence
from typing import Any, Literal

from circuits.engine.equivalence import verdict
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kinds.equiv import Equiv
from pandora_web.api.circuit import CircuitLike, engine_circuit
from pandora_web.api.results import request_of
from pandora_web.notebooks.markup import shortened
from pandora_web.notebooks.reports import verdict_html, verdict_text
from pandora_web.progress import WatchedRunner

__all__ = ["Verdict", "equiv"]


class Verdict(verdict.Verdict):
    """What a check answers. It is true only if the circuits are proved equivalent."""

    def __str__(self) -> str:
        return verdict_text(self.as_json())

    def _repr_html_(self) -> str:
        return verdict_html(self.as_json())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(shortened(repr(self)))


def equiv(
    first: CircuitLike,
    second: CircuitLike,
    method: Literal[
        "auto", "hashes", "rewriting", "tableau", "simulation", "boolean", "path_sums", "matrices", "diagrams"
    ] = "auto",
    *,
    timeout: float = 60.0,
    tolerance: float | None = None,
    measurements: Literal["keep", "ignore", "only"] = "keep",
    ancillas: Sequence[int] = (),
    garbage: Sequence[int] = (),
    from_zero: bool = False,
    notes: bool = False,
    permutation: Sequence[int] = (),
    output_permutation: Sequence[int] = (),
    strategy: Literal["all", "proportional", "lookahead", "naive", "reference"] = "all",
    memory: int = 4096,
    engine: Literal["kernel", "sql"] = "kernel",
    workers: int = 1,
) -> Verdict:
    """Compare two circuits. The verdict is true only if they are proved equivalent: `unknown` is false too.

    The `method` "auto" tries them all, the cheapest first, within `timeout` seconds and `memory` megabytes.
    `strategy` is for decision diagrams. `tolerance` is the distance allowed, in operator norm: by default 1e-7,
    or 0 if all angles are exact and some are tiny.

    `measurements` says whether final measurements are kept, ignored, or the only thing compared. The qubits in
    `ancillas`, or all with `from_zero`, start in zero, and those in `garbage` are no outputs. `notes` takes both
    lists from a .real or .qc file. Qubit n of the first circuit is `permutation[n]` of the second, and at the end
    `output_permutation[n]`. The `engine` "sql", with its `workers`, is only for `pandora equiv`.
    """
    request = request_of(Equiv, locals())
    if request.engine == "sql":
        raise CircuitError("the engine sql needs the store: use pandora equiv")
    return Verdict(**vars(request.verdict(WatchedRunner(), engine_circuit(first), engine_circuit(second))))
