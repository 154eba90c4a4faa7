"""tradeoff, whose report is a table."""

import argparse
import json

from circuits.jobs.kinds.tradeoff import Tradeoff
from pandora_web.commands.declaring import Commands, add_circuit_command
from pandora_web.commands.job_commands import add_options, request_from
from pandora_web.commands.printing import print_table
from pandora_web.commands.printing.headlines import counted
from pandora_web.commands.session import Session, is_file

_COLUMNS = {
    "ancillas": "Ancillas allowed",
    "ancillas_added": "Added",
    "t_count": "T-count",
    "rotations": "Other rotations",
}


def register(commands: Commands) -> None:
    add_options(add_circuit_command(commands, Tradeoff.name, Tradeoff.summary, _tradeoff), Tradeoff)


def _tradeoff(arguments: argparse.Namespace) -> None:
    request = request_from(Tradeoff, arguments)
    with Session() as session:
        if is_file(arguments.circuit):
            session.expect(request)
            report = session.perform(request, [session.circuit(arguments.circuit)]).report
        else:
            report = session.run_job(request, [session.version(arguments.circuit)]).report
    if arguments.json:
        print(json.dumps(report))
        return
    best = min(report["points"], key=lambda point: (point["t_count"], point["ancillas_added"]))
    print(f"The lowest T-count is {best['t_count']:,}, with {counted(best['ancillas_added'], 'ancilla')}.")
    print(f"Plain compile takes {report['t_count_by_compile']:,} T gates.", end="\n\n")
    rows = [[f"{point[key]:,}" for key in _COLUMNS] for point in report["points"]]
    print_table([list(_COLUMNS.values()), *rows])
