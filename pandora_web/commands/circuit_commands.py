"""import, list, stats and export."""

import argparse
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.wording import shown
from pandora_web.commands.declaring import (
    Commands,
    add_circuit_command,
    add_command,
    add_output,
    add_set,
    output_format,
)
from pandora_web.commands.interrupting import terminate_interrupts
from pandora_web.commands.printing import print_report, print_table
from pandora_web.commands.session import (
    Session,
    file_and_number,
    is_file,
    print_losses,
    reference_of,
)

if TYPE_CHECKING:
    from circuits.engine.formats.registry import Format


def register(commands: Commands) -> None:
    parser = add_command(commands, "import", "Store a circuit file.", _import)
    parser.add_argument(
        "file", metavar="FILE", help="in any format; FILE#2 picks from a file that holds several circuits"
    )
    parser.add_argument("--name", help="by default the file's, with a number added if that is taken")
    add_set(parser)
    add_command(commands, "list", "List the stored circuits.", _list)
    add_circuit_command(commands, "stats", "Count a circuit's qubits, gates and T gates.", _stats)
    parser = add_circuit_command(commands, "export", "Write a circuit to a file.", _export)
    add_output(parser, required=True)
    parser.add_argument(
        "--on-workers", action="store_true", help="have the workers write it, and not this machine's cores"
    )


def _import(arguments: argparse.Namespace) -> None:
    path, number = file_and_number(arguments.file)
    with path.open("rb") as stream, Session() as session:
        user = session.user
        from circuits.jobs.lifecycle import submit_import
        from circuits.store.library import open_version
        from pandora_web.commands.waiting import wait_for

        job = submit_import(user, stream, str(path), arguments.name, number, arguments.set)
        try:
            version = wait_for(job).result
        except CircuitError as error:
            raise CircuitError(f"{arguments.file}: {error}") from None
        print_losses(arguments.file, open_version(version))
        print_report({**reference_of(version), **job.report}, arguments.json)


def _list(arguments: argparse.Namespace) -> None:
    with Session() as session:
        user = session.user
        from circuits.store.library import search, stats_of

        versions = search(user, sort="name", show="mine")
        rows = [{**reference_of(each), **stats_of(each)} for each in versions]
    if arguments.json:
        print(json.dumps({"circuits": rows}))
    elif rows:
        keys = ["version", "qubits", "gates", "toffoli", "ands", "t_compiled"]
        lines = [[row["name"], *(shown(row, key) for key in keys)] for row in rows]
        print_table([["Name", "Version", "Qubits", "Gates", "Toffolis", "ANDs", "T-count"], *lines])
    else:
        print("No circuits are stored yet. Add one with: pandora import FILE")


def _stats(arguments: argparse.Namespace) -> None:
    with Session(arguments.set) as session:
        reference = arguments.circuit
        if is_file(reference):
            stats = session.circuit(reference).stats()
        else:
            version = session.version(reference)
            from circuits.store.library import stats_of

            stats = stats_of(version)
    print_report(stats, arguments.json)


def _export(arguments: argparse.Namespace) -> None:
    from circuits.engine.formats.writing import write_pieces
    from pandora_web.foresight import write

    file_format = output_format(arguments)
    with Session(arguments.set) as session:
        if arguments.on_workers and is_file(arguments.circuit):
            raise CircuitError("--on-workers needs a stored circuit: import the file first")
        session.expect(output=file_format)
        circuit = session.circuit(arguments.circuit)
        prepared = _from_workers(session, arguments.circuit, file_format) if arguments.on_workers else None
        with terminate_interrupts():
            if prepared is None:
                write(circuit, arguments.output, file_format)
            else:
                write_pieces(prepared, arguments.output)
    if arguments.json:
        print_report({"file": str(arguments.output), "format": file_format.name}, as_json=True)


def _from_workers(session: Session, reference: str, file_format: "Format") -> Iterator[bytes]:
    from circuits.jobs.kinds.export import Export
    from circuits.jobs.kinds.export.pieces import read_prepared
    from circuits.jobs.prepared_files import prepare
    from pandora_web.commands.waiting import wait_for

    return read_prepared(
        wait_for(prepare(session.user, session.version(reference), Export(file_format.name)))
    )
