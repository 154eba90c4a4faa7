"""The arguments that several commands share."""

import argparse
import errno
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from circuits.engine.ir.errors import CircuitError

if TYPE_CHECKING:
    from circuits.engine.formats.registry import Format

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Run = Callable[[argparse.Namespace], int | None]

CIRCUIT_HELP = "a file, or a stored circuit: adder, or adder@3 for a version"


def add_command(
    commands: Commands, name: str, summary: str, run: Run, json: bool = True
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    if json:
        parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def add_circuit_command(commands: Commands, name: str, summary: str, run: Run) -> argparse.ArgumentParser:
    parser = add_command(commands, name, summary, run)
    parser.add_argument("circuit", metavar="C", help=CIRCUIT_HELP)
    add_set(parser)
    add_force(parser)
    return parser


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force",
        action="store_true",
        help="start even if it is expected to pass the limit on hours or to fill the disk",
    )


def add_set(parser: argparse.ArgumentParser, other_use: str = "") -> None:
    """For a command that reads circuit files. Its `Session` takes `arguments.set`."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=other_use
        + "a value, such as 0.3 or pi/4, for a parameter of an OpenQASM 3, QPY or Cirq file; once for each",
    )


def add_output(parser: argparse.ArgumentParser, required: bool = False) -> None:
    parser.add_argument(
        "-o", "--output", type=_output_path, metavar="FILE", required=required, help="the file to write"
    )
    parser.add_argument(
        "--format",
        metavar="F",
        help="its format, where the extension does not say; qasm3-tree, qpy-tree and cirq-tree keep blocks and loops",
    )


def _output_path(text: str) -> Path:
    if text == "-":
        raise argparse.ArgumentTypeError("for standard output, give /dev/stdout and --format")
    if not text or text.endswith("/"):
        raise argparse.ArgumentTypeError("needs the name of a file, not of a folder")
    return Path(text)


def output_format(arguments: argparse.Namespace, qasm_version: int = 2) -> "Format":
    """Ask before the work, which a file that cannot be written would waste."""
    from circuits.engine.formats.registry import format_for, format_named

    _check_writable(arguments.output)
    if arguments.format:
        return format_named(arguments.format)
    found = format_for(arguments.output)
    return format_named("qasm3") if qasm_version == 3 and found.name == "qasm2" else found


def optional_output_format(arguments: argparse.Namespace, qasm_version: int = 2) -> "Format | None":
    if arguments.format and not arguments.output:
        raise CircuitError("--format needs -o FILE")
    return output_format(arguments, qasm_version) if arguments.output else None


def _check_writable(path: Path) -> None:
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir():
        fault = errno.EISDIR
    elif path.exists() and not os.access(path, os.W_OK):
        fault = errno.EACCES
    elif path.exists() and not path.is_file():
        return
    elif not folder.is_dir():
        fault = errno.ENOTDIR if folder.exists() else errno.ENOENT
    elif not os.access(folder, os.W_OK):
        fault = errno.EACCES
    else:
        return
    raise OSError(fault, os.strerror(fault), str(path))


def whole_number(minimum: int, maximum: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not minimum <= int(text) <= maximum:
            raise argparse.ArgumentTypeError(f"needs a whole number from {minimum} to {maximum}")
        return int(text)

    return parse
