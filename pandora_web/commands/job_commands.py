"""A command for each kind of job, with options from its declaration.

On files it runs in this process, with no server. On stored circuits it runs as a job and adds a version.
"""

import argparse
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import JobKind, Makes, Parameter, full_report
from pandora_web.commands.declaring import (
    CIRCUIT_HELP,
    Commands,
    Run,
    add_command,
    add_force,
    add_output,
    add_set,
    optional_output_format,
)
from pandora_web.commands.interrupting import interrupt_stops, terminate_interrupts
from pandora_web.commands.printing import print_report
from pandora_web.commands.session import Session, is_file, reference_of

if TYPE_CHECKING:
    from circuits.engine.formats.registry import Format
    from circuits.engine.tree.circuit import Circuit

_Kind = TypeVar("_Kind", bound=JobKind)

_INPUT_NAMES = [[], ["C"], ["A", "B"]]
_LEAST_MEASURED_ASIDE = 1 << 16


def add_kind_command(
    commands: Commands, kind: type[JobKind], run: Run | None = None
) -> argparse.ArgumentParser:
    parser = add_command(commands, kind.name, kind.summary, run or functools.partial(_run, kind))
    for name in _INPUT_NAMES[kind.inputs]:
        parser.add_argument(name, help=CIRCUIT_HELP)
    if kind.inputs:
        add_set(parser)
    else:
        parser.set_defaults(set=[])
    add_options(parser, kind)
    add_force(parser)
    if kind.makes is Makes.CIRCUIT:
        parser.add_argument("--name", help="store the circuit under this name")
    if kind.makes is Makes.REPORT:
        parser.set_defaults(output=None, format=None)
    else:
        add_output(parser)
    return parser


class _Extend(argparse.Action):
    """`--rule a b` and `--rule a --rule b` are the same, and either replaces the default."""

    def __call__(self, _: object, namespace: argparse.Namespace, values: Any, __: object = None) -> None:
        given = getattr(namespace, self.dest)
        setattr(namespace, self.dest, [*([] if given is self.default else given), *values])


def add_options(parser: argparse.ArgumentParser, kind: type[JobKind]) -> None:
    for each in kind.asked():
        add_option(parser, each)


def add_option(parser: argparse.ArgumentParser, parameter: Parameter) -> None:
    option, default = f"--{parameter.name.replace('_', '-')}", parameter.default
    text = parameter.help.replace("%", "%%")
    values: dict[str, Any] = {"type": parameter.type, "choices": parameter.choices or None}
    if parameter.positional:
        parser.add_argument(parameter.name, help=text, **values)
    elif parameter.many:
        text += f" Default: {' '.join(map(str, default))}." if default else ""
        parser.add_argument(option, nargs="+", action=_Extend, default=default, help=text, **values)
    elif parameter.type is bool and default:
        parser.add_argument(
            option, action=argparse.BooleanOptionalAction, default=True, help=f"{text} Default: on."
        )
    elif parameter.type is bool:
        parser.add_argument(option, action="store_true", help=text)
    else:
        text += "" if default in (None, "") else f" Default: {default}."
        parser.add_argument(option, default=default, help=text, **values)


def request_from(kind: type[_Kind], arguments: argparse.Namespace) -> _Kind:
    return kind(**{each.name: getattr(arguments, each.name) for each in kind.asked()})


def _run(kind: type[JobKind], arguments: argparse.Namespace) -> None:
    with Session(arguments.set) as session:
        run_request(session, request_from(kind, arguments), arguments)


def run_request(session: Session, request: JobKind, arguments: argparse.Namespace) -> None:
    kind = type(request)
    references = [getattr(arguments, name) for name in _INPUT_NAMES[kind.inputs]]
    name = arguments.name if kind.makes is Makes.CIRCUIT else None
    if not references and name is None and not arguments.output:
        raise CircuitError("say where the circuit goes: --name NAME to store it, or -o FILE")
    file_format = optional_output_format(arguments, kind.qasm_version)
    session.expect(request, output=file_format)
    stored = not any(map(is_file, references)) if references else name is not None
    if name is not None and not stored:
        raise CircuitError("--name stores the result, which needs a stored circuit: import the file first")
    output = (file_format, arguments.output) if file_format else None
    circuit, report = (
        _as_job(session, request, references, name) if stored else _here(session, request, references, output)
    )
    if circuit:
        deliver(circuit, arguments, file_format, report if stored else None)
    print_report(report, arguments.json)


def deliver(
    circuit: "Circuit",
    arguments: argparse.Namespace,
    file_format: "Format | None",
    stored: dict[str, Any] | None,
) -> None:
    """Write a result to -o, and leave no doubt about where it is. `stored` has its `name` and `version`."""
    from pandora_web.foresight import write

    if file_format is None:
        if not stored and not arguments.json:
            print("The result is not kept: -o FILE writes it.", file=sys.stderr)
        return
    try:
        with terminate_interrupts():
            write(circuit, arguments.output, file_format)
    except CircuitError as error:
        if stored:
            place = f"{stored['name']}@{stored['version']}"
            raise CircuitError(f"the result is stored as {place}, but was not written: {error}") from None
        raise


def _here(
    session: Session, request: JobKind, references: list[str], output: "tuple[Format, Path] | None"
) -> tuple["Circuit | None", dict[str, Any]]:
    from circuits.engine.runtime.stats import shared_stats

    circuits = session.circuits(references)
    measured = _measuring(circuits[0]) if circuits and request.makes is Makes.VERSION else None
    with interrupt_stops(request.stoppable, session.runner.stop):
        outcome = session.perform(request, circuits, output)
    after = shared_stats(outcome.circuit, session.runner) if outcome.circuit else None
    before = None
    if circuits and after:
        before = measured() if measured else shared_stats(circuits[0], session.runner)
    return outcome.circuit, full_report(outcome, circuits[0] if circuits else None, before, after)


def _measuring(source: "Circuit") -> Callable[[], dict[str, Any]] | None:
    """Start on the input's stats, which need not wait for the result. Return what waits for them.

    A short input is not worth a thread. That of a very long one would hold up the end of a command that fails.
    """
    from circuits.engine.compile.resources import QUICK_GATES, with_depths

    if not _LEAST_MEASURED_ASIDE < source.counts.operations <= QUICK_GATES:
        return None
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    stats = pool.submit(lambda: with_depths(source.stats(), source.root))
    pool.shutdown(wait=False)
    return stats.result


def _as_job(
    session: Session, request: JobKind, references: list[str], name: str | None
) -> tuple["Circuit | None", dict[str, Any]]:
    job = session.run_job(request, list(map(session.version, references)), name)
    from circuits.store.library import open_version

    if not hasattr(job, "result"):
        return None, job.report
    return open_version(job.result), {**reference_of(job.result), **job.report}
