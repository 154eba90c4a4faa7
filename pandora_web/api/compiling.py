"""Building, importing, compiling and storing algorithms, and what they cost."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

from circuits.engine.algorithms import qualtran
from circuits.engine.compile.call_tree import CallTree
from circuits.engine.compile.resources import exact_summary, summary
from circuits.engine.tree import circuit as engine
from circuits.engine.tree.blocks import KeepAll
from circuits.engine.tree.scratch import Scratch
from circuits.jobs.kinds.compile import Compile
from circuits.jobs.kinds.generate import Generate
from pandora_web.api.circuit import Circuit, CircuitLike, engine_circuit, is_a
from pandora_web.api.results import outcome_of, request_of, result_of
from pandora_web.foresight import perform
from pandora_web.progress import WatchedRunner

if TYPE_CHECKING:
    import cirq
    from qualtran import Bloq


def generate(
    kind: Literal["adder", "qft", "modmul", "shor", "hubbard", "random"],
    *,
    bits: int = 4,
    qubits: int | None = None,
    gates: int = 100_000,
    seed: int = 0,
    variant: Literal["cuccaro", "gidney"] = "cuccaro",
    modulus: int | None = None,
    base: int | None = None,
    size: int = 2,
    steps: int = 1,
    hopping: float = 1.0,
    interaction: float = 4.0,
) -> Circuit:
    """Build a built-in algorithm. Each `kind` has its own options, and refuses those of the others.

    - "adder" adds numbers of `bits` bits, in Cuccaro's or Gidney's `variant`. "qft" transforms `bits` or `qubits`.
    - "modmul" multiplies by `base`, and "shor" finds its order, modulo `modulus`. Those not given are drawn from
      `seed`, with `bits` bits.
    - "hubbard" takes `steps` steps of a walk on a `size` by `size` lattice, with t `hopping` and u `interaction`.
    - "random" draws `gates` Clifford+T gates from `seed`, on `qubits` qubits, by default 32.
    """
    return result_of(perform(request_of(Generate, locals()), []))


def compile(
    circuit: CircuitLike,
    to: Literal["clifford+t", "clifford+rz", "toffoli"] = "clifford+t",
    *,
    epsilon: float = 1e-6,
    synthesis: Literal["gridsynth", "fallback"] = "gridsynth",
    ancillas: Literal["borrowed", "new"] = "borrowed",
    logical_and: Literal["measure", "reverse", "off"] = "measure",
    verify: bool = True,
) -> Circuit:
    """Lower to the gate set `to`, each distinct block once.

    For Clifford+T, `epsilon` is the error allowed over all rotations together. `ancillas` says where gates with
    many controls get theirs. A `logical_and` takes 4 T gates, then none to uncompute by measurement or 4 in
    reverse; "off" takes 7 each way. The `synthesis` "fallback" takes one ancilla, to run fewer T gates on
    average. `verify` proves the result equal to the input.
    """
    request, source = request_of(Compile, locals()), engine_circuit(circuit)
    return result_of(outcome_of(request, source), source)


def resources(circuit: CircuitLike, exact: bool = False) -> dict[str, Any]:
    """What `pandora resources --json` prints. `exact` measures the depths, which otherwise may be bounds."""
    inner = engine_circuit(circuit)
    return exact_summary(inner, WatchedRunner()) if exact else summary(inner, inner.stats())


def call_tree(circuit: CircuitLike, path: str = "", depth: int = 2) -> dict[str, Any]:
    """What `pandora tree --json` prints: the calls under the block at `path`, `depth` levels down."""
    return CallTree(engine_circuit(circuit)).listing(path, depth)


def from_qualtran(bloq: "Bloq", *, decompositions: Mapping[Any, Any] | None = None) -> Circuit:
    """Convert a `qualtran.Bloq`. Its registers keep their names, and start at the most significant bit.

    `decompositions` maps a bloq, or a class of bloqs, to another bloq with the same registers that takes its place.
    A value may also be a function that is given the bloq and returns that other one, or None to leave it as it is.
    """
    keep = Scratch().keep
    return Circuit(qualtran.from_qualtran(bloq, lambda blocks: list(map(keep, blocks)), decompositions))


def store(source: "CircuitLike | Bloq | cirq.OP_TREE", name: str) -> dict[str, Any]:
    """Add a circuit as `name` to the library of `pandora serve`, and return what `pandora import --json` prints.

    A Qualtran bloq, or an iterator of Cirq operations, goes into the database while it is being decomposed.
    """
    from pandora_web.stack import open_store

    with open_store():
        from circuits.jobs import storing
        from circuits.store.library import local_user

        version = storing.store(local_user(), name, lambda keep_all: _streamed(source, keep_all))
        return {"name": version.circuit.name, "version": version.number, **version.stats}


def _streamed(source: Any, keep_all: KeepAll) -> engine.Circuit:
    if is_a(source, "qualtran", "Bloq"):
        return qualtran.from_qualtran(source, keep_all)
    if isinstance(source, Iterator | list | tuple):
        from circuits.engine.formats.cirq.from_cirq import from_cirq

        return from_cirq(source, lambda block: keep_all([block])[0])
    from circuits.jobs.storing import block_by_block

    return block_by_block(engine_circuit(source), keep_all)
