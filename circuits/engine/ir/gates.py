"""The gate catalogue: one row a kind of gate, from which readers, writers, kernels and drawings work.

The constants are the kinds' codes. They are stored, so a code is never reused or changed.
Operands are named a, b, c and angles t, f, l, g. Controls come first. Matrices are Qiskit's, global phase
included, and so is every decomposition: `phase(x)` in one stands for the factor e^(ix).
"""

import enum
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from circuits.engine.kernels.arrays import Array

WIDE = 0
"""As a number of qubits: any number, listed outside the gate's record."""

ANGLE_NAMES = "tflg"
QUBIT_NAMES = "abc"

LinearForm = tuple[int, ...]
"""An angle in terms of a gate's own, in quarters: (1, 2, 0) is pi/4 + t/2."""


class Role(enum.Enum):
    UNITARY = "unitary"
    MEASURE = "measure"
    RESET = "reset"
    BARRIER = "barrier"
    INITIALISE = "initialise"
    RELEASE = "release"


@dataclass(frozen=True)
class SymbolicGate:
    """One gate of a decomposition or an inverse, in terms of the operands and angles of the gate defined."""

    name: str
    angles: tuple[LinearForm, ...]
    operands: tuple[int, ...]


@dataclass(frozen=True)
class GateKind:
    code: int
    name: str
    qubits: int
    label: str
    """What a drawing shows on the target."""
    angles: int = 0
    role: Role = Role.UNITARY
    base: str = ""
    """For a controlled gate, the gate that acts on the targets. A fourth angle is that gate's phase."""
    inverse: str = ""
    """The inverse, as a gate of the catalogue. Empty for a gate that is its own."""
    symmetric: str = ""
    """Operands that can be permuted freely. A wide gate's controls always can."""
    commutes: str = ""
    """For each operand, the Pauli operator there with which the gate commutes: x, y, z, or - for none."""
    decomposition: str | None = None
    """The gate in simpler ones. None for the basic Clifford+Rz gates, wide gates and non-unitary ones."""
    quirk: str = ""
    """The id of the gate in Quirk, for the uncontrolled gates that it has."""

    @property
    def targets(self) -> int:
        return BY_NAME[self.base].qubits if self.base else self.qubits

    @property
    def counted(self) -> bool:
        """Whether it counts among a circuit's gates."""
        return self.role in (Role.UNITARY, Role.MEASURE, Role.RESET)

    @property
    def diagonal(self) -> bool:
        """At every angle."""
        return set(self.commutes) == {"z"}

    @property
    def flips(self) -> bool:
        """Whether it is an X on a basis state, under its controls and up to a phase."""
        return (self.base or self.name) in ("x", "y")

    @cached_property
    def parts(self) -> list[SymbolicGate]:
        return [part for part in self._parse(self.decomposition or "") if part.name != "phase"]

    @cached_property
    def phase(self) -> LinearForm:
        """The global phase by which the gate differs from its parts."""
        phases = [part.angles[0] for part in self._parse(self.decomposition or "") if part.name == "phase"]
        return phases[0] if phases else self._linear_form("0")

    @cached_property
    def adjoint(self) -> SymbolicGate:
        return self._parse(self.inverse or self.name)[0]

    def _parse(self, text: str) -> list[SymbolicGate]:
        return [
            SymbolicGate(
                name,
                tuple(self._linear_form(angle) for angle in angles.split(",") if angle),
                tuple(QUBIT_NAMES.index(operand) for operand in operands.split(",") if operand),
            )
            for name, angles, operands in re.findall(r"(\w+)(?:\((.*?)\))? ?([\w,]*)(?:; |$)", text)
        ]

    def _linear_form(self, text: str) -> LinearForm:
        quarters = dict.fromkeys(["pi", *ANGLE_NAMES[: self.angles]], 0)
        for term in re.split(r"(?<=.)(?=[+-])", text) if text != "0" else ():
            match = re.fullmatch(r"([+-]?)(?:(\d+)\*)?([a-z]+)(?:/([124]))?", term)
            if not match or match[3] not in quarters:
                raise ValueError(f"{self.name}: {text!r} is no sum of whole quarters of pi and its angles")
            sign, factor, name, divisor = match.groups("1")
            quarters[name] += int(sign + factor) * 4 // int(divisor)
        return tuple(quarters.values())


CATALOGUE: list[GateKind] = []
BY_NAME: dict[str, GateKind] = {}


