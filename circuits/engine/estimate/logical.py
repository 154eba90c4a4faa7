"""What a model needs to know of an algorithm."""

import numbers
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from circuits.engine.ir.errors import CircuitError

MAX_COUNT = 10**30

LABELS = {
    "qubits": "Live qubits at the peak",
    "idle": "Idle qubits among them",
    "t": "T gates",
    "toffoli": "Toffolis and ANDs",
    "rotations": "Other rotations",
    "rotation_depth": "Rotation depth",
    "measurements": "Measurements",
    "reaction_depth": "Reaction depth",
}


class TooLarge(CircuitError):
    """The circuit has more than `MAX_COUNT` gates."""


class Operations(NamedTuple):
    """The operations that take time. Cliffords take none. An AND is a Toffoli, and its uncomputation a measurement."""

    t: int = 0
    toffoli: int = 0
    rotations: int = 0
    measurements: int = 0

    @classmethod
    def total(cls, terms: Sequence["Operations"], times: Sequence[int]) -> "Operations":
        """The sum of the terms, each taken a number of times."""
        return cls(*(sum(map(operator.mul, kind, times)) for kind in zip(*terms, strict=True)))


class Cost(NamedTuple):
    """The figures of a circuit's stats that add up its tree, and the operations that an estimate prices."""

    t_compiled: int = 0
    toffoli: int = 0
    gates: int = 0
    rotations: int = 0
    operations: Operations = Operations()

    @classmethod
    def total(cls, terms: Iterable[tuple["Cost", int]]) -> "Cost":
        """The sum of costs, each taken a number of times."""
        if not (columns := list(zip(*terms, strict=True))):
            return cls()
        costs, times = columns
        *counts, operations = zip(*costs, strict=True)
        t_compiled, toffoli, gates, rotations = (sum(map(operator.mul, each, times)) for each in counts)
        return cls(t_compiled, toffoli, gates, rotations, Operations.total(operations, times))

    def share_of(self, whole: "Cost") -> float:
        """The greatest share that it has of any count."""
        return max(part / max(all_of_it, 1) for part, all_of_it in zip(self[:4], whole[:4], strict=True))

    @classmethod
    def from_json(cls, data: Sequence[Any]) -> "Cost":
        return cls(*data)._replace(operations=Operations(*data[-1]))


class Subroutine(NamedTuple):
    """All the blocks of one name, or those of them that run under certain callers."""

    name: str
    path: str | None
    """Of one of them, in the call tree. None for the row that adds up the "others"."""
    runs: int
    own: Cost
    """Over all runs, without the named blocks that it calls."""
    total: Cost
    below: tuple["Subroutine", ...] = ()
    """What it calls, or in a bottom-up profile, its figures shared out among its callers."""
    cut: bool = False
    """Whether there are rows below it that were left out."""

    @classmethod
    def from_json(cls, data: Sequence[Any]) -> "Subroutine":
        name, path, runs, own, total, below, cut = data
        costs = Cost.from_json(own), Cost.from_json(total)
        return cls(name, path, runs, *costs, tuple(map(cls.from_json, below)), cut)


@dataclass(frozen=True)
class LogicalCounts:
    qubits: int
    idle: int
    """Qubits that wait long enough to be kept in a denser, slower code."""
    t: int
    toffoli: int
    rotations: int
    rotation_depth: int
    measurements: int
    reaction_depth: int
    """The longest chain of operations that each wait for the one before to be decoded."""
    bounds: tuple[str, ...] = ()
    """The counts that are only upper bounds."""
    subroutines: tuple[Subroutine, ...] = ()
    """Bottom-up."""
    top_down: Subroutine | None = None
    truncated: bool = False
    """Whether there were too many blocks to look into them all for subroutines."""

    @property
    def operations(self) -> Operations:
        return Operations(self.t, self.toffoli, self.rotations, self.measurements)

    @classmethod
    def given(cls, counts: Mapping[str, Any]) -> "LogicalCounts":
        """From a person. A depth that is not given is bounded by doing everything in a row."""
        for name in counts:
            if name not in LABELS:
                raise CircuitError(f"there is no count named {name!r}: the counts are {', '.join(LABELS)}")
        known = {name: _whole(name, value) for name, value in counts.items()}
        if not known.get("qubits"):
            raise CircuitError("the counts need qubits, of at least 1")
        operations = Operations(*(known.get(name, 0) for name in Operations._fields))
        in_a_row = {"rotation_depth": operations.rotations, "reaction_depth": sum(operations)}
        for name, most in {**in_a_row, "idle": known["qubits"] - 1}.items():
            least = min(most, 1) if name == "rotation_depth" else 0
            if not least <= known.get(name, least) <= most:
                raise CircuitError(f"with these counts, {name} must be from {least} to {most:,}")
        bounds = tuple(name for name, most in in_a_row.items() if name not in known and most > 1)
        values: dict[str, Any] = {"idle": 0, **operations._asdict(), **in_a_row, **known}
        return cls(**values, bounds=bounds)

    @classmethod
    def parsed(cls, text: str) -> "LogicalCounts":
        """From text such as qubits=100,t=1e6."""
        counts: dict[str, str] = {}
        for item in text.strip().removesuffix(",").split(","):
            name, equals, value = (part.strip() for part in item.partition("="))
            if not equals or "=" in value:
                raise CircuitError(f"counts are written as qubits=100,t=1e6, and {item[:40]!r} is not")
            if (name := name.lower().replace("-", "_")) in counts:
                raise CircuitError(f"the count {name!r} is given twice")
            if re.fullmatch(r"\d{1,3}\.000", value):
                raise CircuitError(f"the count {name!r} is ambiguous: write {value[:-4]} or {value[:-4]}000")
            counts[name] = value
        return cls.given(counts)

    def as_json(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "LogicalCounts":
        return cls(
            **{name: data[name] for name in (*LABELS, "truncated")},
            bounds=tuple(data["bounds"]),
            subroutines=tuple(map(Subroutine.from_json, data["subroutines"])),
            top_down=Subroutine.from_json(data["top_down"]),
        )


def _whole(name: str, value: object) -> int:
    """Counts are often written as 6.5e9, and may be too long for a float."""
    try:
        number = Decimal(str(value)) if isinstance(value, str | numbers.Real) else None
        if number is not None and 0 <= number <= MAX_COUNT and number == int(number):
            return int(number)
    except (InvalidOperation, ValueError):
        pass
    raise CircuitError(f"the count {name} must be a whole number from 0 to {MAX_COUNT:.0e}")
