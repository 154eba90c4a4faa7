"""Vectors over GF(2) as rows of 64-bit words, for kernels."""

import numpy as np

from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.bits import popcount
from circuits.engine.kernels.jit import inline

ONE = np.uint64(1)


def words_for(bits: int) -> int:
    return (bits + 63) // 64


def random_words(rng: "np.random.Generator", *shape: int) -> Array:
    return rng.integers(1 << 64, size=shape, dtype=np.uint64)


@inline
def bit_at(words: Array, place: int) -> np.uint64:
    return words[place >> 6] >> np.uint64(place & 63) & ONE


@inline
def flip(words: Array, place: int) -> None:
    words[place >> 6] ^= ONE << np.uint64(place & 63)


@inline
def lowest_bit(word: np.uint64) -> int:
    """Its place, for a word that is not zero."""
    return popcount(word ^ word - ONE) - 1


@inline
def add_row(words: Array, others: Array) -> None:
    for word in range(len(words)):
        words[word] ^= others[word]


@inline
def clear_row(words: Array) -> None:
    for word in range(len(words)):
        words[word] = 0
