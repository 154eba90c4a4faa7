"""The viewer's requests at random places and zooms, and the cost of twenty people watching a live plot.

Both go over HTTP to a real `pandora serve`.
"""

import argparse
import json
import math
import random
import threading
import time
from typing import Any

import numpy as np

from benchmarks.measure import Targets, print_table
from tests.bootstrap import temporary_folder
from tests.processes import Client, Stack

Json = dict[str, Any]


def start(client: Client, path: str, **body: Any) -> int:
    return client.post_json(f"/api/v1{path}", body)["id"]


def finished(client: Client, job: int) -> Json:
    while (state := json.loads(client.get(f"/api/v1/jobs/{job}")))["progress"]:
        time.sleep(0.25)
    assert state["status"] == "done", state["error"]
    return state


def generated(client: Client, **parameters: Any) -> Json:
    return finished(client, start(client, "/jobs/generate", parameters=parameters))


def in_clifford_t(client: Client, job: Json) -> Json:
    return finished(client, start(client, "/jobs/compile", inputs=[job["result"]]))


def random_view(rng: random.Random, operations: int, qubits: int) -> tuple[str, str]:
    """The request for its calls, and that for its density or its gates.

    Zooms are uniform in their logarithm, from all of the circuit down to 64 operations.
    """
    span = int(math.exp(rng.uniform(math.log(64), math.log(operations))))
    rows = (
        qubits
        if rng.random() < 0.5
        else int(math.exp(rng.uniform(math.log(min(16, qubits)), math.log(qubits))))
    )
    first, low = rng.randint(0, operations - span), rng.randint(0, qubits - rows)
    along = f"start={first}&stop={first + span}"
    area = f"{along}&low={low}&high={low + rows}"
    wires = f"gates?{area}" if span <= 4096 else f"density?{area}&columns=640&rows={min(rows, 256)}"
    return f"calls?{along}&columns=1280", wires


def explored(client: Client, title: str, job: Json, views: int) -> tuple[float, int, list[object]]:
    """A view takes as long as its requests one after the other. As on the page, a flat circuit has no track of calls."""
    stats = job["report"].get("after", job["report"])
    path = "/circuits/{circuit}/versions/{version}".format(**job["result"])
    mapping = finished(client, start(client, f"{path}/sketches"))["seconds"]
    rng, times, largest, flat = random.Random(0), np.zeros((views, 2)), 0, "flat" in title
    for view in range(views):
        for track, request in list(enumerate(random_view(rng, stats["gates"], stats["qubits"])))[flat:]:
            began = time.perf_counter()
            largest = max(largest, len(client.get(f"/api/v1{path}/{request}")))
            times[view, track] = 1000 * (time.perf_counter() - began)
    median, slow = np.percentile(times.sum(axis=1), [50, 95])
    calls = "" if flat else f"{np.percentile(times[:, 0], 95):.0f}"
    figures = [f"{mapping:.1f}", f"{median:.0f}", f"{slow:.0f}", calls, largest // 1000]
    return slow, largest, [title, stats["gates"], stats["qubits"], *figures]


def viewing(client: Client, targets: Targets, large: int, bits: int, requests: int) -> None:
    circuits = {}
    for gates in (10**4, 10**6, large):
        circuits["flat", gates] = generated(client, kind="random", qubits=64, gates=gates)
        # In Clifford+T, a modular multiplier of n bits has about 88 n^2 gates, in thousands of distinct blocks.
        multiplier = generated(client, kind="modmul", bits=math.isqrt(gates // 88) + 1)
        circuits["hierarchical", gates] = in_clifford_t(client, multiplier)
    for gates in (10**6, 10**7):
        circuits["wide, flat", gates] = generated(client, kind="random", qubits=100_000, gates=gates)
    circuits["wide, hierarchical", large] = generated(
        client, kind="hubbard", size=224, steps=max(large // 10**6, 1)
    )
    circuits["Shor", bits] = generated(client, kind="shor", bits=bits)
    results = {key: explored(client, key[0], job, requests) for key, job in circuits.items()}
    header = [
        "Circuit",
        "Gates",
        "Qubits",
        "Sketching, s",
        "Median, ms",
        "95th percentile, ms",
        "Of the calls alone, ms",
        "Largest answer, kB",
    ]
    print_table("viewer", header, [row for _, _, row in results.values()])
    for shape in ("flat", "hierarchical"):
        ratio = results[shape, large][0] / results[shape, 10**6][0]
        targets.check(
            ratio <= 3, f"{shape}: the 95th percentile is {ratio:.1f} times that at 1e6 gates (at most 3)"
        )
    targets.check(max(largest for _, largest, _ in results.values()) < 1e6, "every answer is under 1 MB")


def watch(client: Client, job: int, times: list[float], delay: float) -> None:
    """Poll as static/js/watching.js does."""
    time.sleep(delay)
    after, more = 0, True
    while more:
        began = time.perf_counter()
        answer = json.loads(client.get(f"/jobs/{job}/status/?after={after}"))
        times.append(1000 * (time.perf_counter() - began))
        after, more = answer["samples"][-1]["id"] if answer["samples"] else after, answer["more"]
        time.sleep(min(0.15 + 0.4 * answer["seconds"], 3) * more)


def watching(stack: Stack, targets: Targets, gates: int) -> None:
    client, seconds, times = stack.signed_in(), {0: 0.0, 20: 0.0}, list[float]()
    for seed, people in enumerate((0, 20, 20, 0)):
        watchers = [stack.signed_in() for _ in range(people)]
        source = generated(client, kind="random", qubits=64, gates=gates, seed=seed + 1)["result"]
        job = start(client, "/jobs/optimize", inputs=[source], parameters={"effort": "fast", "verify": False})
        threads = [
            threading.Thread(target=watch, args=(each, job, times, at / 10))
            for at, each in enumerate(watchers)
        ]
        for thread in threads:
            thread.start()
        seconds[people] += finished(client, job)["seconds"] / 2
        for thread in threads:
            thread.join()
    slower, slow = seconds[20] / seconds[0] - 1, np.percentile(times, 95)
    print(
        f"Optimising {gates:,} gates: {seconds[0]:.1f} s unwatched, {seconds[20]:.1f} s with twenty watching."
    )
    targets.check(slower <= 0.1, f"twenty people watching slow the job by {slower:.0%} (at most 10%)")
    targets.check(
        slow < 1000, f"their polls are answered in {slow:.0f} ms at the 95th percentile (under a second)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--large", type=float, default=1e9, help="gates in the largest circuits; 0 skips viewing"
    )
    parser.add_argument("--bits", type=int, default=256, help="of the instance of Shor's algorithm")
    parser.add_argument("--requests", type=int, default=200, help="views of each circuit")
    parser.add_argument("--watched", type=float, default=1.5e8, help="gates in the watched job; 0 skips it")
    arguments, targets = parser.parse_args(), Targets()
    with temporary_folder() as folder, Stack(folder) as stack:
        stack.serve()
        if arguments.large:
            viewing(stack.signed_in(), targets, int(arguments.large), arguments.bits, arguments.requests)
        if arguments.watched:
            watching(stack, targets, int(arguments.watched))
    targets.exit()


if __name__ == "__main__":
    main()
