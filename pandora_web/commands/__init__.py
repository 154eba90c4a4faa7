"""The subcommands of `pandora`, grouped as `--help` lists them.

A module here declares its commands in `register(commands)`. Only the module of the command that was typed is
imported, and none imports NumPy, Numba or Django before its command runs.
"""

from typing import NamedTuple


class Entry(NamedTuple):
    example: str
    """What follows `pandora`, starting with the command's name."""
    module: str | None = None
    """The one that registers it. A kind of job needs none, since its declaration makes its command."""

    @property
    def name(self) -> str:
        return self.example.partition(" ")[0]


GROUPS = {
    "Start in the browser": [
        Entry("serve --port 8000", "server_commands"),
        Entry("show adder.qasm", "show_command"),
    ],
    "Make or convert a circuit": [
        Entry("generate adder --bits 8 -o adder.qasm"),
        Entry("bloq my_bloq.py -o circuit.pandora", "compile_commands"),
        Entry("export adder.qasm -o adder.qpy", "circuit_commands"),
    ],
    "See what it is and what it costs": [
        Entry("stats adder.qasm", "circuit_commands"),
        Entry("tree shor.pandora --bottom-up", "tree_command"),
        Entry("run adder.qasm --set a=3 --set b=5", "run_command"),
        Entry("resources adder.qasm --csv", "compile_commands"),
        Entry("estimate adder.qasm --error-rate 1e-4", "estimate_commands"),
    ],
    "Make it cheaper, and check the result": [
        Entry("optimize adder.qasm --goal t-count -o smaller.qasm"),
        Entry("tradeoff adder.qasm --most 16", "tradeoff_command"),
        Entry("equiv adder.qasm smaller.qasm", "equiv_command"),
    ],
    "Fit it to a machine": [
        Entry("compile qft.qasm --to clifford+t --epsilon 1e-6 -o compiled.qasm"),
        Entry("partition adder.qasm --max-gates 200 --max-t 100 -o parts", "partition_commands"),
        Entry("sweep adder.qasm --vary max-t --low 10 --high 1000", "partition_commands"),
        Entry("icm adder.qasm --recycle -o icm.qasm"),
        Entry("recycle measured.qasm -o narrower.qasm"),
        Entry("reorder adder.qasm -o shorter.qasm"),
        Entry("pipeline adder.qasm compile 'optimize --effort fast' -o out.qasm", "pipeline_commands"),
    ],
    "Find and change gates": [
        Entry("find adder.qasm 't a; cx a,b;'", "rewrite_commands"),
        Entry("rewrite adder.qasm --rule standard -o rewritten.qasm", "rewrite_commands"),
        Entry("rules cancel-cnots", "rewrite_commands"),
        Entry("edit adder.qasm delete --at 12 -o edited.qasm"),
        Entry("extract adder.qasm --start 0 --stop 40 -o start.qasm"),
        Entry("table open adder", "table_commands"),
    ],
    "Keep circuits and settings": [
        Entry("import adder.qasm --name adder", "circuit_commands"),
        Entry("list", "circuit_commands"),
        Entry("history adder", "library_commands"),
        Entry("revert adder@1", "library_commands"),
        Entry("rename adder adder8", "library_commands"),
        Entry("share adder", "library_commands"),
        Entry("delete adder", "library_commands"),
        Entry("profile save small --max-qubits 12", "partition_commands"),
        Entry("machines --delete lab", "estimate_commands"),
    ],
    "Run a server for several people": [
        Entry("web --port 8000 --processes 4", "server_commands"),
        Entry("worker --processes 4", "server_commands"),
        Entry("workers", "server_commands"),
        Entry("admin ada", "store_commands"),
        Entry("check --free", "store_commands"),
        Entry("backup store.backup", "store_commands"),
        Entry("restore store.backup", "store_commands"),
        Entry("move-blocks bucket", "store_commands"),
    ],
}

ENTRIES = {entry.name: entry for group in GROUPS.values() for entry in group}
