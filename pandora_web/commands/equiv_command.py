"""equiv, whose exit status is its verdict."""

import argparse
import json
from collections.abc import Mapping
from typing import Any

from circuits.engine.equivalence.verdict import EQUIVALENT, NOT_EQUIVALENT, UNKNOWN
from circuits.jobs.kinds.equiv import Equiv
from circuits.jobs.kinds.equiv.wording import (
    block_trail,
    call_and_operations,
    counterexample_rows,
    headline,
    hint_cause,
    hint_flags,
    placement_advice,
    stop_rows,
    stop_sentence,
)
from pandora_web.commands.declaring import CIRCUIT_HELP, Commands, add_command, add_set
from pandora_web.commands.job_commands import add_options, request_from
from pandora_web.commands.printing import print_table
from pandora_web.commands.session import Session, is_file

_STATUS = {EQUIVALENT: 0, NOT_EQUIVALENT: 1, UNKNOWN: 3}
_LONGEST = 200


def register(commands: Commands) -> None:
    parser = add_command(commands, Equiv.name, Equiv.summary, _run)
    parser.epilog = "Exit status: 0 equivalent, 1 not equivalent, 2 bad input, 3 undecided."
    for name in "AB":
        parser.add_argument(name, help=CIRCUIT_HELP)
    add_set(parser)
    add_options(parser, Equiv)


def _run(arguments: argparse.Namespace) -> int:
    request = request_from(Equiv, arguments)
    with Session(arguments.set) as session:
        report = _report(session, request, [arguments.A, arguments.B])
    if arguments.json:
        print(json.dumps(report))
    else:
        _print(report, request)
    return _STATUS[report["verdict"]]


def _report(session: Session, request: Equiv, references: list[str]) -> Mapping[str, Any]:
    if any(map(is_file, references)):
        session.expect(request)
        circuits = session.circuits(references)
        if request.engine == "sql":
            _ = session.user
        return session.perform(request, circuits).report

    job = session.run_job(request, list(map(session.version, references)))
    return {"job": job.pk, **job.report}


def _print(report: Mapping[str, Any], request: Equiv) -> None:
    print(headline(report))
    if hint := report.get("hint"):
        # A list that is given twice on the command line is joined.
        instead = ", in place of the one given," if _replaces_a_list(hint, request) else ""
        print(f"Hint: {hint_cause(hint)} {hint_flags(hint)}{instead} would accept it.")
    if found := report["counterexample"]:
        print(found["explanation"])
        print_table([[f"  {label}", _cut(text)] for label, text in counterexample_rows(found)], numbers=False)
    if stopped := report.get("stopped_at"):
        print(stop_sentence(stopped))
        for label, place in stop_rows(stopped):
            print(f"  {label}: {block_trail(place)} ({call_and_operations(place)})")
    print(f"Required: {report['sense']}", *(f"Assumed: {each}" for each in report["assumptions"]), sep="\n")
    if not request.permutation and (advice := placement_advice(report)):
        print(advice)
    if report["verdict"] == UNKNOWN:
        rows = [
            [f"  {each['method']}", f"{each['seconds']:.2f} s", each["outcome"]] for each in report["tried"]
        ]
        print_table(rows, numbers=False)
    if report["diagrams"]:
        rows = [
            [run["strategy"], f"{run['peak_nodes']:,}", f"{run['seconds']:.2f}", run["outcome"]]
            for run in report["diagrams"]
        ]
        print_table([["Strategy", "Peak nodes", "Seconds", "Outcome"], *rows])


def _replaces_a_list(hint: Mapping[str, Any], request: Equiv) -> bool:
    return bool(request.output_permutation) and "output_permutation" in hint["options"]


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}… (--json has all of it)"
