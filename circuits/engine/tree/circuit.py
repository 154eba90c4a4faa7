"""A circuit: named wires, and the block that acts on them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from circuits.engine.ir.counts import Counts
from circuits.engine.ir.depth import depth_of
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.tree.ands import and_stats
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.call_graph import walk
from circuits.engine.tree.flatten import flatten

EXACT_DEPTH_OPERATIONS = 1 << 28
"""Depth does not add up a tree. Past this size, a few seconds of streaming, only a bound is reported."""


@dataclass(frozen=True)
class Register:
    name: str
    size: int
    scratch: bool = False
    """Classical bits that are no output of the circuit."""


@dataclass(frozen=True)
class Layout:
    """The registers, whose wires are numbered one after another."""

    qregs: tuple[Register, ...]
    cregs: tuple[Register, ...] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)
    """What a file said beyond its gates, such as constant inputs and garbage outputs, as JSON."""

    @classmethod
    def plain(cls, qubits: int, clbits: int = 0) -> "Layout":
        return cls((Register("q", qubits),) if qubits else (), (Register("c", clbits),) if clbits else ())

    @property
    def qubits(self) -> int:
        return sum(register.size for register in self.qregs)

    @property
    def clbits(self) -> int:
        return sum(register.size for register in self.cregs)

    @property
    def wires(self) -> int:
        return self.qubits + self.clbits

    def qubit_name(self, qubit: int) -> str:
        return _wire_name(self.qregs, qubit)

    def clbit_name(self, clbit: int) -> str:
        return _wire_name(self.cregs, clbit)

    def widened(self, root: Block, ancillas: str, scratch: str) -> "Layout":
        """With registers of these names for the qubits and the bits that the root has beyond it, if it has any."""
        qubits, clbits = root.qubits - self.qubits, root.clbits - self.clbits
        qregs = self.qregs + (Register(ancillas, qubits),) * bool(qubits)
        cregs = self.cregs + (Register(scratch, clbits, scratch=True),) * bool(clbits)
        return replace(self, qregs=qregs, cregs=cregs)

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Layout":
        qregs, cregs = (tuple(Register(**register) for register in data[key]) for key in ("qregs", "cregs"))
        return cls(qregs, cregs, data["notes"])


def _wire_name(registers: tuple[Register, ...], wire: int) -> str:
    for register in registers:
        if wire < register.size:
            return f"{register.name}[{wire}]"
        wire -= register.size
    raise IndexError("no such wire")


@dataclass(frozen=True)
class Circuit:
    layout: Layout
    root: Block
    """Its wire numbers are the layout's, idle wires included."""

    @classmethod
    def of(cls, layout: Layout, gates: Gates | Iterable[Gate]) -> "Circuit":
        run = gates if isinstance(gates, Gates) else Gates.of(gates)
        return cls(layout, assemble([run], layout.qubits, layout.clbits))

    @property
    def counts(self) -> Counts:
        return self.root.counts

    def with_root(self, root: Block) -> "Circuit":
        return replace(self, root=root)

    def runs(self, start: int = 0, stop: int | None = None) -> Iterator[Gates]:
        return flatten(self.root, start, stop)

    def stored_gates(self) -> int:
        """Gates in distinct leaves: what the circuit costs to keep, however often its blocks run."""
        return sum(block.counts.gates for block, _ in walk(self.root) if block.is_leaf)

    def stats(self, depth: int | None = None, stored_gates: int | None = None) -> dict[str, Any]:
        """What `pandora stats --json` prints. Only the depth streams every gate, so give it if it is known."""
        counts, root = self.counts, self.root
        exact = counts.operations <= EXACT_DEPTH_OPERATIONS
        if depth is None:
            depth = depth_of(self.runs(), root.qubits, root.clbits) if exact else root.depth_bound
        return {
            "qubits": root.qubits,
            "clbits": root.clbits,
            "gates": counts.gates,
            "stored_gates": self.stored_gates() if stored_gates is None else stored_gates,
            "lowered_gates": counts.lowered,
            "t_count": counts.t_count,
            "t_equivalent": counts.t_equivalent,
            "toffoli": counts.toffoli,
            **and_stats(root),
            "two_qubit": counts.two_qubit,
            "rotations": counts.rotations,
            "depth": depth,
            "depth_is_exact": exact,
            "counts": dict(sorted(counts.kinds.items(), key=lambda item: (-item[1], item[0]))),
        }
