"""What a check answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

EQUIVALENT, NOT_EQUIVALENT, UNKNOWN = "equivalent", "not_equivalent", "unknown"

# The assumptions of a check that knew where the qubits were placed.
BY_PORTS = "wires are matched by the inputs and outputs recorded when they changed."
BY_LAYOUT = "qubits are matched by Qiskit's layout, which says where each starts and ends."


@dataclass(frozen=True)
class Counterexample:
    kind: Literal["state", "pauli", "observable"]
    input: str
    """A state as one of 0 1 + - r l for each qubit, qubit 0 first; or a Pauli operator such as `X0 Z3`."""
    outputs: tuple[str, str]
    explanation: str
    """A sentence that says what `input` and `outputs` are."""
    confirmed_by: str
    qubits: tuple[int, ...] = ()
    """The qubits of the outputs, leftmost first. Those from the circuits' width on stand for classical bits."""
    start: int = 0
    """If not 0, the input is given after this many operations, which the circuits have in common."""
    skipped_at_end: int = 0
    """If not 0, the outputs are taken before this many operations that the circuits end with alike."""


@dataclass(frozen=True)
class Attempt:
    method: str
    outcome: str
    seconds: float


@dataclass(frozen=True)
class DiagramRun:
    strategy: str
    outcome: str
    seconds: float
    peak_nodes: int
    steps: list[int]
    nodes: list[int]
    """For each of `steps`, the size of the largest diagram since the step before."""
    finished: bool


@dataclass(frozen=True)
class Hint:
    """Options with which a second check has proved the circuits equivalent."""

    options: dict[str, Any] = field(hash=False)
    """By name. They are added to the options of the first check, and replace those of the same name."""
    distance: float
    """The bound that the second check found."""


@dataclass(frozen=True)
class Place:
    """Some operations of one circuit, by the block that holds them."""

    block: str
    callers: tuple[str, ...]
    """The names of the blocks around it, outermost first."""
    call: int | None
    """Which of its caller's calls it is, counted from 0. None for the whole circuit."""
    path: str
    """As `pandora tree --path` takes it."""
    operations: tuple[int, int]
    qubits: tuple[int, int]
    """The first, and the one after the last."""


@dataclass(frozen=True)
class StoppedAt:
    """Where the proof by structure went no further. The circuits may be equal all the same."""

    reason: str
    differ: bool
    """Whether those operations, taken by themselves, are shown to differ."""
    first: Place
    second: Place

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "StoppedAt":
        first, second = (Place(**_with_tuples(data[side])) for side in ("first", "second"))
        return cls(data["reason"], data["differ"], first, second)


@dataclass(frozen=True)
class Verdict:
    verdict: str
    method: str | None = None
    counterexample: Counterexample | None = None
    distance: float | None = None
    """For equivalent circuits, a bound on their distance: 0 where the proof is exact."""
    tolerance: float = 0.0
    sense: str = ""
    """What it takes for the circuits to count as equal."""
    assumptions: tuple[str, ...] = ()
    tried: tuple[Attempt, ...] = ()
    diagrams: tuple[DiagramRun, ...] = ()
    seconds: float = 0.0
    hint: Hint | None = None
    """The likely cause, where circuits that are not proved equivalent would be with other options."""
    stopped_at: StoppedAt | None = None

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Verdict":
        found = data["counterexample"]
        nested = {
            "counterexample": found and Counterexample(**_with_tuples(found)),
            "tried": tuple(Attempt(**each) for each in data["tried"]),
            "diagrams": tuple(DiagramRun(**each) for each in data["diagrams"]),
            "hint": Hint(**data["hint"]) if data.get("hint") else None,
            "stopped_at": StoppedAt.from_json(data["stopped_at"]) if data.get("stopped_at") else None,
        }
        return cls(**_with_tuples(data) | nested)

    def as_json(self) -> dict[str, Any]:
        return _as_json(self)

    def __bool__(self) -> bool:
        """Whether the circuits are proved equivalent."""
        return self.verdict == EQUIVALENT


def _with_tuples(data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}


def _as_json(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return {key: _as_json(item) for key, item in (value if isinstance(value, dict) else vars(value)).items()}
