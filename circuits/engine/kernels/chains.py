"""A hash table of numbered records that seldom waits for memory, for kernels that look up millions of random keys.

A bucket heads a chain of several records, the latest first, which are linked by their field `next`. It also has two
marks for each key in its chain, as a Bloom filter does. So the buckets are few enough to stay in the processor's
cache, and most keys that are not there are turned away before any record is read.
"""

import numpy as np

from circuits.engine.kernels.arrays import Array, Record, record_type, signed, unsigned_index
from circuits.engine.kernels.jit import inline
from circuits.engine.kernels.vectors import prefetch

END = -1

_BUCKET = record_type(("head", "i4"), ("marks", "u4"))


def empty_buckets(records: int) -> Array:
    return np.zeros(1 << (records // 6).bit_length(), dtype=_BUCKET)


@inline
def bucket_of(buckets: Array, key: int) -> Record:
    """A key has 32 random bits."""
    return buckets[unsigned_index(key & len(buckets) - 1)]


@inline
def expect(buckets: Array, key: int) -> None:
    """Begin to fetch the bucket of a key that may soon be looked up."""
    prefetch(bucket_of(buckets, key))


@inline
def _marks(key: int) -> int:
    return 1 << (signed(key) >> 27 & 31) | 1 << (signed(key) >> 22 & 31)


@inline
def first_candidate(bucket: Record, key: int) -> int:
    """The head of the chain, or END if the key is not in it for sure."""
    return signed(bucket.head) if bucket.marks & _marks(key) == _marks(key) else END


@inline
def link(bucket: Record, key: int, record: Record, number: int) -> None:
    record.next = bucket.head if bucket.marks else END
    bucket.head, bucket.marks = number, bucket.marks | _marks(key)


@inline
def unlink(bucket: Record, records: Array, later: int, record: Record) -> None:
    """`later` is the record before it in the chain, or END if it is the head."""
    if later != END:
        records[later].next = record.next
    else:
        bucket.head, bucket.marks = record.next, 0 if record.next == END else bucket.marks
