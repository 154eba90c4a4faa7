"""tree: a circuit's profile, or its distinct blocks by path."""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from circuits.engine.estimate.logical import TooLarge
from circuits.engine.estimate.profile import (
    MEASURES,
    VIEWS,
    Row,
    leading_measure,
    lines_of,
    ordered,
    profile,
    telling_measures,
)
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.wording import change_to, in_words, measure_text
from pandora_web.commands.declaring import Commands, add_circuit_command, whole_number
from pandora_web.commands.printing import print_table, printable
from pandora_web.commands.session import Session

_LISTED_DEPTH = 2
_SORTS = {
    "t": "t_compiled",
    "toffoli": "toffoli",
    "rotations": "rotations",
    "gates": "gates",
    "time": "seconds",
}


def register(commands: Commands) -> None:
    add = add_circuit_command(commands, "tree", "Show what each subroutine costs.", _tree).add_argument
    add(
        "--by",
        choices=["name", "block"],
        help="merge calls by name, or list each distinct block. Default: name, but block with --path or a bare --json.",
    )
    add(
        "--bottom-up",
        action="store_true",
        help="each subroutine once, by its own cost; --depth adds its callers",
    )
    add("--sort", choices=_SORTS, help="Default: t, or gates if there are no T gates.")
    add("--against", metavar="B", help="an earlier circuit: show what has changed since")
    add("--path", default="", help="start at this block, such as 0.2")
    add(
        "--depth",
        type=whole_number(0, 100),
        help=f"levels below the first. Default: {_LISTED_DEPTH} by block.",
    )


def _tree(arguments: argparse.Namespace) -> None:
    needs_names = arguments.bottom_up or arguments.sort or arguments.against is not None
    by = arguments.by or ("block" if (arguments.path or arguments.json) and not needs_names else "name")
    if needs_names if by == "block" else arguments.path:
        raise CircuitError(
            "--path goes with --by block, and --bottom-up, --sort and --against with --by name"
        )
    with Session(arguments.set) as session:
        try:
            (_by_name if by == "name" else _by_block)(session, arguments)
        except TooLarge:
            if needs_names or arguments.by:
                raise
            _by_block(session, arguments)


def _by_name(session: Session, arguments: argparse.Namespace) -> None:
    references = [arguments.circuit, *([] if arguments.against is None else [arguments.against])]
    found = profile(*session.logical_counts(references))
    measure = _SORTS.get(arguments.sort) or leading_measure(found)
    found |= {view: ordered(found[view], cost, measure) for view, cost in VIEWS.items()}
    if arguments.json:
        print(json.dumps(found))
        return
    print(_headline(found, measure), end="\n\n")
    others = [key for key in telling_measures(found) if key != measure]
    view, depth = (
        ("bottom_up", arguments.depth or 0) if arguments.bottom_up else ("top_down", arguments.depth)
    )
    columns = [("own", measure), ("total", measure), *((VIEWS[view], key) for key in others)]
    rows = [
        [_name(row, level, view), in_words(row["runs"]), *(_cell(row, *column) for column in columns)]
        for level, row in lines_of(found[view])
        if depth is None or level <= depth
    ]
    print_table([["Subroutine", "Runs", *(f"{MEASURES[key]}, {cost}" for cost, key in columns)], *rows])
    if found["truncated"]:
        print("There are too many blocks to look into them all. The rest count as their callers' own cost.")


def _headline(found: dict[str, Any], measure: str) -> str:
    whole, heaviest = found["whole"][measure], found["bottom_up"][0]
    text = f"{MEASURES[measure]}: {measure_text(measure, whole, in_words)}"
    if "whole_before" in found:
        text += f", from {measure_text(measure, found['whole_before'][measure], in_words)}"
    if not whole or len(found["bottom_up"]) < 2:
        return f"{text}."
    return f"{text}. The largest part, {heaviest['own'][measure] / whole:.1%}, is in {printable(heaviest['name'])}."


def _name(row: Row, level: int, view: str) -> str:
    caller = "in " if level and view == "bottom_up" else ""
    return f"{'  ' * level}{caller}{printable(row['name'])}{' ...' * (row['cut'] and view == 'top_down')}"


def _cell(row: Row, cost: str, measure: str) -> str:
    value = row[cost][measure]
    text, old = measure_text(measure, value, in_words), (row.get("before") or row)[cost][measure]
    if old is None or value is None or measure_text(measure, old) == measure_text(measure, value):
        return text
    return f"{text} ({change_to(old, value).replace('−', '-') or 'from 0'})"


def _by_block(session: Session, arguments: argparse.Namespace) -> None:
    from circuits.engine.compile.call_tree import CallTree

    depth = _LISTED_DEPTH if arguments.depth is None else arguments.depth
    listing = CallTree(session.circuit(arguments.circuit)).listing(arguments.path, depth)
    if arguments.json:
        print(json.dumps(listing))
    else:
        print_table(
            [["Block", "Path", "Calls", "Qubits", "Gates", "Toffolis", "T-count"], *_rows(listing, "")]
        )


def _rows(block: dict[str, Any], indent: str) -> Iterator[list[str]]:
    counts = (f"{block[key]:,}" for key in ("calls", "qubits", "gates", "toffoli", "t_compiled"))
    yield [indent + printable(block["name"]), block["path"], *counts]
    for child in block.get("children", ()):
        yield from _rows(child, indent + "  ")
