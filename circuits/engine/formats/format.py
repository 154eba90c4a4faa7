"""The record that declares a file format: how a file in it is recognised, read and written."""

import pkgutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from circuits.engine.ir.counts import Counts
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.circuit import Circuit

T = TypeVar("T")

_BYTES_AN_OBJECT = 256


@dataclass(frozen=True)
class Format:
    """Its reader and writer are named as "module:function", so a command imports only those that it uses."""

    name: str
    title: str

    magic: bytes = b""
    """The first bytes of a binary file."""
    opening: bytes = b""
    """A regular expression for the start of a text file, after any comments. Case does not matter."""
    resembles: Callable[[bytes], bool] = lambda text: False
    """Asked about text that has no format's opening."""

    reader: str = ""
    """It takes the chunks of the file and a `Keep`, and returns a `Circuit`."""
    isolated: bool = False
    """Whether the reader runs in a process of its own. It then takes a file, a `Keep` and a circuit's number."""
    binds: bool = False
    """Whether its files can have free parameters. The reader then takes `Parameters` as its last argument."""

    writer: str = ""
    """It takes a `Circuit` and yields bytes. What it cannot express it refuses, if it can before the first piece."""
    extension: str = ""
    media_type: str = "text/plain"
    borrowed: bool = False
    """Whether writing it imports a library that takes a while to load."""
    cost: int = 1
    """Roughly, how many times as long as in OpenQASM a gate takes to write."""
    bytes_a_wire: int = _BYTES_AN_OBJECT
    """The memory in which its writer names the wires, before the first gate."""
    splits: Callable[[Counts], bool] = lambda counts: False
    """Whether the writer's first piece is a header, after which stretches of gates can be written side by side."""
    keeps_tree: bool = False
    """Whether it always writes a block once, however often that runs."""

    tree_writer: str = ""
    """A second writer, which keeps the tree where the first unrolls it."""
    tree_size: str = "circuits.engine.formats.printing.outline:tree_size"
    """It takes a `Circuit`, and says how many gates would take as long to write as its tree."""
    flat_up_to: int | None = None
    """Past so many operations the tree is kept unasked, if that halves the file."""

    def as_tree(self) -> "Format":
        return replace(
            self,
            name=f"{self.name}-tree",
            writer=self.tree_writer,
            bytes_a_wire=_BYTES_AN_OBJECT,
            splits=lambda counts: False,
            flat_up_to=None,
        )

    def as_flat(self) -> "Format":
        return replace(self, name=f"{self.name}-flat", flat_up_to=None)

    def for_circuit(self, circuit: Circuit) -> "Format":
        """The form in which this circuit is written."""
        operations = circuit.counts.operations
        if self.flat_up_to is None or operations <= self.flat_up_to:
            return self
        tree = self.as_tree()
        return tree if 2 * tree.operations_written(circuit) <= operations else self.as_flat()

    def operations_written(self, circuit: Circuit) -> int:
        if self.for_circuit(circuit).writer == self.tree_writer:
            return int(pkgutil.resolve_name(self.tree_size)(circuit))
        return circuit.stored_gates() if self.keeps_tree else circuit.counts.operations

    def memory_for(self, circuit: Circuit) -> int:
        return self.bytes_a_wire * circuit.layout.wires

    def write(self, circuit: Circuit) -> Iterator[bytes]:
        return pkgutil.resolve_name(self.for_circuit(circuit).writer)(circuit)


def chosen(circuits: Sequence[T], number: int | None) -> T:
    """The circuit that a person picked, counting from 1, among those in one file."""
    if number is None and len(circuits) > 1:
        raise CircuitError(
            f"the file holds {len(circuits):,} circuits: pick one by its number, "
            "as in FILE#1 on the command line or under the upload page's options"
        )
    if not 1 <= (1 if number is None else number) <= len(circuits):
        raise CircuitError(f"there is no circuit {number} in this file: it holds {len(circuits):,}")
    return circuits[(number or 1) - 1]
