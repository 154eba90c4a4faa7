import re
from pathlib import Path

import pandora_web
from pandora_web.cli import build_parser
from tests.processes import ROOT
from tests.surface import commands, surface


def test_nothing_that_was_released_has_gone():
    present, gone = surface(), []
    for line in Path(__file__).with_name("surface.txt").read_text().splitlines():
        name, _, words = line.partition(":")
        if name in present:
            gone += [f"{name}: {word}" for word in words.split() if word not in present[name]]
        else:
            gone.append(name)
    assert gone == []


def named_in(page):
    return set(re.findall(r"`([a-zA-Z_]+)[^`\n]*`", (ROOT / "docs" / page).read_text()))


def test_the_docs_name_every_command_and_python_name():
    names = {name.split()[1] for name, _ in commands(build_parser()) if name != "pandora"}
    assert names - named_in("commands.md") == set()
    assert set(pandora_web.__all__) - named_in("python.md") == set()
