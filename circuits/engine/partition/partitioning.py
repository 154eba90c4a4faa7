"""Reading a partitioning, whether or not it is finished."""

import bisect
import json
import time
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from circuits.engine.ir.errors import CircuitError
from circuits.engine.kernels.arrays import Array
from circuits.engine.partition.classes import ClassTable
from circuits.engine.partition.growing.operands import Window
from circuits.engine.partition.growing.window import PART, grouped
from circuits.engine.partition.plan import Plan, read_windows
from circuits.engine.partition.storage import unpacked, wires_used
from circuits.engine.partition.window_parts import WindowParts
from circuits.engine.runtime.attachments import Attachments
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.headroom import claim

_BYTES_A_GATE = 96


def _deleted(seconds: float) -> None:
    raise CircuitError("this partitioning has been deleted")


class Partitioning:
    def __init__(
        self, circuit: Circuit, attachments: Attachments, wait: Callable[[float], None] = _deleted
    ) -> None:
        """`wait` is told for how many seconds something has been missing. It returns for another look, or raises."""
        self.circuit, self._attachments, self._wait = circuit, attachments, wait
        self._latest: WindowParts | None = None

    def _load(self, name: str) -> bytes:
        start = time.monotonic()
        while not (found := self._attachments.load([name])):
            self._wait(time.monotonic() - start)
        return found[name]

    @cached_property
    def plan(self) -> Plan:
        return Plan.from_json(json.loads(self._load("plan")))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """As `partition` leaves it, last of all."""
        return json.loads(self._load("summary"))

    @cached_property
    def firsts(self) -> list[int]:
        """The number of each window's first part, and then the number of parts."""
        return [0, *accumulate(self.summary["windows"][window][0] for window in self.plan.order)]

    def __len__(self) -> int:
        return self.firsts[-1]

    @cached_property
    def classes(self) -> ClassTable:
        names = [profile.name for profile in self.plan.profiles]
        return ClassTable(self._attachments, self.summary["shards"], names)

    def window_of(self, part: int) -> int:
        return bisect.bisect_right(self.firsts, part) - 1

    def wires_used(self, windows: range) -> Array:
        return wires_used(self._attachments, "", self.plan.order[windows.start : windows.stop])

    def gates_and_t(self, windows: range) -> tuple[int, int]:
        rows = [self.summary["windows"][window] for window in self.plan.order[windows.start : windows.stop]]
        return sum(row[1] for row in rows), sum(row[2] for row in rows)

    def window_holding(self, part: int) -> WindowParts:
        """For a finished partitioning."""
        if not 0 <= part < len(self):
            raise CircuitError(f"there is no part {part}: there are {len(self):,}, numbered from 0")
        if self._latest is None or part not in self._latest.numbers:
            self._latest = next(self.windows(part))
        return self._latest

    def windows(self, start: int = 0) -> Iterator[WindowParts]:
        """From the one that holds part `start` to the last, each as soon as it has been cut."""
        (window, first), plan = self._seek(start), self.plan
        stretches = [(distinct, len(list(run))) for distinct, run in groupby(plan.order[window:])]
        contents = read_windows(self.circuit.root, [plan.spans[distinct] for distinct, _ in stretches])
        for (distinct, times), gates in zip(stretches, contents, strict=True):
            parts, labels = self._parts(distinct), unpacked(self._load(f"labels/{distinct}"), np.int32) - 1
            if len(labels) != len(gates) or labels.max() >= len(parts) or labels.min() < -1:
                raise CircuitError("this partitioning does not match its circuit")
            layout = self.circuit.layout
            # `grouped` has two words for each wire, but touches only those that the window uses.
            claim(_BYTES_A_GATE * len(gates) + 16 * min(layout.wires, 3 * len(gates)))
            grouping = grouped(Window.of(gates, layout.qubits, layout.clbits), labels, parts)
            for _ in range(times):
                yield WindowParts(layout, plan.profiles, window, first, gates, labels, parts, grouping)
                window, first = window + 1, first + len(parts)

    def _parts(self, window: int) -> Array:
        return unpacked(self._load(f"parts/{window}"), PART)

    def _seek(self, part: int) -> tuple[int, int]:
        """The part's window, and the number of that window's first part."""
        if "summary" in vars(self) or self._attachments.load(["summary"]):
            window = self.window_of(part)
            return window, self.firsts[window]
        first, size_of = 0, cache(lambda distinct: len(self._parts(distinct)))
        for window, distinct in enumerate(self.plan.order):
            if part < first + size_of(distinct):
                return window, first
            first += size_of(distinct)
        return len(self.plan.order), first
