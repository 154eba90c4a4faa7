"""resources and bloq."""

import argparse
import json
import runpy
from pathlib import Path
from typing import Any

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.wording import in_words, text_of
from pandora_web.commands.declaring import (
    Commands,
    add_circuit_command,
    add_command,
    add_force,
    add_output,
    output_format,
)
from pandora_web.commands.interrupting import terminate_interrupts
from pandora_web.commands.printing import print_report, print_table
from pandora_web.commands.printing.headlines import counted
from pandora_web.commands.session import Session, is_file, reference_of


def register(commands: Commands) -> None:
    parser = add_circuit_command(
        commands, "resources", "Sum up qubits, T gates, rotations and depths.", _resources
    )
    parser.add_argument("--csv", action="store_true", help="print CSV")
    parser.add_argument(
        "--exact", action="store_true", help="stream every gate, where a depth is only a bound"
    )
    parser = add_command(
        commands, "bloq", "Run a Python file, and import the Qualtran bloq that it makes.", _bloq
    )
    parser.add_argument("file", metavar="FILE", type=Path)
    parser.add_argument("--variable", default="bloq", help="the variable that holds it. Default: bloq.")
    parser.add_argument(
        "--decompositions",
        metavar="VARIABLE",
        help="the variable that holds your own decompositions of bloqs",
    )
    parser.add_argument("--name", help="store the circuit under this name")
    add_output(parser)
    add_force(parser)


def _resources(arguments: argparse.Namespace) -> None:
    from circuits.engine.compile.resources import as_csv, label_of, rows_of

    with Session(arguments.set) as session:
        found = (_of_file if is_file(arguments.circuit) else _of_version)(
            session, arguments.circuit, arguments.exact
        )
    if arguments.json:
        print(json.dumps(found))
    elif arguments.csv:
        print(as_csv(found), end="")
    else:
        t_count = in_words(found.get("t_compiled", found["t_equivalent"]))
        print(f"{counted(found['qubits'], 'qubit')}, T-count {t_count}.", end="\n\n")
        print_table(
            [
                [label_of(found, key), ("" if exact else "at most ") + text_of(value)]
                for key, value, exact in rows_of(found)
            ]
        )


def _of_file(session: Session, reference: str, exact: bool) -> dict[str, Any]:
    from circuits.engine.compile.resources import summary
    from circuits.jobs.kinds.resources import MeasureResources

    circuit = session.circuit(reference)
    return (
        dict(session.perform(MeasureResources(), [circuit]).report)
        if exact
        else summary(circuit, circuit.stats())
    )


def _of_version(session: Session, reference: str, exact: bool) -> dict[str, Any]:
    version = session.version(reference)
    from circuits.jobs.kinds.resources import MeasureResources
    from circuits.jobs.summaries import resources_of

    if exact:
        session.run_job(MeasureResources(), [version])
    return resources_of(version)


def _bloq(arguments: argparse.Namespace) -> None:
    from circuits.engine.algorithms.qualtran import from_qualtran
    from pandora_web.foresight import write

    if arguments.name is None and not arguments.output:
        raise CircuitError("say where the circuit goes: --name NAME to store it, or -o FILE")
    file_format = output_format(arguments) if arguments.output else None
    bloq, own = _bloq_from(arguments.file, arguments.variable, arguments.decompositions)
    with Session() as session:
        if arguments.name is None:
            circuit = from_qualtran(bloq, lambda blocks: list(map(session.runner.keep, blocks)), own)
            report = circuit.stats()
        else:
            user = session.user
            from circuits.jobs.storing import store
            from circuits.store.library import open_version

            version = store(user, arguments.name, lambda keep_all: from_qualtran(bloq, keep_all, own))
            circuit, report = open_version(version), {**reference_of(version), **version.stats}
        if file_format:
            with terminate_interrupts():
                write(circuit, arguments.output, file_format)
    print_report(report, arguments.json)


def _bloq_from(file: Path, variable: str, decompositions: str | None) -> tuple[Any, Any]:
    try:
        variables = runpy.run_path(str(file))
    except OSError:
        raise
    except Exception as error:
        raise CircuitError(f"{file}: {type(error).__name__}: {error}") from None
    bloq = variables.get(variable)
    if not hasattr(bloq, "decompose_bloq") or isinstance(bloq, type):
        raise CircuitError(f"{file} leaves no bloq in a variable named {variable!r}")
    if decompositions is not None and decompositions not in variables:
        raise CircuitError(f"{file} leaves no variable named {decompositions!r}")
    return bloq, None if decompositions is None else variables[decompositions]
