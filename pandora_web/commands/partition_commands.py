"""partition, sweep and profile."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from circuits.engine.partition.profiles import GATE_SETS, LIMITS, Profile
from circuits.jobs.kinds.partition import Partition, Sweep, UnderLimits
from circuits.jobs.wording import text_of
from pandora_web.commands.declaring import Commands, Run, add_circuit_command, add_command
from pandora_web.commands.interrupting import terminate_interrupts
from pandora_web.commands.job_commands import add_option, add_options, request_from
from pandora_web.commands.printing import print_report, print_table
from pandora_web.commands.session import Session, is_file

if TYPE_CHECKING:
    from circuits.engine.partition.partitioning import Partitioning


def register(commands: Commands) -> None:
    _add_kind(commands, Partition, _partition).add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="the directory for the parts and parts.jsonl"
    )
    _add_kind(commands, Sweep, _sweep)
    _add_profile_actions(commands)


def _add_kind(commands: Commands, kind: type[UnderLimits], run: Run) -> argparse.ArgumentParser:
    parser = add_circuit_command(commands, kind.name, kind.summary, run)
    add_options(parser, kind)
    return parser


def _add_profile_actions(commands: Commands) -> None:
    summary = "Save, list and delete device profiles."
    actions = commands.add_parser("profile", help=summary, description=summary).add_subparsers(
        metavar="ACTION", required=True
    )
    add_command(actions, "list", "List the saved profiles.", _list_profiles)
    save = add_command(actions, "save", "Save a profile, in place of any of that name.", _save_profile)
    for parser in (save, add_command(actions, "delete", "Delete a profile.", _delete_profile)):
        parser.add_argument("name", metavar="NAME")
    for each in UnderLimits.asked():
        if each.name in LIMITS:
            add_option(save, each)
    save.add_argument("--gate-set", choices=GATE_SETS, default="any", help="The gates that the unit runs.")


def _run(session: Session, request: UnderLimits, reference: str) -> tuple[dict[str, Any], "Partitioning"]:
    """The report, and the way to the parts, of which a sweep keeps none."""
    if is_file(reference):
        from circuits.engine.partition.partitioning import Partitioning

        request = request.for_owner(session.user.pk) if request.names_saved_profiles else request
        session.expect(request)
        circuit = session.circuit(reference)
        report = session.perform(request, [circuit]).report
        return dict(report), Partitioning(circuit, session.runner.attachments)
    job = session.run_job(request, [session.version(reference)])
    from circuits.store.partitionings import open_partitioning

    return {"job": job.pk, **job.report}, open_partitioning(job)


def _partition(arguments: argparse.Namespace) -> None:
    from circuits.engine.partition.output.export import check_directory

    request = request_from(Partition, arguments)
    if arguments.output:
        check_directory(arguments.output)
    with Session(arguments.set) as session:
        report, partitioning = _run(session, request, arguments.circuit)
        if arguments.output:
            _write_parts(partitioning, arguments.output)
    if not arguments.json:
        report["profiles"] = "; ".join(
            f"{each['name']} ({Profile.from_json(each).description}): {each['parts']:,} parts"
            for each in report["profiles"]
        )
    print_report(report, arguments.json)


def _write_parts(partitioning: "Partitioning", directory: Path) -> None:
    from circuits.engine.partition.output.export import of_directory, write_directory
    from pandora_web.foresight import announced
    from pandora_web.progress import showing

    forecast, written = of_directory(partitioning), [0]
    forecast.check(directory)
    with (
        terminate_interrupts(),
        showing("Writing", lambda: written[-1] / max(len(partitioning), 1), announced(forecast)),
    ):
        write_directory(partitioning, directory, written.append)


def _sweep(arguments: argparse.Namespace) -> None:
    with Session(arguments.set) as session:
        report, _ = _run(session, request_from(Sweep, arguments), arguments.circuit)
    if arguments.json:
        print(json.dumps(report))
        return
    keys, points = ("limit", "parts", "cut_wires", "classes"), report["points"]
    rows = [[text_of(point.get(key, "-")) for key in keys] for point in points]
    print_table([[report["vary"], "Parts", "Cut wires", "Classes"], *rows])
    for point in points:
        if "error" in point:
            print(f"At {point['limit']:,}, {point['error']}.")


def _save_profile(arguments: argparse.Namespace) -> None:
    limits = {limit: getattr(arguments, limit) for limit in LIMITS}
    profile = Profile(arguments.name, **limits, gate_set=arguments.gate_set)
    with Session() as session:
        owner = session.user
        from circuits.store.profiles import save_profile

        save_profile(owner.pk, profile)
    print(json.dumps(profile.as_json()) if arguments.json else f"Saved {profile.name}: {profile.description}")


def _list_profiles(arguments: argparse.Namespace) -> None:
    with Session() as session:
        owner = session.user
        from circuits.store.profiles import profiles_of

        profiles = profiles_of(owner.pk).values()
    if arguments.json:
        print(json.dumps({"profiles": [profile.as_json() for profile in profiles]}))
    elif profiles:
        print_table([[profile.name, profile.description] for profile in profiles], numbers=False)
    else:
        print("No profiles are saved yet. Add one with: pandora profile save NAME --max-gates N")


def _delete_profile(arguments: argparse.Namespace) -> None:
    with Session() as session:
        owner = session.user
        from circuits.store.profiles import delete_profile

        delete_profile(owner.pk, arguments.name)
    print_report({"deleted": arguments.name}, arguments.json)
