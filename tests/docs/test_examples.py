"""Every example of the README, the tutorial and the guides runs, and prints what its page says."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.pages import DOCS, FOR_READING, Example, examples_in

# A page's Python examples share their names, as the cells of a notebook do.
CELLS = """
import sys
names = {"__name__": "__main__"}
for line in sys.stdin:
    exec(eval(line), names)
    print("\\0", flush=True)
"""


def output_of_cell(python, code):
    print(repr(code), file=python.stdin, flush=True)
    lines = []
    for line in python.stdout:
        if line.endswith("\0\n"):
            return "".join([*lines, line[:-2]])
        lines.append(line)
    raise AssertionError(code + "".join(lines))


@pytest.mark.parametrize("page", FOR_READING, ids=lambda page: page.stem)
def test_the_examples_of_a_page(page, served, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = served.options | {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    options["env"] = options["env"] | {"PATH": path}
    examples = list(examples_in(page))
    assert examples or page.stem == "concepts"
    with subprocess.Popen([sys.executable, "-c", CELLS], stdin=subprocess.PIPE, **options) as python:
        for example in examples:
            if example.language == "python":
                output = output_of_cell(python, example.code)
            else:
                done = subprocess.run(
                    ["bash", "-eo", "pipefail", "-c", example.code], stdin=subprocess.DEVNULL, **options
                )
                output = done.stdout
                assert done.returncode == example.status, example.code + output
            assert example.is_borne_out_by(output), example.code + output


@pytest.mark.parametrize(
    ("output", "agrees"), [("T gates:  256 in 0.3 s", True), ("T gates: 2560 in 1 s", False)]
)
def test_a_wrong_figure_would_be_noticed(output, agrees):
    assert Example("sh", "", "T gates: 256\nin … s", 0).is_borne_out_by(output) == agrees


def test_the_pages_for_reading_stay_short():
    assert len(list(DOCS.glob("guides/*.md"))) > 5
    assert sum(len(page.read_text().split()) for page in FOR_READING) < 14_000
