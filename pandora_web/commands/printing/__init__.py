"""What commands print: one JSON object, or the same for a person, under one of the `headlines`."""

import contextlib
import functools
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from circuits.jobs.wording import STAT_LABELS, row_of, shown, telling_keys
from pandora_web.commands.printing.headlines import headline

_NOT_LISTED: tuple[str, ...] = ("before", "after", "counts", "plot", "t_count_by_compile", *STAT_LABELS)
_NOT_LISTED += tuple(f"{key}_is_exact" for key in STAT_LABELS)
_IN_THE_HEADLINE = ("name", "version", "proof", "not_proved_because")
_LABELS = STAT_LABELS | {"two_qubit_gates_lowered": "CNOT and CZ gates before", "cnots": "CNOTs"}
_LONGEST_VALUE = 1000
# These are typed again, so they get no thousands separators.
_IDENTIFIERS = ("version", "job", "table", "resume", "matches", "order", "modulus", "base")


def print_report(report: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(report))
        return
    if lines := headline(report):
        print(*lines, sep="\n", end="\n\n")
    own = [key for key in report if key not in _NOT_LISTED and not (lines and key in _IN_THE_HEADLINE)]
    rest = own + [key for key in (*telling_keys(report), "counts") if key in report]
    rows = [[_LABELS.get(key, key.replace("_", " ").capitalize()), _text(report, key)] for key in rest]
    print_table([[label, _shortened(text)] for label, text in rows], numbers=False)
    if "after" in report:
        sides = report["before"], report["after"]
        compared = [row_of(STAT_LABELS[key], *sides, key)[:3] for key in telling_keys(*sides)]
        print_table([["", "before", "after"], *compared])


def printable(name: str) -> str:
    """A block's name comes from a file, and must not steer the terminal."""
    return "".join(char if char.isprintable() else "?" for char in name)


def _text(report: Mapping[str, Any], key: str) -> str:
    plain = key in _IDENTIFIERS and report[key] not in (None, [])
    return str(report[key]).removeprefix("[").removesuffix("]") if plain else shown(report, key)


def _shortened(text: str) -> str:
    if len(text) <= _LONGEST_VALUE:
        return text
    return text[: _LONGEST_VALUE // 4].rsplit(", ", 1)[0] + ", ... (--json prints all)"


def print_table(rows: Sequence[Sequence[str]], numbers: bool = True) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        cells = (
            cell.rjust(width) if numbers else cell for cell, width in zip(others, widths[1:], strict=True)
        )
        print("  ".join([first.ljust(widths[0]), *cells]))


@contextlib.contextmanager
def announcing_compiling() -> Iterator[None]:
    """Say so, once, if a kernel turns out not to be in the cache."""
    from circuits.engine.kernels.machine_code.calling import listening

    with listening(lambda _: _announce()):
        yield


@functools.cache
def _announce() -> None:
    print(
        "Compiling the kernels that this needs, once for this machine. Work starts when they are ready.",
        file=sys.stderr,
    )
