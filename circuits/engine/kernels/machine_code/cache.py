"""The disk cache of compiled kernels: one file for each kernel and signature, named by a hash of all that made it.

Numba's own cache notices a change only in a kernel's own file, though it freezes the constants and helpers of
other files into the machine code. Files appear whole and never change, so the cache needs no locks.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import sys
from pathlib import Path

import llvmlite
import numpy as np

from circuits.engine.kernels.machine_code.fingerprint import fingerprint, module_hash
from circuits.engine.kernels.machine_code.loading import MachineCode, processor
from circuits.engine.kernels.machine_code.marks import Function
from circuits.engine.kernels.machine_code.signatures import TupleType, spelled

# Those of Numba's variables, without their prefix, that change the code.
_OPTIONS = "BOUNDSCHECK CPU_FEATURES CPU_NAME DEBUGINFO ENABLE_AVX LOOP_VECTORIZE OPT SLP_VECTORIZE"
_CHECKSUM_BYTES = 32


@functools.cache
def cache_folders() -> list[Path]:
    """NUMBA_CACHE_DIR, else the user's cache. Where the first is read-only, the second takes what it lacks."""
    folders = [Path(chosen, "kernels")] if (chosen := os.environ.get("NUMBA_CACHE_DIR")) else []
    if not folders or not _is_writable(folders[0]):
        import platformdirs

        folders.append(Path(platformdirs.user_cache_dir("pandora"), "kernels"))
    return folders


def can_save() -> bool:
    return _is_writable(cache_folders()[-1])


def _is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def name_of(kernel: Function, signature: TupleType) -> str:
    digest = hashlib.sha256(_toolchain() + fingerprint(kernel) + spelled(signature).encode())
    return f"{kernel.__name__}-{digest.hexdigest()[:32]}"


@functools.cache
def _toolchain() -> bytes:
    """A hash of what turns a function into machine code. Numba's release is read, since its import is slow."""
    numba = importlib.util.find_spec("numba")
    assert numba and numba.origin
    files = [
        Path(numba.origin).with_name("_version.py"),
        *filter(os.path.exists, [Path(".numba_config.yaml")]),
    ]
    ours = [module_hash(f"{__package__}.{name}") for name in ("compiler", "entry")]
    versions = sys.implementation.cache_tag, sys.abiflags, np.__version__, llvmlite.__version__
    options = [os.environ.get(f"NUMBA_{name}") for name in _OPTIONS.split()]
    made_by = [ours, [file.read_bytes() for file in files], versions, options, processor()]
    return hashlib.sha256(repr(made_by).encode()).digest()


def fetch(name: str) -> MachineCode | None:
    for folder in cache_folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(name, content):
                needs, _, object_file = content.partition(b"\n")
                return MachineCode(name, needs.decode().split(), object_file)
    return None


def save(code: MachineCode) -> None:
    """A full or read-only disk costs the next process some time, and this one nothing."""
    content = " ".join(code.needs).encode() + b"\n" + code.object_file
    folder = cache_folders()[-1]
    partial = folder / f"{code.entry}.{os.urandom(8).hex()}"
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(_checksum(code.entry, content) + content)
            partial.replace(folder / code.entry)
        finally:
            partial.unlink(missing_ok=True)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()
