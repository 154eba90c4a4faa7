import shlex
import subprocess
import sys

import pytest

from circuits.jobs.kinds import KINDS
from pandora_web.cli import build_parser, main
from pandora_web.commands import ENTRIES, GROUPS
from pandora_web.commands.job_commands import request_from
from tests.processes import ROOT
from tests.surface import commands

ASKING_FOR_HELP = """
import contextlib, io, sys
from pandora_web.cli import main
from pandora_web.commands import ENTRIES
lines = [["--help"], ["--version"], [], ["nonsense"]]
lines += [[name, option] for name in ENTRIES for option in ("--help", "--nonsense")]
for words in lines:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
        main(words)
        raise AssertionError(words)
print(*sorted({"numpy", "numba", "llvmlite", "django"} & sys.modules.keys()))
"""


def help_of(words, capsys):
    with pytest.raises(SystemExit) as stopped:
        main([*words, "--help"])
    assert stopped.value.code == 0
    return capsys.readouterr().out


def test_help_and_usage_errors_import_nothing_heavy():
    done = subprocess.run([sys.executable, "-c", ASKING_FOR_HELP], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, []), done.stderr[-2000:]


def test_every_command_is_in_one_group():
    names = {name.split()[1] for name, _ in commands(build_parser()) if name != "pandora"}
    assert sorted(entry.name for group in GROUPS.values() for entry in group) == sorted(names)


def test_every_example_in_the_help_is_a_sound_command(capsys):
    examples = [line.partition("$ pandora ")[2] for line in help_of([], capsys).splitlines() if "$" in line]
    assert len(examples) == len(ENTRIES)
    for words in map(shlex.split, examples):
        arguments = build_parser(words[0]).parse_args(words)
        if words[0] in KINDS and KINDS[words[0]].has_command():
            request_from(KINDS[words[0]], arguments)
        assert f"Example: pandora {words[0]}" in " ".join(help_of(words[:1], capsys).split())


def test_a_command_is_the_same_when_it_is_loaded_alone():
    together = dict(commands(build_parser()))
    for name in ENTRIES:
        assert dict(commands(build_parser(name)))[f"pandora {name}"] == together[f"pandora {name}"]