def _row(code: int, name: str, qubits: int, label: str, **details: Any) -> int:
    assert code == len(CATALOGUE), "rows stand in the order of their codes"
    CATALOGUE.append(GateKind(code, name, qubits, label, **details))
    BY_NAME[name] = CATALOGUE[-1]
    return code


# fmt: off
ID = _row(0, "id", 1, "I", commutes="z", decomposition="", quirk="…")
X = _row(1, "x", 1, "X", commutes="x", quirk="X")
Y = _row(2, "y", 1, "Y", commutes="y", decomposition="z a; x a; phase(pi/2)", quirk="Y")
Z = _row(3, "z", 1, "Z", commutes="z", quirk="Z")
H = _row(4, "h", 1, "H", commutes="-", quirk="H")
S = _row(5, "s", 1, "S", inverse="sdg", commutes="z", quirk="Z^½")
SDG = _row(6, "sdg", 1, "S†", inverse="s", commutes="z", quirk="Z^-½")
T = _row(7, "t", 1, "T", inverse="tdg", commutes="z", quirk="Z^¼")
TDG = _row(8, "tdg", 1, "T†", inverse="t", commutes="z", quirk="Z^-¼")
SX = _row(9, "sx", 1, "√X", inverse="sxdg", commutes="x", decomposition="h a; s a; h a", quirk="X^½")
SXDG = _row(10, "sxdg", 1, "√X†", inverse="sx", commutes="x", decomposition="h a; sdg a; h a", quirk="X^-½")
RX = _row(11, "rx", 1, "Rx", angles=1, inverse="rx(-t)", commutes="x", quirk="Rxft",
          decomposition="h a; rz(t) a; h a")
RY = _row(12, "ry", 1, "Ry", angles=1, inverse="ry(-t)", commutes="y", quirk="Ryft",
          decomposition="sdg a; h a; rz(t) a; h a; s a")
RZ = _row(13, "rz", 1, "Rz", angles=1, inverse="rz(-t)", commutes="z", quirk="Rzft")
P = _row(14, "p", 1, "P", angles=1, inverse="p(-t)", commutes="z", quirk="Z^ft",
         decomposition="rz(t) a; phase(t/2)")
U = _row(15, "u", 1, "U", angles=3, inverse="u(-t,-l,-f)", commutes="-",
         decomposition="rz(l-pi/2) a; h a; rz(t) a; h a; rz(f+pi/2) a; phase(f/2+l/2)")

CX = _row(16, "cx", 2, "X", base="x", commutes="zx")
CY = _row(17, "cy", 2, "Y", base="y", commutes="zy", decomposition="sdg b; cx a,b; s b")
CZ = _row(18, "cz", 2, "Z", base="z", symmetric="ab", commutes="zz")
CH = _row(19, "ch", 2, "H", base="h", commutes="z-", decomposition="s b; h b; t b; cx a,b; tdg b; h b; sdg b")
CSX = _row(20, "csx", 2, "√X", base="sx", inverse="csxdg", commutes="zx",
           decomposition="h b; t a; t b; cx a,b; tdg b; cx a,b; h b")
CSXDG = _row(21, "csxdg", 2, "√X†", base="sxdg", inverse="csx", commutes="zx",
             decomposition="h b; cx a,b; t b; cx a,b; tdg b; tdg a; h b")
CRX = _row(22, "crx", 2, "Rx", angles=1, base="rx", inverse="crx(-t)", commutes="zx",
           decomposition="h b; crz(t) a,b; h b")
CRY = _row(23, "cry", 2, "Ry", angles=1, base="ry", inverse="cry(-t)", commutes="zy",
           decomposition="sdg b; h b; crz(t) a,b; h b; s b")
CRZ = _row(24, "crz", 2, "Rz", angles=1, base="rz", inverse="crz(-t)", commutes="zz",
           decomposition="rz(t/2) b; cx a,b; rz(-t/2) b; cx a,b")
CP = _row(25, "cp", 2, "P", angles=1, base="p", inverse="cp(-t)", symmetric="ab", commutes="zz",
          decomposition="rz(t/2) a; rz(t/2) b; cx a,b; rz(-t/2) b; cx a,b; phase(t/4)")
CU = _row(26, "cu", 2, "U", angles=4, base="u", inverse="cu(-t,-l,-f,-g)", commutes="z-",
          decomposition="p(g+l/2+f/2) a; p(l/2-f/2) b; cx a,b; u(-t/2,0,-f/2-l/2) b; cx a,b; u(t/2,f,0) b")
SWAP = _row(27, "swap", 2, "×", symmetric="ab", commutes="--", decomposition="cx a,b; cx b,a; cx a,b",
            quirk="Swap")
