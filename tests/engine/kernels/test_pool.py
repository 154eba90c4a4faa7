"""A dry run finds just the kernels that some work needs, and a pool of processes compiles them."""

import importlib
import sys

import psutil
import pytest

from circuits.engine.kernels.machine_code import cache, calling
from circuits.jobs.first_run import compiling_ahead, server_is_compiling

WORK = """
import numpy as np
from circuits.engine.kernels.arrays import record_type
from circuits.engine.kernels.jit import kernel

ROW = record_type(("size", "i4"))

@kernel
def nested(rows):
    return rows[0].size

@kernel
def first(rows):
    return nested(rows)

@kernel
def slow_as_python(size):
    word = 1
    for _ in range(size * 10**6):
        word = word * 5 % 1000003
    return word

@kernel
def last(word):
    return word + 1

@kernel
def unused():
    return 0

def work():
    print("This is no message to the pool.")
    return last(slow_as_python(first(np.array([(20,)], dtype=ROW))))

def failing():
    raise ValueError
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    (tmp_path / "pooled.py").write_text(WORK)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    cache.cache_folders.cache_clear()
    yield importlib.import_module("pooled")
    del sys.modules["pooled"]
    cache.cache_folders.cache_clear()


def test_the_first_missing_kernel_has_all_that_follow_compiled_elsewhere(module, tmp_path, monkeypatch):
    from circuits.engine.kernels.machine_code import pool

    def watched(works, processes, real=pool.compile_for):
        for progress in real(works, processes):
            yield progress
            noticed.append(server_is_compiling())

    noticed, children = [], psutil.Process().children()
    monkeypatch.setattr(pool, "compile_for", watched)
    monkeypatch.setattr(calling, "compile_and_save", lambda kernel, _: pytest.fail(kernel.__name__))
    with compiling_ahead(lambda: [module.failing, module.work], for_a_server=True):
        assert module.work() == pow(5, 20 * 10**6, 1000003) + 1
    compiled = sorted(file.name.partition("-")[0] for file in (tmp_path / "kernels").iterdir())
    assert compiled == ["first", "last", "slow_as_python"]
    assert noticed and all(noticed) and not server_is_compiling()
    assert set(psutil.Process().children()) <= set(children)


def test_where_no_process_can_be_started_this_one_compiles(module, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    with compiling_ahead(lambda: [module.work]):
        assert module.last(1) == 2
