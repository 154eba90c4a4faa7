"""Shor's algorithm in Clifford+T, from a store to a .pandora file and back."""

import argparse
import json
import tempfile
from pathlib import Path

import pandora_web as pw
from benchmarks.measure import Targets, print_table, run_process, temporary_store
from pandora_web.api.circuit import engine_circuit


def stored(name: str) -> tuple[bytes, int]:
    """The root's key, and the bytes of the payloads of its blocks, without their rows and indexes."""
    from circuits.engine.tree.blocks import Packed
    from circuits.engine.tree.call_graph import walk
    from circuits.store.library import find_version, local_user, open_version

    root = open_version(find_version(local_user(), name)).root
    return root.key, sum(len(block.payload()) for block, _ in walk(root) if isinstance(block, Packed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, default=256)
    bits, targets = parser.parse_args().bits, Targets()
    with tempfile.TemporaryDirectory() as folder, temporary_store():
        path = Path(folder) / "shor.pandora"
        run_process("pandora", "generate", "shor", f"--bits={bits}", "--name=shor")
        run_process("pandora", "compile", "shor", "--to=clifford+t", "--no-verify")
        key, payloads = stored("shor")
        runs = {"export": run_process("pandora", "export", "shor", "-o", path)}
        run_process("pandora", "delete", "shor")
        runs["stats of the file"] = run_process("pandora", "stats", path, "--json")
        runs["import"] = run_process("pandora", "import", path, "--name=back")
        size, keys = path.stat().st_size, {stored("back")[0], engine_circuit(pw.read(path)).root.key}
    stats = json.loads(runs["stats of the file"].output.splitlines()[-1])
    print_table(
        "native-file-size",
        ["Bits", "Gates", "Stored gates", "Stored bytes", "File bytes", "Ratio"],
        [[bits, stats["gates"], stats["stored_gates"], payloads, size, f"{size / payloads:.2f}"]],
    )
    rows = [[name, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"] for name, run in runs.items()]
    print_table("native-file", ["Command", "Seconds", "Peak MB"], rows)
    targets.check(keys == {key}, "the root hash is the same, in Python and in the store")
    targets.check(size <= 2 * payloads, "the file is at most twice the stored size")
    targets.exit()


if __name__ == "__main__":
    main()
