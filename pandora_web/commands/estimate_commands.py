"""estimate and machines."""

import argparse
import csv
import json
import sys
from typing import Any

from circuits.engine.estimate.estimating import DEFAULT_MODEL, DEFAULT_SYNTHESIS, estimate
from circuits.engine.estimate.logical import LABELS, LogicalCounts
from circuits.engine.estimate.machine import Machine
from circuits.engine.estimate.models import MODELS
from circuits.engine.estimate.problem import SYNTHESES
from circuits.engine.estimate.tables import count_rows, duration_text, frontier_rows
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.wording import text_of
from pandora_web.commands.declaring import CIRCUIT_HELP, Commands, add_command, add_set
from pandora_web.commands.printing import print_table, printable
from pandora_web.commands.printing.headlines import counted
from pandora_web.commands.session import Session

_SUBROUTINES_SHOWN = 10


def register(commands: Commands) -> None:
    parser = add_command(commands, "estimate", "Estimate physical qubits and running time.", _estimate)
    add = parser.add_argument
    add("circuit", metavar="C", nargs="?", help=CIRCUIT_HELP)
    add_set(parser)
    add("--counts", metavar="NAME=N,...", help=f"in place of a circuit: {', '.join(LABELS)}")
    add("--model", choices=MODELS, default=DEFAULT_MODEL, help=f"Default: {DEFAULT_MODEL}.")
    add(
        "--error-rate",
        type=float,
        metavar="P",
        help=f"of a physical operation. Default: {Machine.error_rate}.",
    )
    add(
        "--budget",
        type=float,
        metavar="B",
        help=f"the chance that a run may fail. Default: {Machine.budget}.",
    )
    add("--cycle-us", type=float, metavar="T", help="microseconds a code cycle. Default: the model's.")
    add(
        "--reaction-us",
        type=float,
        metavar="T",
        help="microseconds to react to an outcome. Default: the model's.",
    )
    add("--synthesis", choices=SYNTHESES, default=DEFAULT_SYNTHESIS, help="how rotations are priced")
    add("--machine", metavar="NAME", help="start from this saved machine")
    add(
        "--save-machine", metavar="NAME", help="save the error rate, the budget and the times under this name"
    )
    add("--csv", action="store_true", help="print the frontier as CSV")
    parser = add_command(commands, "machines", "List the machines saved for estimates.", _machines)
    parser.add_argument("--delete", metavar="NAME", help="delete this one first")


def _estimate(arguments: argparse.Namespace) -> None:
    if (arguments.circuit is None) == (arguments.counts is None):
        raise CircuitError("give either a circuit or --counts, such as --counts qubits=100,t=1e6")
    if arguments.set and arguments.circuit is None:
        raise CircuitError("--set is for the parameters of a file, and --counts has none")
    with Session(arguments.set) as session:
        machine = _machine(session, arguments)
        found = estimate(_counts(session, arguments), machine, arguments.model, arguments.synthesis)
    if arguments.json:
        print(json.dumps(found))
    elif arguments.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(frontier_rows([found]))
    else:
        _print(found)


def _machine(session: Session, arguments: argparse.Namespace) -> Machine:
    given = {name: getattr(arguments, name) for name in Machine().as_json()}
    if arguments.machine is None and arguments.save_machine is None:
        return Machine().changed(**given)
    owner_id = session.user.pk
    from circuits.store.estimates import find_machine, save_machine

    machine = find_machine(owner_id, arguments.machine).changed(**given)
    if arguments.save_machine is not None:
        save_machine(owner_id, arguments.save_machine, machine)
    return machine


def _counts(session: Session, arguments: argparse.Namespace) -> LogicalCounts:
    if arguments.counts is not None:
        return LogicalCounts.parsed(arguments.counts)
    return session.logical_counts([arguments.circuit])[0]


def _print(found: dict[str, Any]) -> None:
    print(
        f"{counted(found['physical_qubits'], 'physical qubit')} for {duration_text(found['seconds'])}.",
        end="\n\n",
    )
    smallest = found["frontier"][0]
    rows = [
        ["Physical qubits", f"{found['physical_qubits']:,} ({text_of(found['qubits_by_use'])})"],
        ["Time", duration_text(found["seconds"])],
        ["Distance", f"{found['distance']} ({found['layout']})"],
        ["Factories", f"{found['factories']:,} ({found['factory']})"],
        ["Failure", f"at most {text_of(found['failure'])} ({text_of(found['failure_by_cause'])})"],
        ["Fewest qubits", f"{smallest['physical_qubits']:,}, for {duration_text(smallest['seconds'])}"],
        ["Parameters", text_of(found["parameters"])],
    ]
    print_table([*rows, *count_rows(found)], numbers=False)
    if found["counts"]["toffoli"] and found["counts"]["measurements"]:
        print("A Toffoli that uncomputes an AND counts here as a measurement, and in stats as a Toffoli.")
    if len(subroutines := found["seconds_by_subroutine"][:_SUBROUTINES_SHOWN]) > 1:
        print()
        print_table([["Subroutine", "Path", "Runs", "Time", "Own time"], *map(_subroutine_row, subroutines)])
    print("\nAssumptions")
    for each in found["assumptions"]:
        print(f"- {each['text']} [{each['source']}]")
    print(f"Left out: {found['leaves_out']}")


def _subroutine_row(row: dict[str, Any]) -> list[str]:
    return [
        printable(row["name"]),
        row["path"],
        f"{row['runs']:,}",
        duration_text(row["seconds"]),
        duration_text(row["own_seconds"]),
    ]


def _machines(arguments: argparse.Namespace) -> None:
    with Session() as session:
        owner_id = session.user.pk
        from circuits.store.estimates import delete_machine, machines_of

        if arguments.delete is not None:
            delete_machine(owner_id, arguments.delete)
        saved = [{"name": name, **machine.as_json()} for name, machine in machines_of(owner_id).items()]
    if arguments.json:
        print(json.dumps({"machines": saved}))
    else:
        rows = [
            ["the model's" if value is None else text_of(value) for value in each.values()] for each in saved
        ]
        print_table([["Machine", "Error rate", "Cycle, µs", "Reaction, µs", "Budget"], *rows])
