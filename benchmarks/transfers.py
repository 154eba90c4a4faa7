"""A file of several gigabytes, downloaded and uploaded again through a real web server, and then imported.

The download is piped into the upload, so the file is never on a disk.
"""

import argparse
import http.client
import json
import re
import subprocess
from collections.abc import Iterator
from typing import Any

from benchmarks.fleet import Fleet, Measured, generate
from benchmarks.measure import Targets, print_table, temporary_store
from pandora_web.servers.processes import python_module

_BEFORE = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="again.qasm"\r\n\r\n'
_AFTER = b"\r\n--cut--\r\n"


def _request(port: int, token: str, path: str, body: Iterator[bytes] | None = None, size: int = 0) -> Any:
    form = {"Content-Type": "multipart/form-data; boundary=cut", "Content-Length": str(size)} if body else {}
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request(
        "POST" if body else "GET", f"/api/v1/{path}", body, {"Authorization": f"Bearer {token}", **form}
    )
    return connection.getresponse()


def transfer(fleet: Fleet, port: int, gates: int, targets: Targets) -> None:
    from circuits.jobs.kinds.export import Export
    from circuits.store.models import Job
    from circuits.store.tokens import issue_token

    token, version = issue_token(fleet.user, "benchmark")[1], fleet.run(generate(gates)).job.result
    runs: dict[str, Measured] = {"Prepare the download": fleet.run(Export("qasm2"), version)}
    size = runs["Prepare the download"].job.report["bytes"]

    def body() -> Iterator[bytes]:
        download = _request(port, token, f"circuits/{version.circuit_id}/versions/1/download")
        yield _BEFORE
        yield from iter(lambda: download.read(1 << 20), b"")
        yield _AFTER

    with fleet.watched() as runs["Download into an upload"]:
        answer = json.load(_request(port, token, "circuits", body(), len(_BEFORE) + size + len(_AFTER)))
    with fleet.watched() as runs["Import"]:
        job = fleet.wait(Job.objects.get(pk=answer["id"]))
    rows = [
        [name, f"{run.seconds:.1f}", round(size / run.seconds / 1e6), round(run.megabytes)]
        for name, run in runs.items()
    ]
    print(
        f"{gates:,} gates, {size / 1e9:.2f} GB, imported by {job.tasks.filter(index__gte=0).count()} tasks.\n"
    )
    print_table("transfers", ["Stage", "Seconds", "MB a second", "Largest process, MB"], rows)
    targets.check(job.result.root_id == version.root_id, "the imported circuit has the same root hash")
    targets.check(max(run.megabytes for run in runs.values()) <= 1000, "no process is above 1 GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=float, default=2e8)
    gates, targets = int(parser.parse_args().gates), Targets()
    with temporary_store(), Fleet(2) as fleet:
        web = subprocess.Popen(
            python_module("pandora_web", "web", "--port=0"), stdout=subprocess.PIPE, text=True
        )
        fleet.callback(web.wait)
        fleet.callback(web.terminate)
        transfer(fleet, int(re.findall(r":(\d+)/", web.stdout.readline())[0]), gates, targets)
    targets.exit()


if __name__ == "__main__":
    main()
