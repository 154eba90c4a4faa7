"""Bytes a gate in PostgreSQL: the growth of the block, edge and version tables, with indexes and TOAST."""

import json

from django.db import connection

from benchmarks.measure import Targets, corpus, print_table, run_process, temporary_store


def stored_bytes() -> int:
    with connection.cursor() as cursor:
        cursor.execute("VACUUM FULL block, block_edge, version")
        cursor.execute(
            "SELECT sum(pg_total_relation_size(name)) FROM unnest('{block,block_edge,version}'::text[]) name"
        )
        return int(cursor.fetchone()[0])


def main() -> None:
    targets, rows = Targets(), []
    with temporary_store():
        # An empty table has no pages at all, which would be charged to the first circuit.
        run_process("pandora", "generate", "adder", "--name", "first")
        steps: dict[str, list[object]] = {
            name: ["import", corpus() / "arithmetic" / f"{name}.qasm"] for name in ("hwb12", "gf2^128_mult")
        }
        steps |= {f"{name}, optimised": ["optimize", name, "--effort", "fast"] for name in steps}
        steps["1e7 random gates on 64 qubits"] = [
            "generate",
            "random",
            "--qubits=64",
            f"--gates={10**7}",
            "--name=r",
        ]
        for title, arguments in steps.items():
            before = stored_bytes()
            report = json.loads(run_process("pandora", *arguments, "--json").output.splitlines()[-1])
            gates, size = report.get("after", report)["gates"], stored_bytes() - before
            targets.check(size <= 2 * gates, f"{title}: at most 2 bytes a gate")
            rows.append([title, gates, size, f"{size / gates:.2f}"])
    print_table("storage", ["Circuit", "Gates", "Bytes", "Bytes a gate"], rows)
    targets.exit()


if __name__ == "__main__":
    main()
