import json

import pytest

import pandora_web as pw
from pandora_web.cli import main
from tests.samples import HEADER


@pytest.fixture
def adder(tmp_path):
    pw.write(pw.generate("adder", bits=5), tmp_path / "adder.qasm")
    return str(tmp_path / "adder.qasm")


@pytest.mark.parametrize(("most", "caps"), [(256, [0, 1, 2, 4, 5]), (3, [0, 1, 2, 3])])
def test_each_point_is_what_optimising_gives_and_the_ladder_ends_with_the_ancillas_taken(adder, most, caps):
    found = pw.tradeoff(adder, most=most)
    assert [point["ancillas"] for point in found["points"]] == caps
    assert found["t_count_by_compile"] == pw.compile(adder).t_count
    for point in found["points"]:
        made = pw.optimize(adder, goal="t-count", ancillas=point["ancillas"], budget=0.01, verify=False)
        assert (point["t_count"], point["ancillas_added"]) == (made.t_count, made.report["ancillas_added"])


def test_a_circuit_with_no_use_for_ancillas_has_one_point():
    found = pw.tradeoff(pw.from_text(f"{HEADER}qreg q[1]; t q[0];"))
    assert found["points"] == [{"ancillas": 0, "ancillas_added": 0, "t_count": 1, "rotations": 0}]


def test_the_commands_print_the_ladder_and_the_saving_against_plain_compile(adder, capsys):
    def printed(*arguments):
        assert main(list(arguments)) == 0
        return " ".join(capsys.readouterr().out.split())

    found = json.loads(printed("tradeoff", adder, "--json"))
    plain = found["t_count_by_compile"]
    text = printed("tradeoff", adder)
    assert text.startswith(f"The lowest T-count is 20, with 5 ancillas. Plain compile takes {plain} T gates.")
    assert text.endswith("5 5 20 0")
    text = printed("optimize", adder, "--goal", "t-count")
    assert text.startswith(f"T-count 20, against {plain} by plain compile (-")
    assert "Proved equal to the input." in text and "Ancillas added 5" in text
    assert "Depth in elementary gates" in text and "T-depth" in text
