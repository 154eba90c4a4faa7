"""The generated pages say what the code says. `python docs/generate.py` brings them up to date."""

import re

import pytest

import pandora_web
from docs import generate
from pandora_web.cli import build_parser
from pandora_web.environment import SETTINGS
from tests.processes import ROOT
from tests.surface import commands

INTERNAL = {"PANDORA_SIGN_IN_TOKEN", "PANDORA_MAX_"}


@pytest.mark.parametrize("page", generate.PAGES)
def test_a_generated_page_is_current(page):
    assert (generate.FOLDER / f"{page}.md").read_text(encoding="utf-8") == generate.text_of(page)


def test_every_command_and_python_name_is_there_and_explained():
    names = {name.split()[1] for name, _ in commands(build_parser()) if name != "pandora"}
    assert names == set(re.findall(r"^### (.+)", generate.text_of("commands"), re.MULTILINE))
    assert [name for name in pandora_web.__all__ if not getattr(pandora_web, name).__doc__] == []


def test_every_variable_that_the_code_reads_is_a_listed_setting():
    texts = (
        file.read_text() for package in ("circuits", "pandora_web") for file in (ROOT / package).rglob("*.py")
    )
    read = {name for text in texts for name in re.findall(r"\bPANDORA_[A-Z_]+", text)}
    assert read - SETTINGS.keys() == INTERNAL
