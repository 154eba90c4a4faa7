"""Machine code runs only on the types that it was compiled for. Plain Python is the oracle."""

import threading
from typing import NamedTuple

import numpy as np
import pytest

from circuits.engine.kernels.arrays import record_type
from circuits.engine.kernels.jit import kernel

ROW = record_type(("first", "i4"), ("second", "i4"))
SWAPPED = record_type(("second", "i4"), ("first", "i4"))


class Pair(NamedTuple):
    first: int
    second: int


class Swapped(NamedTuple):
    second: int
    first: int


@kernel
def weighted(values):
    total = 0.0
    for index in np.ndindex(values.shape):
        total = 2 * total + values[index]
    return total, values.size


@kernel
def difference(pair, factor=1):
    return (pair.first - pair.second) * factor


@kernel
def same(value):
    return value


@kernel
def fill(values, value):
    if value < 0:
        raise ValueError("negative")
    values[:] = value


@kernel
def exponent(value):
    return np.ldexp(value, 3)


@kernel
def wait_for(signal, started):
    """The arrays may overlap, for all that the compiler knows, so it reads the signal anew each time."""
    for step in range(10**10):
        started[step & 1] += 1
        if signal[0]:
            return True
    return False


def test_each_type_and_layout_of_array_gets_its_own_code():
    grid = np.arange(-6, 6).reshape(3, 4)
    arrays = [
        grid,
        np.asfortranarray(grid),
        grid[::2, ::-1],
        grid.astype(float),
        grid[0],
        grid[:, 1],
        grid[:0],
    ]
    for one in arrays:
        for other in arrays:
            assert [weighted(one), weighted(other)] == [
                weighted.__wrapped__(one),
                weighted.__wrapped__(other),
            ]


def test_fields_are_found_by_name_in_records_and_tuples():
    records = [np.array([(7, 2)], dtype=dtype)[0] for dtype in (ROW, SWAPPED)]
    assert [difference(pair) for pair in [*records, Pair(7, 2), Swapped(7, 2)] * 2] == [5, -5] * 4
    assert [difference(Pair(7, 2), 2), difference(factor=3, pair=Pair(7, 2))] == [10, 15]


def test_numbers_keep_their_values():
    values = [
        -(2**63),
        np.uint64(2**64 - 1),
        np.int8(-3),
        True,
        0.1,
        np.float32(0.5),
        1j,
        None,
        (1, 2.5),
        (1, 2, 3),
    ]
    assert [same(value) for value in values] == values
    with pytest.raises(OverflowError):
        same(2**63)


def test_an_array_that_is_read_only_is_not_written():
    values = np.zeros(3)
    fill(values, 1)
    values.flags.writeable = False
    with pytest.raises(Exception, match="readonly"):
        fill(values, 2)
    assert values.tolist() == [1, 1, 1]


def test_an_error_in_a_kernel_reaches_python():
    with pytest.raises(ValueError, match="negative"):
        fill(np.zeros(3), -1)


def test_what_a_kernel_cannot_take_or_give_is_refused():
    with pytest.raises(TypeError, match="no list"):
        same([1])
    with pytest.raises(TypeError, match="only numbers and tuples"):
        same(np.zeros(1))


def test_a_kernel_may_call_numbas_own_c_functions():
    assert exponent(1.5) == 12


def test_other_threads_run_beside_a_kernel():
    signal, started, seen = np.zeros(1), np.zeros(2), []
    thread = threading.Thread(target=lambda: seen.append(wait_for(signal, started)))
    thread.start()
    while thread.is_alive() and not started[0]:
        thread.join(0.01)
    signal[0] = 1
    thread.join()
    assert seen == [True]
