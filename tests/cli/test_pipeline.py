from tests.stored import TWO_TOFFOLIS


def test_steps_on_a_file_can_use_the_gate_table_and_saved_profiles(served):
    (served.folder / "piped.qasm").write_text(TWO_TOFFOLIS)
    served.json("profile", "save", "piped", "--max-gates", 10)
    steps = "rewrite --rule lower-toffoli --engine sql", "partition --profile piped"
    rewritten, partitioned = served.json("pipeline", "piped.qasm", *steps)["steps"]
    assert (rewritten["rewrites"], partitioned["profiles"][0]["name"]) == (2, "piped")
