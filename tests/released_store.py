"""Makes a fixture of a release's whole store: `python -m tests.released_store tests/fleet/released/NUMBER`.

It is a backup that holds something of every sort, beside what the API answered about it.
"""

import json
import shlex
import sys
from pathlib import Path

from tests.bootstrap import temporary_folder
from tests.processes import Stack

_RULE = """
[own-rule]
pattern = "h a; z a; h a;"
replacement = "x a;"
"""

_COMMANDS = [
    "generate adder --bits 3 --name adder",
    "table open adder",
    "table insert 1 'h q[0];'",
    "optimize adder",
    "equiv adder@1 adder@2",
    "profile save unit --max-gates 9",
    "partition adder --profile unit",
    "icm adder --recycle",
    "generate qft --bits 3 --name qft",
    "compile qft --epsilon 0.01",
    "rules --add rule.toml",
    "rewrite qft --rule own-rule",
    "share qft",
    "generate modmul --bits 2 --name modmul",
    "optimize modmul --goal t-count --effort fast",
    "compile modmul",
    "tradeoff adder@1 --most 1",
    "run modmul@1",
    "estimate modmul --error-rate 1e-4 --save-machine lab",
]

_VERSIONS = [f"circuits/{circuit}/versions/{number}" for circuit in (1, 2, 3) for number in (1, 2, 3)]
_VIEWS = ["", "/download?format=qasm3", "/density?columns=4&rows=2"]


def answers(client):
    """By route. A partitioning's and a table's own numbers are looked up."""
    jobs = answer(client, "jobs")["items"]
    partition = next(job["id"] for job in jobs if job["kind"] == "partition")
    routes = [
        *(version + view for version in _VERSIONS for view in _VIEWS),
        *(f"jobs/{job['id']}{view}" for job in jobs for view in ("", "/samples")),
        *(f"partitions/{partition}{view}" for view in ("", "/parts", "/classes")),
        *("circuits", "profiles", "tables/1", "tables/1/gates/5", "machines"),
        *(f"circuits/3/versions/{number}/profile" for number in (1, 2)),
    ]
    return {route: answer(client, route) for route in routes}


def answer(client, route):
    """JSON, a list for JSON lines, or text."""
    text = client.get(f"/api/v1/{route}").decode()
    if route.endswith("/parts"):
        return list(map(json.loads, text.splitlines()))
    return text if "/download" in route else json.loads(text)


def make(folder):
    folder.mkdir(parents=True)
    with temporary_folder() as home, Stack(home) as stack:
        (home / "rule.toml").write_text(_RULE)
        stack.serve(workers=1)
        for command in _COMMANDS:
            stack.json(*shlex.split(command))
        (folder / "answers.json").write_text(json.dumps(answers(stack.signed_in()), separators=(",", ":")))
        # Tasks name their worker's machine, and they and sessions expire anyway.
        forget = (
            "from django.db import connection; connection.cursor().execute('TRUNCATE task, django_session')"
        )
        manage = Stack(home, [sys.executable, Path(__file__).parent.parent / "manage.py"])
        for done in (manage.run("shell", "--command", forget), stack.run("backup", folder / "store.dump")):
            assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    make(Path(sys.argv[1]).resolve())
