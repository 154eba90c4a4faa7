"""Running another library's reader in a process of its own, under a limit of time and of memory.

The process gets the file on its standard input and none of our settings. It answers with frames of plain
data: the blocks in their stored form, each after those that it calls, and last the layout or an error.
"""

import errno
import hashlib
import json
import os
import pkgutil
import resource
import struct
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from typing import IO, Any

from circuits.engine.formats.limits import adjustable
from circuits.engine.formats.messages import plural
from circuits.engine.formats.parameters import Parameters
from circuits.engine.formats.registry import DECLARED, Format
from circuits.engine.ir.errors import CircuitError
from circuits.engine.kernels.machine_code.children import import_folders
from circuits.engine.runtime.process_limits import limit_resource
from circuits.engine.tree import codec
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.blocks import Block, Call, Composite, Keep, Leaf, descendants
from circuits.engine.tree.circuit import Circuit, Layout

_FRAME = struct.Struct("!cIIQ")
"""Its sort, a block's qubits and bits, and the size of what follows."""
_LEAF, _COMPOSITE, _END = b"l", b"c", b"e"
_PASSED_ON = ("PATH", "HOME", "TMPDIR", "XDG_CACHE_HOME", "LD_LIBRARY_PATH", "NUMBA_", "PANDORA_MAX_")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "RAYON")}


def read_isolated(
    file_format: Format, chunks: Iterator[bytes], keep: Keep, number: int | None, parameters: Parameters
) -> Circuit:
    with (
        tempfile.TemporaryFile(prefix="pandora-") as file,
        tempfile.TemporaryFile(prefix="pandora-") as answer,
        tempfile.TemporaryFile(prefix="pandora-") as values,
    ):
        for chunk in chunks:
            file.write(chunk)
            if file.tell() > adjustable("READER_MB") << 20:
                raise _over_memory(file_format)
        file.seek(0)
        # They may be more than a command line holds.
        values.write(json.dumps(parameters.values).encode())
        values.seek(0)
        _run(file_format, number, file, values.fileno(), answer)
        answer.seek(0)
        return _received(answer, keep, parameters)


def _over_memory(file_format: Format) -> CircuitError:
    return CircuitError(
        f"reading this {file_format.title} file needs over {adjustable('READER_MB'):,} MB (PANDORA_MAX_READER_MB): "
        "it is damaged, or large enough to be better saved as OpenQASM"
    )


def _run(file_format: Format, number: int | None, file: IO[bytes], values: int, answer: IO[bytes]) -> None:
    seconds = adjustable("READER_SECONDS")
    environment = {key: value for key, value in os.environ.items() if key.startswith(_PASSED_ON)}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, file_format.name, str(number or 0), str(values)],
            pass_fds=[values],
            stdin=file,
            stdout=answer,
            stderr=subprocess.DEVNULL,
            env=environment | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, import_folders()))},
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        raise CircuitError(
            f"reading this {file_format.title} file takes over {plural(seconds, 'second')} (PANDORA_MAX_READER_SECONDS)"
        ) from None
    if done.returncode:
        # Compiled code that runs out of memory aborts.
        raise _over_memory(file_format)


def _received(answer: IO[bytes], keep: Keep, parameters: Parameters) -> Circuit:
    blocks: dict[bytes, Block] = {}
    while True:
        sort, qubits, clbits, size = _FRAME.unpack(answer.read(_FRAME.size))
        data = answer.read(size)
        if sort == _END:
            ending = json.loads(data)
            if "error" in ending:
                raise CircuitError(ending["error"])
            parameters.taken.update(ending["taken"])
            return Circuit(Layout.from_json(ending["layout"]), blocks[bytes.fromhex(ending["root"])])
        content = codec.decompress(data)
        block: Block
        if sort == _LEAF:
            block = Leaf(codec.decode_gates(content), qubits, clbits)
        else:
            calls = [Call(blocks[record.child], *record[1:]) for record in codec.decode_calls(content)]
            block = Composite(calls, qubits, clbits)
        blocks[hashlib.sha256(content).digest()] = keep(block)


def _lacked_memory(error: BaseException | None) -> bool:
    """Libraries wrap the cause in errors of their own. One that does not fit cannot be imported."""
    while error:
        if isinstance(error, MemoryError | ImportError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        error = error.__context__
    return False


def _serve(file_format: Format, number: int | None, parameters: Parameters, answer: IO[bytes]) -> None:
    def send(sort: bytes, data: bytes, qubits: int = 0, clbits: int = 0) -> None:
        answer.write(_FRAME.pack(sort, qubits, clbits, len(data)) + data)

    # No failure here is the file's fault, and a lack of memory takes many forms: any ends the process.
    load = pkgutil.resolve_name(file_format.reader)
    ending: dict[str, Any]
    try:
        circuit = load(sys.stdin.buffer, in_memory, number, *[parameters] * file_format.binds)
        for block in descendants(circuit.root):
            send(
                _LEAF if block.is_leaf else _COMPOSITE, block.encoded().payload(), block.qubits, block.clbits
            )
        ending = {
            "layout": circuit.layout.as_json(),
            "root": circuit.root.key.hex(),
            "taken": sorted(parameters.taken),
        }
    except CircuitError as error:
        ending = {"error": str(error)}
    except BaseException as error:  # A panic in Qiskit's Rust is no Exception.
        detail = "".join(filter(str.isprintable, f"{type(error).__name__}: {error}"[:200]))
        damaged = f"the {file_format.title} file is damaged, or from a later release ({detail})"
        ending = {"error": str(_over_memory(file_format)) if _lacked_memory(error) else damaged}
    send(_END, json.dumps(ending).encode())


def _main() -> None:
    # The limit of processor time ends this process even if its parent has been killed.
    limits = {resource.RLIMIT_DATA: adjustable("READER_MB") << 20, resource.RLIMIT_CORE: 0}
    for which, value in (limits | {resource.RLIMIT_CPU: adjustable("READER_SECONDS") + 1}).items():
        limit_resource(which, value)
    warnings.simplefilter("ignore")
    name, number, descriptor = sys.argv[1:]
    with os.fdopen(int(descriptor), "rb") as values:
        parameters = Parameters(json.load(values))
    # Whatever a library prints must not mix with the answer.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        _serve(next(each for each in DECLARED if each.name == name), int(number) or None, parameters, answer)
    os._exit(0)


if __name__ == "__main__":
    _main()
