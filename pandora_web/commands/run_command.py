"""run, whose exit status says whether the input could be followed."""

import argparse
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from circuits.engine.formats.messages import listed
from circuits.engine.formats.parameters import Parameters
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kinds.run import Run, split_settings
from circuits.jobs.kinds.run.wording import register_rows
from pandora_web.commands.declaring import CIRCUIT_HELP, Commands, add_command, add_force, add_set
from pandora_web.commands.job_commands import add_option
from pandora_web.commands.printing import print_table
from pandora_web.commands.session import Session, is_file

_STATUS = {"followed": 0, "broken": 1, "superposed": 3, "lost": 3}


def register(commands: Commands) -> None:
    parser = add_command(commands, Run.name, Run.summary, _run)
    parser.epilog = "Exit status: 0 followed, 1 an ancilla is released dirty, 2 bad input, 3 a superposition."
    parser.add_argument("circuit", metavar="C", help=CIRCUIT_HELP)
    add_force(parser)
    add_set(parser, "a number, such as 12 or 0xc, for a register that does not start in 0; or ")
    for each in Run.asked():
        if each.name != "set":
            add_option(parser, each)


def _run(arguments: argparse.Namespace) -> int:
    texts, reference = split_settings(arguments.set), arguments.circuit
    request = Run((), arguments.stop, arguments.seed, arguments.big_endian)
    with Session() as session:
        if is_file(reference):
            report = _on_file(session, reference, request, texts)
        else:
            job = session.run_job(replace(request, set=arguments.set), [session.version(reference)])
            report = {"job": job.pk, **job.report}
    if arguments.json:
        print(json.dumps(report))
    else:
        _print(report)
    return _STATUS[report["outcome"]]


def _on_file(session: Session, reference: str, request: Run, texts: dict[str, str]) -> Mapping[str, Any]:
    """The file takes the values of its parameters, and the rest are for registers."""
    from circuits.engine.following.inputs import check_names, register_sizes

    parameters = Parameters(texts)
    circuit = session.file(reference, parameters)
    if both := parameters.taken & register_sizes(circuit.layout).keys():
        raise CircuitError(
            f"{listed(both)} names both a parameter and a register: import the file with --set first"
        )
    rest = [name for name in texts if name not in parameters.taken]
    check_names(circuit.layout, rest, "register or parameter")
    request = replace(request, set=tuple(f"{name}={texts[name]}" for name in rest))
    return session.perform(request, [circuit]).report


def _print(report: Mapping[str, Any]) -> None:
    """The answer comes first: the registers, unless something is in their way."""
    words = [_plain(each) for each in (report["summary"], *report["notes"])]
    if report["cause"]:
        print(words.pop(0))
    print_table([[_plain(name), text] for name, text in register_rows(report)], numbers=False)
    for line in words:
        print(line)


def _plain(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)
