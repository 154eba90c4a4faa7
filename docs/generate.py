"""Writes the reference pages from the code: `python docs/generate.py`. What stands above a page's mark is kept."""

import argparse
import dataclasses
import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandora_web
from circuits.engine.formats.registry import DECLARED, NAMED
from circuits.engine.ir import gates as g
from pandora_web.cli import build_parser
from pandora_web.commands import GROUPS
from pandora_web.environment import SETTINGS

FOLDER = Path(__file__).parent / "reference"
MARK = "<!-- What follows is written by docs/generate.py. -->\n"

_SHARED_OPTIONS = ("--json", "--set", "--format", "--force")
"""Described once, where they mean what they mean for `optimize`."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def _code(text: str | None) -> str:
    return f"`{text}`" if text else ""


def _actions_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    found = (each.choices for each in parser._actions if isinstance(each, argparse._SubParsersAction))
    return dict(next(found, {}))


def _option_rows(parser: argparse.ArgumentParser) -> Iterator[tuple[str, str]]:
    for action in parser._actions:
        if not isinstance(action, argparse._HelpAction | argparse._SubParsersAction):
            value = "|".join(map(str, action.choices or ())) or action.metavar or action.dest.upper()
            value = "" if action.nargs == 0 else f"{value}..." if action.nargs in ("+", "*") else value
            text = (action.help or "").replace("%%", "%").replace("*", "\\*").replace("<", "\\<")
            yield _code(f"{', '.join(action.option_strings)} {value}".strip()), text


def _command(parser: argparse.ArgumentParser, shared: list[tuple[str, str]]) -> Iterator[str]:
    rows = list(_option_rows(parser))
    if own := [row for row in rows if row not in shared]:
        yield table(["Argument", "Meaning"], own)
    if names := [name.split()[0].strip("`") for name, text in rows if (name, text) in shared]:
        yield f"It takes {', '.join(map(_code, names))}."
    for action in _actions_of(parser).values():
        yield f"**`{action.prog}`**: {action.description}"
        yield from _command(action, shared)


def commands() -> Iterator[str]:
    parsers = _actions_of(build_parser())
    shared = [
        row for row in _option_rows(parsers["optimize"]) if row[0].strip("`").split()[0] in _SHARED_OPTIONS
    ]
    yield table(["Shared option", "Meaning"], shared)
    for title, entries in GROUPS.items():
        yield f"## {title}"
        for entry in entries:
            parser = parsers[entry.name]
            yield from (
                f"### {entry.name}",
                parser.description or "",
                f"```console\n$ pandora {entry.example}\n```",
            )
            yield from _command(parser, shared)


def _signature(name: str, function: Callable[..., Any]) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def _members(value: type) -> Iterator[tuple[str, str]]:
    """Of the engine's own classes, only the fields are public."""
    if dataclasses.is_dataclass(value):
        yield ", ".join(_code(each.name) for each in dataclasses.fields(value)), "Its fields."
    for name, member in vars(value).items() if value.__module__.startswith("pandora_web.") else ():
        if not name.startswith("_") and not isinstance(member, int | float | str | tuple | None):
            shown = _signature(name, member) if inspect.isfunction(member) else name
            yield _code(shown), " ".join((member.__doc__ or "").split())


def python() -> Iterator[str]:
    values = {name: getattr(pandora_web, name) for name in pandora_web.__all__}
    for title, classes in (("Functions", False), ("Classes", True)):
        yield f"## {title}"
        for name, value in values.items():
            if inspect.isclass(value) == classes:
                yield f"### `{name}`"
                made_by_people = not classes or name in ("GateTable", "IcmEditor", "Profile", "QiskitPass")
                if made_by_people:
                    yield f"```python\n{_signature(name, value)}\n```"
                yield inspect.cleandoc(value.__doc__ or "").replace("<", "\\<")
                if classes and (members := list(_members(value))):
                    yield table(["Member", "Meaning"], members)


def gates() -> Iterator[str]:
    yield table(
        ["Code", "Name", "Kind", "Qubits", "Angles", "Inverse", "Decomposition"],
        (
            [
                kind.code,
                _code(kind.name),
                kind.role.value,
                "any" if kind.qubits == g.WIDE else kind.qubits,
                kind.angles or "",
                _code(kind.inverse) or ("itself" if kind.role is g.Role.UNITARY else ""),
                _code(kind.decomposition),
            ]
            for kind in g.CATALOGUE
        ),
    )


def settings() -> Iterator[str]:
    rows = ([_code(name), each.default, each.meaning] for name, each in SETTINGS.items())
    yield table(["Variable", "Default", "Sets"], rows)


def formats() -> Iterator[str]:
    def names(name: str) -> str:
        return ", ".join(_code(each) for each in NAMED if each.partition("-")[0] == name)

    rows = (
        [
            each.title,
            "yes" if each.reader else "no",
            names(each.name) or "no",
            _code(each.writer and each.extension),
        ]
        for each in DECLARED
    )
    yield table(["Format", "Read", "Written as", "Extension"], rows)


PAGES = {
    "commands": commands,
    "python": python,
    "gates": gates,
    "settings": settings,
    "format-table": formats,
}


def text_of(page: str) -> str:
    start = (FOLDER / f"{page}.md").read_text(encoding="utf-8").partition(MARK)[0]
    return start + MARK + "".join(f"\n{part}\n" for part in PAGES[page]() if part)


if __name__ == "__main__":
    for each_page in PAGES:
        (FOLDER / f"{each_page}.md").write_text(text_of(each_page), encoding="utf-8")
