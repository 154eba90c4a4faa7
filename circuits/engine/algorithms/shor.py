"""Shor's order finding: phase estimation of multiplication by a base, modulo N, to 2n bits."""

import math
import random
from collections.abc import Sequence

import numpy as np

from circuits.engine.algorithms.modular import Modular
from circuits.engine.algorithms.qft import qft
from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import gate_records
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.primes import is_prime
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.assemble import Piece, assemble
from circuits.engine.tree.block_names import tag_of, with_names
from circuits.engine.tree.blocks import Block, Call
from circuits.engine.tree.circuit import Circuit, Layout, Register

_BITS_A_STEP = 4096
"""Multiplications are handed out in batches of about this many bits of x: a fraction of a second."""


def shor(modulus: int, base: int, runner: Runner) -> Circuit:
    """The bits `phase`, least significant first, come out near a multiple of 2^2n / order."""
    if math.gcd(base, modulus) != 1:
        raise CircuitError(
            f"the base must share no factor with the modulus, but {math.gcd(base, modulus)} divides both"
        )
    bits = modulus.bit_length()
    factors = [base % modulus]
    while len(factors) < 2 * bits:
        factors.append(factors[-1] ** 2 % modulus)
    # The factors of a base of small order soon repeat.
    distinct, batch = list(dict.fromkeys(factors)), max(_BITS_A_STEP // bits, 1)
    works = [
        Work(params={"modulus": modulus, "factors": distinct[at : at + batch]})
        for at in range(0, len(distinct), batch)
    ]
    results = runner.map(multiplications, works)
    built = dict(zip(distinct, (block for result in results for block in result.blocks), strict=True))
    blocks = [built[factor] for factor in factors]
    registers = Register("exponent", 2 * bits), Register("x", bits)
    layout = Layout(
        (*registers, Register("ancilla", blocks[0].qubits - 1 - bits)), (Register("phase", 2 * bits),)
    )
    transform = qft(2 * bits, runner.keep).root
    root = assemble(_pieces(blocks, transform, layout.qubits), layout.qubits, layout.clbits, runner.keep)
    names = {tag_of(root): "order finding", tag_of(transform): "Fourier transform"}
    for result in results:
        names |= result.data
    return Circuit(with_names(layout, names), root)


@step("multiplications", version=1)
def multiplications(context: Context, modulus: int, factors: list[int]) -> Result:
    modular, blocks, names = Modular(modulus), [], dict[str, str]()
    for factor in factors:
        routine = modular.multiply(factor)
        blocks.append(context.keep(routine.block()))
        names |= routine.names()
        context.report(progress=len(blocks) / len(factors))
    return Result(tuple(blocks), names)


def _pieces(multipliers: Sequence[Block], transform: Block, qubits: int) -> list[Piece]:
    size, no_bits = len(multipliers), wire_map([])
    exponent, x = np.arange(size, dtype=np.int32), np.arange(size, size + size // 2)
    return [
        Gates(gate_records(g.INIT_ZERO, np.concatenate([exponent, x]))),
        Gates(gate_records(g.H, exponent)),
        Gates(gate_records(g.X, x[:1])),
        *(
            Call(block, wire_map(np.r_[control, size:qubits]), no_bits)
            for control, block in enumerate(multipliers)
        ),
        Call(transform, exponent, no_bits, inverse=True),
        Gates(gate_records(g.MEASURE, exponent, exponent)),
    ]


def semiprime(bits: int, seed: int) -> int:
    """A product of two distinct odd primes of about equal size, with exactly this many bits."""
    if bits < 4:
        raise CircuitError("shor needs at least 4 bits: the smallest number that it can factor is 15")
    rng = random.Random(seed)
    while True:
        first = _prime_from(rng.randrange(1 << bits // 2 - 1, 1 << bits // 2))
        second = _prime_from(rng.randrange(1 << bits - 1, 1 << bits) // first)
        if first != second and (first * second).bit_length() == bits:
            return first * second


def _prime_from(start: int) -> int:
    candidate = max(start | 1, 3)
    while not is_prime(candidate):
        candidate += 2
    return candidate
