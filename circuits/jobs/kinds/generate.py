import math
import random
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from circuits.engine.formats.forecast import Forecast
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.limits import MAX_WIRES
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy, parameter

if TYPE_CHECKING:
    from circuits.engine.tree.circuit import Circuit


class Algorithm(NamedTuple):
    title: str
    summary: str
    parameters: tuple[str, ...]
    max_bits: int = 1 << 14


ALGORITHMS = {
    "adder": Algorithm(
        "Adder", "Cuccaro's ripple-carry adder, or Gidney's with half the T gates.", ("bits", "variant")
    ),
    "qft": Algorithm("Fourier transform", "With every angle exact.", ("bits",), 1 << 13),
    "modmul": Algorithm(
        "Modular scale and add",
        "Under a control, y becomes y + base · x modulo N.",
        ("bits", "modulus", "base", "seed"),
        4096,
    ),
    "shor": Algorithm(
        "Shor's algorithm",
        "Finds the order of the base modulo N, by phase estimation.",
        ("bits", "modulus", "base", "seed"),
        2048,
    ),
    "hubbard": Algorithm(
        "Fermi-Hubbard walk",
        "Simulates electrons on a periodic square lattice, by the quantum walk of Babbush et al.",
        ("size", "steps", "hopping", "interaction"),
    ),
    "random": Algorithm("Random", "Clifford+T gates that never repeat.", ("qubits", "gates", "seed")),
}


class Generate(JobKind):
    name = "generate"
    title = "Generate"
    summary = "Build a circuit from a built-in algorithm."
    inputs = 0
    started_by = StartedBy.OWN_PAGE
    makes = Makes.CIRCUIT

    kind: str = parameter("adder", "The algorithm.", choices=list(ALGORITHMS), positional=True)
    bits: int = parameter(4, "The size of the numbers.", minimum=1)
    qubits: int | None = parameter(
        None, "The width of a random circuit, by default 32, or of a qft.", minimum=2, maximum=MAX_WIRES
    )
    gates: int = parameter(100_000, "The length of a random circuit.", minimum=0, maximum=10**11)
    seed: int = parameter(0, "The seed for random gates, and for a modulus or base not given.", minimum=0)
    variant: str = parameter("cuccaro", "Whose adder.", choices=["cuccaro", "gidney"])
    modulus: int | None = parameter(
        None, "N, the number to work modulo, or to factor. If given, it sets the bits.", minimum=2
    )
    base: int | None = parameter(
        None, "The number to multiply by. If not given, it is drawn from the seed.", minimum=0
    )
    size: int = parameter(2, "Sites along each side of the lattice.", minimum=2, maximum=512)
    steps: int = parameter(1, "Steps of the walk.", minimum=1, maximum=10**12)
    hopping: float = parameter(1.0, "The hopping strength t.", minimum=0)
    interaction: float = parameter(4.0, "The on-site repulsion u.", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        algorithm = ALGORITHMS[self.kind]
        if self.kind == "qft" and self.qubits:
            object.__setattr__(self, "bits", self.qubits)
            object.__setattr__(self, "qubits", None)
        for each in self.asked():
            if (
                each.name not in ("kind", "seed", *algorithm.parameters)
                and getattr(self, each.name) != each.default
            ):
                raise CircuitError(
                    f"{self.kind} takes {', '.join(algorithm.parameters)}, and not {each.label}"
                )
        if self.modulus and "modulus" in algorithm.parameters:
            object.__setattr__(self, "bits", self.modulus.bit_length())
        if self.bits > algorithm.max_bits:
            raise CircuitError(f"bits must be at most {algorithm.max_bits:,} for {self.kind}")
        if self.kind == "modmul" and self.bits < 2:
            raise CircuitError("modmul needs at least 2 bits")

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls("adder", bits=2), cls("qft", bits=2), cls("hubbard"), cls("random", gates=10)]

    def default_name(self) -> str:
        if self.kind == "shor" and self.modulus and self.bits <= 32:
            return f"shor-mod-{self.modulus}"
        size = {"random": self.gates, "hubbard": f"{self.size}x{self.size}"}.get(self.kind, self.bits)
        return f"{self.kind}-{size}"

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast | None:
        """The algorithms are built as trees, whose sizes have limits."""
        if self.kind != "random":
            return None
        return Forecast("Drawing", self.gates, 2e7, size=3 * self.gates // 2)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.algorithms.generate import generate
        from circuits.engine.algorithms.random_circuits import random_circuit
        from circuits.engine.algorithms.shor import semiprime, shor
        from circuits.engine.runtime.steps import Work

        def built(algorithm: str, **arguments: Any) -> "Circuit":
            return runner.map(generate, [Work(params={"algorithm": algorithm, **arguments})])[0].circuit

        if self.kind == "random":
            return Outcome(random_circuit(self.qubits or 32, self.gates, self.seed, runner))
        if self.kind == "hubbard":
            arguments = {name: getattr(self, name) for name in ALGORITHMS["hubbard"].parameters}
            one_norm = self.size**2 * (4 * self.hopping + self.interaction)
            return Outcome(built("hubbard", **arguments), {"one_norm": one_norm})
        if self.kind in ("adder", "qft"):
            return Outcome(built(self.variant if self.kind == "adder" else "qft", bits=self.bits))
        modulus = self.modulus or (semiprime if self.kind == "shor" else _odd_number)(self.bits, self.seed)
        base = _unit(modulus, self.seed) if self.base is None else self.base
        circuit = (
            shor(modulus, base, runner)
            if self.kind == "shor"
            else built("modmul", modulus=modulus, factor=base)
        )
        return Outcome(circuit, {"modulus": modulus, "base": base})


def _odd_number(bits: int, seed: int) -> int:
    return random.Random(seed).getrandbits(bits) | 1 << bits - 1 | 1


def _unit(modulus: int, seed: int) -> int:
    """A number with an inverse, and where there is a choice neither 1 nor -1, whose orders tell nothing."""
    start = random.Random(f"base {seed}").randrange(modulus)
    candidates = ((start + offset) % modulus for offset in range(modulus))
    return next((k for k in candidates if 1 < k < modulus - 1 and math.gcd(k, modulus) == 1), modulus - 1)
