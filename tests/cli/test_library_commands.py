from tests.stored import TWO_TOFFOLIS


def test_a_circuit_is_edited_reverted_renamed_shared_and_deleted(served):
    (served.folder / "managed.qasm").write_text(TWO_TOFFOLIS)
    served.json("import", "managed.qasm")
    served.json("edit", "managed", "delete", "--at", 0)
    assert "say which version" in served.run("revert", "managed").stderr
    assert served.json("revert", "managed@1")["version"] == 3
    served.json("rename", "managed", "renamed")
    assert served.json("share", "renamed")["shared"]
    assert served.run("delete", "renamed@2").returncode == 2
    assert [each["gates"] for each in served.json("history", "renamed")["versions"]] == [3, 2, 3]
    served.json("delete", "renamed")
    assert "no file or stored circuit" in served.run("stats", "renamed").stderr