RXX = _row(28, "rxx", 2, "Rxx", angles=1, inverse="rxx(-t)", symmetric="ab", commutes="xx",
           decomposition="cx a,b; rx(t) a; cx a,b")
RZZ = _row(29, "rzz", 2, "Rzz", angles=1, inverse="rzz(-t)", symmetric="ab", commutes="zz",
           decomposition="cx a,b; rz(t) b; cx a,b")

CCX = _row(30, "ccx", 3, "X", base="x", symmetric="ab", commutes="zzx", decomposition="h c; ccz a,b,c; h c")
CCZ = _row(31, "ccz", 3, "Z", base="z", symmetric="abc", commutes="zzz",
           decomposition="cx b,c; tdg c; cx a,c; t c; cx b,c; tdg c; cx a,c; t b; t c; "
                         "cx a,b; t a; tdg b; cx a,b")
CSWAP = _row(32, "cswap", 3, "×", base="swap", symmetric="bc", commutes="z--",
             decomposition="cx c,b; ccx a,b,c; cx c,b")
RCCX = _row(33, "rccx", 3, "Rccx", commutes="zz-",
            decomposition="h c; t c; cx b,c; tdg c; cx a,c; t c; cx b,c; tdg c; h c")

# Any number of controls, each positive or negative. `commutes` describes the targets.
MCX = _row(34, "mcx", WIDE, "X", base="x", commutes="x")
MCZ = _row(35, "mcz", WIDE, "Z", base="z", commutes="z")
MCP = _row(36, "mcp", WIDE, "P", angles=1, base="p", inverse="mcp(-t)", commutes="z")
MCU = _row(37, "mcu", WIDE, "U", angles=4, base="u", inverse="mcu(-t,-l,-f,-g)", commutes="-")
MCSWAP = _row(38, "mcswap", WIDE, "×", base="swap", commutes="--")

# Measurements are projective: the qubit is left in the state that was found, and the bit is 1 for |1> or |->.
MEASURE = _row(39, "measure", 1, "M", role=Role.MEASURE)
MEASURE_X = _row(40, "measure_x", 1, "Mx", role=Role.MEASURE)
# In the X basis where its selector, a condition on earlier outcomes, holds; otherwise in the Z basis.
MEASURE_ADAPTIVE = _row(41, "measure_adaptive", 1, "Mx/z", role=Role.MEASURE)
RESET = _row(42, "reset", 1, "|0⟩", role=Role.RESET)
BARRIER = _row(43, "barrier", WIDE, "", role=Role.BARRIER)

# |Y> is S|+> and |A> is T|+>.
INIT_ZERO = _row(44, "init_zero", 1, "|0⟩", role=Role.INITIALISE, inverse="release_zero")
INIT_PLUS = _row(45, "init_plus", 1, "|+⟩", role=Role.INITIALISE)
INIT_Y = _row(46, "init_y", 1, "|Y⟩", role=Role.INITIALISE)
INIT_A = _row(47, "init_a", 1, "|A⟩", role=Role.INITIALISE)
RELEASE_ZERO = _row(48, "release_zero", 1, "⟨0|", role=Role.RELEASE, inverse="init_zero")
DISCARD = _row(49, "discard", 1, "⊣", role=Role.RELEASE)
# fmt: on

POWERS_OF_T = ((), (T,), (S,), (S, T), (Z,), (Z, T), (SDG,), (TDG,))
"""The fewest named gates for T^0 to T^7."""


def column(value: Callable[[GateKind], int | bool], dtype: type = np.int32) -> Array:
    """One property of every kind, indexed by code, for kernels to look up."""
    return np.array([value(kind) for kind in CATALOGUE], dtype=dtype)


def kind_set(*codes: int) -> Array:
    return column(lambda kind: kind.code in codes, bool)


QUBITS = column(lambda kind: kind.qubits)
ANGLES = column(lambda kind: kind.angles)
COUNTED = column(lambda kind: kind.counted, bool)
IS_UNITARY = column(lambda kind: kind.role is Role.UNITARY, bool)
IS_PAULI = kind_set(X, Y, Z)
IS_MEASURE = column(lambda kind: kind.role is Role.MEASURE, bool)
OPENS_OR_CLOSES = column(lambda kind: kind.role in (Role.INITIALISE, Role.RELEASE), bool)
CLIFFORD_RZ = column(
    lambda kind: kind.decomposition is None and not (kind.base and kind.qubits == WIDE), bool
)
"""The kinds that lowering leaves: X, H, CX, CZ, the Z rotations, and all that is not unitary."""
