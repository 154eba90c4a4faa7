"""Each folder in released/ is a store as one release left it: see `tests.released_store`. They never change."""

import json
from pathlib import Path

import pytest

from tests.released_store import answer


def as_before(now, before):
    """An answer without the keys that have been added since."""
    if isinstance(before, dict) and isinstance(now, dict):
        return {key: as_before(now[key], before[key]) for key in before if key in now}
    if isinstance(before, list) and isinstance(now, list) and len(now) == len(before):
        return list(map(as_before, now, before))
    return now


@pytest.mark.parametrize(
    "folder", sorted((Path(__file__).parent / "released").iterdir()), ids=lambda path: path.name
)
def test_a_released_store_opens_whole(stack, folder):
    restored = stack.run("restore", folder / "store.dump")
    assert restored.returncode == 0, restored.stderr
    stack.serve(workers=1)
    client = stack.signed_in()
    for route, before in json.loads((folder / "answers.json").read_text()).items():
        assert as_before(answer(client, route), before) == before, route
    for job in answer(client, "jobs")["items"]:
        assert client.get(f"/jobs/{job['id']}/")
    assert stack.json("check")["intact"]
    assert stack.json("table", "checkpoint", 1)["after"]["counts"]["h"] == 1
    assert "x a;" in stack.run("rules", "own-rule").stdout
