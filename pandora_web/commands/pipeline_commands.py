"""pipeline."""

import argparse
import json
import shlex
from typing import TYPE_CHECKING, Any, NoReturn

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import JobKind, full_report
from circuits.jobs.kinds import USUAL_PIPELINE, chainable_kind, check_chain
from circuits.jobs.kinds.find import Find
from circuits.jobs.kinds.partition import UnderLimits
from circuits.jobs.kinds.rewrite import Rewrite
from pandora_web.commands.declaring import (
    Commands,
    add_circuit_command,
    add_output,
    optional_output_format,
)
from pandora_web.commands.interrupting import interrupt_stops
from pandora_web.commands.job_commands import add_options, deliver, request_from
from pandora_web.commands.printing import print_report
from pandora_web.commands.session import Session, is_file

if TYPE_CHECKING:
    from circuits.engine.tree.circuit import Circuit

_Reports = list[dict[str, Any]]


def register(commands: Commands) -> None:
    parser = add_circuit_command(
        commands, "pipeline", "Run several jobs, each on the result of the last.", _pipeline
    )
    usual = list(USUAL_PIPELINE)
    parser.add_argument(
        "steps",
        metavar="STEP",
        nargs="*",
        default=usual,
        help=f"a command with its options, in quotes: 'optimize --effort fast'. Default: {' '.join(usual)}.",
    )
    add_output(parser)


class _StepParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CircuitError(f"in the step {self.prog}: {message}")


def _request(text: str) -> JobKind:
    try:
        name, *options = shlex.split(text)
    except ValueError:
        raise CircuitError(f"cannot read the step {text!r}") from None
    kind, parser = chainable_kind(name), _StepParser(prog=name, add_help=False, allow_abbrev=False)
    add_options(parser, kind)
    return request_from(kind, parser.parse_args(options))


def _pipeline(arguments: argparse.Namespace) -> None:
    steps = list(map(_request, arguments.steps))
    check_chain(steps)
    file_format = optional_output_format(arguments, max(step.qasm_version for step in steps))
    stored = not is_file(arguments.circuit)
    with Session(arguments.set) as session:
        session.expect(*steps, output=file_format)
        circuit, reports = (_as_jobs if stored else _here)(session, arguments.circuit, steps)
        deliver(circuit, arguments, file_format, reports[-1] if stored else None)
    if arguments.json:
        print(json.dumps({"steps": reports}))
        return
    for report in reports:
        print_report({key: value for key, value in report.items() if key != "profiles"}, as_json=False)
        print()


def _needs_the_store(step: JobKind) -> bool:
    """For the gate table, or for a saved rule or profile."""
    from circuits.engine.rewrite.rules.library import is_builtin
    from circuits.engine.rewrite.rules.rule import is_name

    if isinstance(step, Rewrite):
        return step.engine == "sql" or not all(map(is_builtin, step.rule))
    if isinstance(step, Find):
        return is_name(step.pattern) and not is_builtin(step.pattern)
    return isinstance(step, UnderLimits) and step.names_saved_profiles


def _here(session: Session, reference: str, steps: list[JobKind]) -> tuple["Circuit", _Reports]:
    steps = [step.for_owner(session.user.pk) if _needs_the_store(step) else step for step in steps]
    circuit, reports = session.circuit(reference), []
    stats = circuit.stats()
    for step in steps:
        with interrupt_stops(step.stoppable, session.runner.stop):
            outcome = session.perform(step, [circuit])
        after = outcome.circuit.stats() if outcome.circuit else None
        reports.append({"step": step.name, **full_report(outcome, circuit, stats, after)})
        circuit, stats = outcome.circuit or circuit, after or stats
    return circuit, reports


def _as_jobs(session: Session, reference: str, steps: list[JobKind]) -> tuple["Circuit", _Reports]:
    version, reports = session.version(reference), []
    from circuits.jobs.pipelines import next_job, start_pipeline
    from circuits.store.library import open_version
    from circuits.store.models import Job
    from pandora_web.commands.waiting import wait_for

    job: Job | None = start_pipeline(session.user, version, steps)
    while job:
        try:
            version = getattr(wait_for(job), "result", version)
        except CircuitError as error:
            raise CircuitError(f"{job.kind} of {version}: {error}") from None
        place = {"job": job.pk, "name": version.circuit.name, "version": version.number}
        reports.append({"step": job.kind, **place, **job.report})
        job = next_job(job)
    return open_version(version), reports
