import json

import pytest

import pandora_web as pw
from pandora_web.cli import main


@pytest.fixture
def file(tmp_path):
    pw.write(pw.generate("shor", bits=4), tmp_path / "shor.pandora")
    return str(tmp_path / "shor.pandora")


@pytest.fixture
def tree(capsys):
    def run(*arguments):
        assert main(["tree", *arguments]) == 0
        return capsys.readouterr().out

    return run


def test_calls_are_merged_by_name_under_the_answer_and_json_keeps_its_blocks(tree, file):
    t_count, lines = pw.stats(file)["t_compiled"], tree(file).splitlines()
    heaviest = pw.profile(file)["bottom_up"][0]["name"]
    assert lines[0].startswith(f"T-count: {t_count:,}. ") and lines[0].endswith(f"is in {heaviest}.")
    assert [line.split()[2] for line in lines if "controlled multiply" in line] == ["8"]
    assert tree(file, "--bottom-up").splitlines()[3].startswith(heaviest)
    assert tree(file, "--bottom-up", "--sort", "rotations").splitlines()[3].startswith("Fourier transform")
    assert json.loads(tree(file, "--by", "name", "--json")) == pw.profile(file)
    listing = json.loads(tree(file, "--json"))
    assert listing == pw.call_tree(file) and listing["t_compiled"] == t_count
    assert f"{t_count:,}" in tree(file, "--by", "block").splitlines()[1]


def test_two_circuits_are_compared_and_options_of_the_other_listing_are_refused(tree, file, tmp_path):
    pw.write(pw.compile(file, "clifford+rz", verify=False), compiled := tmp_path / "compiled.pandora")
    assert "0 (-100.0%)" in tree(str(compiled), "--against", file)
    assert main(["tree", file, "--path", "0", "--bottom-up"]) == 2
