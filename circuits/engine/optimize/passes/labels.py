"""Random 128-bit labels that stand for parities and Pauli operators, and the table that finds them again.

Every variable gets a random label, and a product gets the XOR of its factors' labels. Two different
products then share a label with probability 2^-128, so among m rotations a false match has probability
below m^2 / 2^129: under 10^-26 for a window. The seed is fresh for every pass, so that no file can be
built to collide. Results do not depend on it otherwise.
"""

import secrets
from typing import Any, NamedTuple

import numpy as np

from circuits.engine.kernels.arrays import Array, Record, record_type, signed, unsigned_index
from circuits.engine.kernels.chains import END, bucket_of, empty_buckets, first_candidate, link
from circuits.engine.kernels.hashing import splitmix
from circuits.engine.kernels.jit import inline

LABEL = record_type(("low", "u8"), ("high", "u8"))

_SIGHTING = record_type(("low", "u8"), ("high", "u8"), ("op", "i4"), ("sign", "i4"), ("next", "i4"))
"""A label, the rotation that now holds it, and the sign with which that rotation saw it."""


Seed = tuple[np.uint64, np.uint64]


class LabelTable(NamedTuple):
    """A hash table of records with a label each. They count from 1, since a free slot holds 0."""

    slots: Array
    rows: Array
    last: Array
    """One number: the last row in use."""
    seed: Seed

    @classmethod
    def of(cls, rows: int, dtype: np.dtype[Any]) -> "LabelTable":
        slots = np.zeros(1 << (rows * 3 // 2).bit_length(), dtype=np.int32)
        return cls(slots, np.empty(rows, dtype=dtype), np.zeros(1, dtype=np.int64), _new_seed())


class Sightings(NamedTuple):
    """The labels of a pass's rotations, in `chains`. They count from 1."""

    buckets: Array
    rows: Array
    last: Array
    """One number: the last row in use."""
    seed: Seed

    @classmethod
    def of(cls, rotations: int) -> "Sightings":
        rows = np.empty(rotations + 1, dtype=_SIGHTING)
        return cls(empty_buckets(rotations), rows, np.zeros(1, dtype=np.int64), _new_seed())


def _new_seed() -> Seed:
    return np.uint64(secrets.randbits(64)), np.uint64(secrets.randbits(64))


@inline
def toggle_variable(label: Record, seed: Seed, number: int) -> None:
    """Multiply the label by variable `number`. Doing so again takes it out."""
    label.low ^= splitmix(seed[0], number)
    label.high ^= splitmix(seed[1], number)


@inline
def multiply_label(label: Record, other: Record) -> None:
    label.low ^= other.low
    label.high ^= other.high


@inline
def find_or_add(sightings: Sightings, label: Record) -> int:
    """The number of the label's sighting. A new one is held by no rotation (-1)."""
    buckets, rows, last, _ = sightings
    low, high = label.low, label.high
    key = signed(low >> np.uint64(32))
    bucket = bucket_of(buckets, key)
    number = first_candidate(bucket, key)
    while number != END:
        row = rows[unsigned_index(number)]
        if row.low == low and row.high == high:
            return number
        number = signed(row.next)
    last[0] = number = last[0] + 1
    new = rows[unsigned_index(number)]
    new.low, new.high, new.op = low, high, -1
    link(bucket, key, new, number)
    return number
