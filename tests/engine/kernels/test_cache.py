"""A kernel is compiled again whenever anything frozen into it changes, however that reached it."""

import importlib
import os
import shutil
import sys
import threading

import numpy as np
import platformdirs
import pytest

from circuits.engine.kernels.machine_code import cache, calling

REAL_FOLDERS = cache.cache_folders.__wrapped__
FILES = {
    "__init__": "from cached.depths import Pair, Side, bonus, compiled_only, nested, scaled, table as exported",
    "main": """
import cached.depths
from cached import *
from circuits.engine.kernels.jit import kernel

@kernel
def total(pair):
    rows = exported[1].size + cached.depths.OFFSET + Side.LEFT.value
    return rows + bonus(1) + nested(1) + scaled(1) + compiled_only(1) + pair.first
""",
    "depths": '''
import enum, typing
import numpy as np
from circuits.engine.kernels.arrays import record_type
from circuits.engine.kernels.jit import compiled_as, inline, intrinsic, kernel

def _rows():
    from .far_away import SIZE
    return np.array([(0, 0), (0, SIZE)], dtype=record_type(("flag", "u1"), ("size", "i8")))

table, OFFSET = _rows(), 20

class Side(enum.Enum):
    LEFT = 30

class Pair(typing.NamedTuple):
    first: int
    second: int

@inline
def bonus(value, extra=40):
    """A docstring."""
    return value + extra

@inline
def _deepest(value):
    return value + 50

@kernel
def nested(value):
    return _deepest(value)

def _scaling(factor):
    return inline(lambda value: value * factor)

scaled = _scaling(60)

@intrinsic
def _eighty(_):
    from numba import types
    return types.int64(), lambda context, *_: context.get_constant(types.int64, 80)

@compiled_as(lambda value: value + 70 + _eighty())
def compiled_only(value):
    raise NotImplementedError
''',
    "far_away": "SIZE = 10",
}
USUAL = 10 + 20 + 30 + 41 + 51 + 60 + 71 + 80 + 1


@pytest.fixture(scope="module")
def kernels(tmp_path_factory):
    return tmp_path_factory.mktemp("kernels")


@pytest.fixture
def run(tmp_path, kernels, monkeypatch):
    """Imports the package afresh, with one piece of its text replaced. Gives the total, and what was compiled."""
    monkeypatch.setattr(cache, "cache_folders", lambda: [kernels])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "cached").mkdir()

    def run(old="", new=""):
        assert any(old in text for text in FILES.values())
        for name, text in FILES.items():
            (tmp_path / "cached" / f"{name}.py").write_text(text.replace(old, new))
        for name in [name for name in sys.modules if name.partition(".")[0] == "cached"]:
            del sys.modules[name]
        importlib.invalidate_caches()
        monkeypatch.setattr(calling, "compile_listeners", [(compiled := []).append])
        main = importlib.import_module("cached.main")
        return main.total(main.Pair(np.int64(1), np.int64(2))), compiled

    assert run()[0] == USUAL
    return run


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SIZE = 10", "SIZE = 11"),
        ("_rows(), 20", "_rows(), 21"),
        ("LEFT = 30", "LEFT = 31"),
        ("extra=40", "extra=41"),
        ("value + 50", "value + 51"),
        ("_scaling(60)", "_scaling(61)"),
        ("value + 70", "value + 71"),
        ("int64, 80", "int64, 81"),
        ("first: int\n    second: int", "second: int\n    first: int"),
    ],
)
def test_a_change_is_never_hidden_by_the_cache(run, old, new):
    assert run(old, new)[0] == USUAL + 1


def test_comments_docstrings_and_unrelated_code_compile_nothing(run):
    assert run('"""A docstring."""', '"""Another."""\n    # And a line more.') == (USUAL, [])
    assert run("SIZE = 10", "SIZE, UNUSED = 10, 5") == (USUAL, [])


def test_only_the_kernels_that_a_change_reaches_are_compiled(run):
    assert run("extra=40", "extra=45") == (USUAL + 5, ["total"])


@pytest.mark.parametrize("damaged", [lambda data: data[:100], lambda data: data[:-1] + bytes([data[-1] ^ 1])])
def test_a_damaged_file_is_compiled_again(run, kernels, damaged):
    for file in kernels.iterdir():
        file.write_bytes(damaged(file.read_bytes()))
    assert run() == (USUAL, ["total"])
    assert run() == (USUAL, [])


def test_code_with_a_constant_that_was_patched_after_its_hash_is_not_saved(run, kernels, monkeypatch):
    monkeypatch.setattr(calling, "_patched", threading.Event())
    main, before = sys.modules["cached.main"], set(kernels.iterdir())
    monkeypatch.setattr(main.cached.depths, "OFFSET", 25)
    assert main.total(main.Pair(1.0, 2.0)) == USUAL + 5
    assert set(kernels.iterdir()) == before


def test_code_for_another_processor_or_with_other_options_is_not_used(monkeypatch):
    hashes = [cache._toolchain.__wrapped__()]
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    hashes.append(cache._toolchain.__wrapped__())
    monkeypatch.setattr(cache, "processor", lambda: ["another"])
    hashes.append(cache._toolchain.__wrapped__())
    monkeypatch.setattr(np, "__version__", "1.0")
    assert len({*hashes, cache._toolchain.__wrapped__()}) == 4


def test_a_read_only_cache_is_used_and_the_users_own_takes_what_it_lacks(run, kernels, tmp_path, monkeypatch):
    (tmp_path / "image").mkdir()
    filled = shutil.copytree(kernels, tmp_path / "image" / "kernels")
    before = set(filled.iterdir())
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(filled.parent))
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda _: tmp_path / "own")
    # Root may write anywhere, whatever the permissions.
    monkeypatch.setattr(os, "access", lambda path, _: path != filled)
    monkeypatch.setattr(cache, "cache_folders", REAL_FOLDERS)
    assert run() == (USUAL, [])
    assert [run("extra=40", "extra=47"), run("extra=40", "extra=47")] == [
        (USUAL + 7, ["total"]),
        (USUAL + 7, []),
    ]
    assert set(filled.iterdir()) == before


def test_kernels_run_where_nothing_can_be_saved(run, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "cache_folders", lambda: [tmp_path / "file" / "kernels"])
    assert run() == (USUAL, ["total"])
