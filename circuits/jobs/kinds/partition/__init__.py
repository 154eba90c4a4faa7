"""Cutting into parts, under fixed limits or over a range of one: see `circuits.engine.partition`."""

from dataclasses import dataclass, replace
from typing import Any, Self

from circuits.engine.formats.forecast import Forecast
from circuits.engine.ir.errors import CircuitError
from circuits.engine.partition.profiles import LARGEST_LIMIT, LIMITS, Profile, combined, smallest
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, parameter


def _limit(name: str, help: str) -> Any:
    return parameter(None, help, minimum=smallest(name), maximum=LARGEST_LIMIT)


class UnderLimits(JobKind):
    """The parameters that partitioning and sweeping share."""

    max_gates: int | None = _limit("max_gates", "The most gates in a part.")
    max_t: int | None = _limit("max_t", "The most T gates in a part, at 7 a Toffoli.")
    max_depth: int | None = _limit("max_depth", "The greatest depth of a part.")
    max_qubits: int | None = _limit("max_qubits", "The most qubits in a part.")
    max_in: int | None = _limit("max_in", "The most qubits that a part takes in rather than initialises.")
    max_out: int | None = _limit("max_out", "The most qubits that a part hands on rather than releases.")
    profile: tuple[str, ...] = parameter(
        (),
        "Device profiles, by saved name or as NAME:max-gates=200:gate-set=clifford. Each part must fit one.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        combined(list(map(Profile.parse, self.profile)), self.shared_limits)

    @property
    def shared_limits(self) -> Profile:
        return Profile(**{limit: getattr(self, limit) for limit in LIMITS})

    @property
    def names_saved_profiles(self) -> bool:
        return any(":" not in text for text in self.profile)

    def for_owner(self, owner_id: int) -> Self:
        from circuits.store.profiles import find_profile

        texts = (text if ":" in text else str(find_profile(owner_id, text)) for text in self.profile)
        return replace(self, profile=tuple(texts))

    def _cutting(self, circuits: Inputs, times: int) -> Forecast:
        """The turns of a long loop are cut once."""
        from circuits.engine.partition.plan import Plan

        spans = Plan.of(circuits[0].root, [self.shared_limits]).spans
        return Forecast("Cutting", sum(stop - start for start, stop in spans), 1.2e7 / times)

    def _profiles(self) -> list[Profile]:
        if self.names_saved_profiles:
            raise CircuitError("a profile that is given by name alone must be looked up in the store first")
        return list(map(Profile.parse, self.profile))


class Partition(UnderLimits):
    name = "partition"
    guide = "guides/partitioning"
    title = "Partition"
    summary = (
        "Cut into parts that fit a processing unit. With no limit given, 200 gates and 100 T gates a part."
    )
    makes = Makes.REPORT
    main_parameters = ("max_gates", "max_t", "max_qubits", "profile")
    listed_keys = ("parts",)

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls(max_gates=4)]

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        return self._cutting(circuits, 1)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.partition.partitioner import partition

        return Outcome(report=partition(circuits[0], combined(self._profiles(), self.shared_limits), runner))


@dataclass(frozen=True)
class _Range:
    vary: str = parameter(
        "max-gates", "The limit to vary.", choices=[limit.replace("_", "-") for limit in LIMITS]
    )
    low: int = parameter(10, "Its lowest value.", minimum=0, maximum=LARGEST_LIMIT)
    high: int = parameter(1000, "Its highest value.", minimum=1, maximum=LARGEST_LIMIT)
    points: int = parameter(9, "How many values to try.", minimum=2, maximum=64)
    spacing: str = parameter("geometric", "How they are spread.", choices=["geometric", "even"])


class Sweep(UnderLimits, _Range):
    name = "sweep"
    guide = "guides/partitioning"
    title = "Sweep"
    summary = "Partition over a range of one limit, to see how the number of parts and of cut wires changes."
    makes = Makes.REPORT
    main_parameters = ("vary", "low", "high", "points")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low > self.high:
            raise CircuitError(f"low must not be above high, and {self.low:,} is above {self.high:,}")
        if self.low < smallest(self._limit):
            raise CircuitError(f"{self.vary} must be at least {smallest(self._limit)}, and low is {self.low}")
        if getattr(self, self._limit) is not None:
            raise CircuitError(f"{self.vary} cannot be both varied and fixed")

    @property
    def _limit(self) -> str:
        return self.vary.replace("-", "_")

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls(low=2, high=4, points=2)]

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        return self._cutting(circuits, self.points)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.partition.sweep import spaced, sweep

        profiles = [profile.within(self.shared_limits) for profile in self._profiles()] or [
            self.shared_limits
        ]
        values = spaced(self.low, self.high, self.points, self.spacing == "geometric")
        points = sweep(circuits[0], profiles, self._limit, values, runner)
        return Outcome(report={"vary": self.vary, "points": points})
