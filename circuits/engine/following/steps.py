"""A run as a chain of steps, each of which goes on from the checkpoint that the one before has left.

Checkpoints are also kept along the way, so that any position of a finished run can be read at once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from circuits.engine.following.follower import Follower
from circuits.engine.following.inputs import start_of
from circuits.engine.following.machine import GOING
from circuits.engine.following.report import report_of
from circuits.engine.ir.errors import CircuitError
from circuits.engine.runtime.attachments import Attachments
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit, Layout

STEP_OPERATIONS = 1 << 33
LEAST_SPACING = 1 << 22
_MOST_CHECKPOINTS = 512


@dataclass(frozen=True)
class Input:
    numbers: Mapping[str, int]
    seed: int = 0
    big_endian: bool = False

    def follower(self, circuit: Circuit, moved: Callable[[int], None]) -> Follower:
        return Follower(circuit, start_of(circuit, self.numbers, self.big_endian), self.seed, moved)


def checked_stop(circuit: Circuit, stop: int | None) -> int:
    operations = circuit.counts.operations
    if stop is not None and stop > operations:
        raise CircuitError(f"stop must be at most {operations:,}, the number of the circuit's operations")
    return operations if stop is None else stop


def follow(circuit: Circuit, given: Input, stop: int, runner: Runner) -> dict[str, Any]:
    params = {
        "layout": circuit.layout.as_json(),
        # In hexadecimal, a number of any size is JSON.
        "numbers": {name: hex(number) for name, number in given.numbers.items()},
        "seed": given.seed,
        "big_endian": given.big_endian,
        "stop": stop,
    }
    report: dict[str, Any] = {"position": 0}
    while "outcome" not in report:
        work = Work((circuit.root,), {**params, "start": report["position"]})
        report = runner.map(follow_stretch, [work])[0].data
    return report


@step("follow_stretch", version=None)
def follow_stretch(
    context: Context,
    root: Block,
    layout: Any,
    numbers: Any,
    seed: int,
    big_endian: bool,
    start: int,
    stop: int,
) -> Result:
    """The report if the run ends here, and otherwise just the position reached."""
    given = Input({name: int(number, 16) for name, number in numbers.items()}, seed, big_endian)
    circuit = Circuit(Layout.from_json(layout), root)
    follower = given.follower(circuit, lambda position: context.report(progress=position / stop))
    restore(follower, context.attachments, start)
    for mark in _marks(stop):
        if start < mark < stop:
            follower.advance(mark)
            if follower.outcome != GOING:
                break
            context.attachments.save({_name(mark): follower.checkpoint()})
            if mark - start >= STEP_OPERATIONS:
                return Result(data={"position": mark})
    follower.advance(stop)
    return Result(data=report_of(follower, big_endian))


def last_checkpoint(stop: int, position: int) -> int:
    """Of a run that was asked for `stop`, the last one up to a position that it has reached."""
    return max(mark for mark in _marks(stop) if mark <= position)


def _marks(stop: int) -> list[int]:
    """Evenly spaced, and one more just before the end, which is where a person looks."""
    spacing = max(LEAST_SPACING, stop // _MOST_CHECKPOINTS)
    return sorted({0, *range(0, stop, spacing), max(stop - LEAST_SPACING, 0)})


def restore(follower: Follower, attachments: Attachments, position: int) -> None:
    if position:
        follower.restore(attachments.load([_name(position)])[_name(position)], position)


def _name(position: int) -> str:
    return f"checkpoint/{position}"
