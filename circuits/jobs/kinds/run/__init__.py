"""Following one classical input through a circuit: see `circuits.engine.following`."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from circuits.engine.formats.forecast import Forecast
from circuits.engine.formats.messages import quoted
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy, parameter

if TYPE_CHECKING:
    from circuits.engine.following.steps import Input

_NUMBER = re.compile(r"(?:(\d+(?:_\d+)*)|0x(?:_?[0-9a-f])+|0b(?:_?[01])+)", re.ASCII | re.IGNORECASE)

_FLIPS_A_SECOND = 1e8
_FLIPS_A_SUPERPOSITION = 50
"""What a gate that makes one costs, with the gates that then act on it."""


class Run(JobKind):
    name = "run"
    title = "Follow an input"
    summary = "Put numbers into the registers, and see what the circuit makes of them."
    started_by = StartedBy.OWN_PAGE
    makes = Makes.REPORT
    chained = True
    listed_keys = ("outcome",)

    set: tuple[str, ...] = parameter((), "REGISTER=NUMBER for each register that does not start in 0.")
    stop: int | None = parameter(
        None, "Read the registers after so many operations, and not at the end.", minimum=0
    )
    seed: int = parameter(0, "The seed for measurements whose outcomes are random.", minimum=0)
    big_endian: bool = parameter(
        False, "A register's first qubit is its most significant bit, as in Qualtran."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _numbers(self.set)

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls(("q=1",), stop=3), cls(("q=1",))]

    def input(self) -> "Input":
        from circuits.engine.following.steps import Input

        return Input(_numbers(self.set), self.seed, self.big_endian)

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        counts = circuits[0].counts
        superposing = sum(count for name, count in counts.kinds.items() if _superposes(name))
        cost = 1 + _FLIPS_A_SUPERPOSITION * superposing / max(counts.operations, 1)
        operations = counts.operations if self.stop is None else min(counts.operations, self.stop)
        return Forecast("Following", operations, _FLIPS_A_SECOND / cost, "--stop ends it sooner")

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.following.steps import checked_stop, follow
        from circuits.jobs.kinds.run.wording import with_words

        stop = checked_stop(circuits[0], self.stop)
        return Outcome(report=with_words(follow(circuits[0], self.input(), stop, runner), self.seed))


def _superposes(name: str) -> bool:
    from circuits.engine.ir import gates as g

    kind = g.BY_NAME[name]
    permutes = kind.flips or (kind.base or kind.name) == "swap"
    return kind.role == g.Role.UNITARY and not permutes and not kind.diagonal


def split_settings(settings: Iterable[str]) -> dict[str, str]:
    """The text of each value, by name."""
    texts: dict[str, str] = {}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.rpartition("="))
        if not (name and text and setting.isprintable()):
            raise CircuitError(f"a register is set as REGISTER=NUMBER, not as {quoted(setting)}")
        if name in texts:
            raise CircuitError(f"{quoted(name)} is set twice")
        texts[name] = text
    return texts


def _numbers(settings: Iterable[str]) -> dict[str, int]:
    return {name: _number(name, text) for name, text in split_settings(settings).items()}


def _number(name: str, text: str) -> int:
    match = _NUMBER.fullmatch(text)
    if not match:
        raise CircuitError(
            f"{quoted(name)} takes a whole number from 0 up, such as 12, 0xc or 0b1100, and not {quoted(text)}"
        )
    try:
        return int(text, 10 if match[1] else 0)
    except ValueError:
        raise CircuitError(
            f"the number for {quoted(name)} is too long for decimal: write it as 0x..."
        ) from None
