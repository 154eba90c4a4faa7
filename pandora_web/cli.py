"""The `pandora` command.

`commands` lists the subcommands. They import Django and the kernels only when they run, so that each pays for what it uses.
"""

import argparse
import contextlib
import gc
import importlib
import io
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import NoReturn

from circuits.engine.ir.errors import CircuitError
from pandora_web.commands import ENTRIES, GROUPS
from pandora_web.commands.declaring import Commands
from pandora_web.servers.processes import ServerError

BAD_INPUT = 2
OWN_FAULT = 70
INTERRUPTED = 130
BROKEN_PIPE = 141

_HELP_WIDTH = 100
_SECONDS_WITHOUT_COLLECTING = 0.7


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        import importlib.metadata

        print(f"Pandora Web {importlib.metadata.version('pandora-web')}")
        parser.exit()


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """With the name of a command, the parser may know no other."""
    parser: argparse.ArgumentParser = _Parser(
        prog="pandora",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description="Store, optimise and explore very large quantum circuits.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the release and exit")
    commands = parser.add_subparsers(prog="pandora", metavar="COMMAND", required=True, help=argparse.SUPPRESS)
    _register(commands, [only] if only in ENTRIES else _all_names())
    for name in commands.choices.keys() & ENTRIES.keys():
        command = commands.choices[name]
        command.epilog = f"{command.epilog or ''} Example: pandora {ENTRIES[name].example}".lstrip()
    if only not in ENTRIES:
        parser.epilog = _listing(commands)
    return parser


def _all_names() -> list[str]:
    from circuits.jobs.kinds import KINDS

    return [*ENTRIES, *(name for name, kind in KINDS.items() if kind.has_command())]


def _register(commands: Commands, names: list[str]) -> None:
    for name in names:
        if name in commands.choices:
            continue
        if name in ENTRIES and (module := ENTRIES[name].module):
            importlib.import_module(f"pandora_web.commands.{module}").register(commands)
        else:
            from circuits.jobs.kinds import KINDS
            from pandora_web.commands.job_commands import add_kind_command

            add_kind_command(commands, KINDS[name])


def _listing(commands: Commands) -> str:
    import textwrap

    groups = {title: [entry.name for entry in group] for title, group in GROUPS.items()}
    if others := [name for name in commands.choices if name not in ENTRIES]:
        groups["Other commands"] = others
    indent = " " * (max(map(len, commands.choices)) + 4)
    lines = []
    for title, names in groups.items():
        lines.append(f"{title}:")
        for name in names:
            summary, start = commands.choices[name].description or "", f"  {name}".ljust(len(indent))
            lines += textwrap.wrap(summary, _HELP_WIDTH, initial_indent=start, subsequent_indent=indent)
            lines += [f"{indent}$ pandora {ENTRIES[name].example}"] if name in ENTRIES else []
        lines.append("")
    return "\n".join([*lines, "`pandora COMMAND --help` lists a command's options."])


def main(argv: Sequence[str] | None = None) -> int:
    """Without `argv`, the process is taken to be the command's own."""
    if argv is not None:
        return _run(argv)
    # NumPy's idle BLAS threads spin for 2 to this power of cycles, by default for a tenth of a second a core.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    _put_off_collecting()
    try:
        return _run(sys.argv[1:])
    finally:
        # Python would search all modules for garbage several times as it exits.
        gc.freeze()


def _put_off_collecting() -> None:
    """Imports make many objects and no garbage, and they are most of a short command."""
    gc.disable()
    os.register_at_fork(after_in_child=gc.enable)
    timer = threading.Timer(_SECONDS_WITHOUT_COLLECTING, gc.enable)
    timer.daemon = True
    timer.start()


def _run(words: Sequence[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names and summaries may hold what the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Scripts read 0 and 1 as verdicts, so no mishap may end in either.
    status = BROKEN_PIPE
    try:
        arguments = build_parser(words[0] if words else None).parse_args(words)
        with _forcing(getattr(arguments, "force", False)):
            status = arguments.run(arguments) or 0
        _flush()
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            _flush()
    except (CircuitError, ServerError) as error:
        return _refuse(str(error))
    except OSError as error:
        reason = error.strerror or str(error)
        return _refuse(f"{error.filename}: {reason}" if error.filename else reason)
    except MemoryError:
        return _refuse("out of memory")
    except (Exception, KeyboardInterrupt) as error:
        if _is_interrupt(error):
            return INTERRUPTED
        sys.excepthook(type(error), error, error.__traceback__)
        return OWN_FAULT
    return status


@contextlib.contextmanager
def _forcing(force: bool) -> Iterator[None]:
    if not force or os.environ.get("PANDORA_FORCE") == "1":
        yield
        return
    os.environ["PANDORA_FORCE"] = "1"
    try:
        yield
    finally:
        del os.environ["PANDORA_FORCE"]


def _flush() -> None:
    """What cannot be written is dropped, or Python would try again at exit and change the status."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _is_interrupt(error: BaseException | None) -> bool:
    """Ctrl-C in a kernel or in an import can arrive as the cause of another error."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _refuse(message: str) -> int:
    with contextlib.suppress(OSError):
        print(f"pandora: {' '.join(message.splitlines())}", file=sys.stderr)
    return BAD_INPUT
