"""What a kind of job declares. Its form, its command and its checks all come from that."""

import abc
import dataclasses
import enum
import functools
import math
import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, dataclass_transform

from circuits.engine.equivalence.proof import Proof
from circuits.engine.formats.forecast import Forecast
from circuits.engine.ir.errors import CircuitError

if TYPE_CHECKING:
    from circuits.engine.runtime import steps
    from circuits.engine.tree.circuit import Circuit

# For the signature of `JobKind.run`. The classes themselves would load the kernels.
Runner: TypeAlias = "steps.Runner"
Inputs: TypeAlias = "Sequence[Circuit]"


@dataclass(frozen=True)
class Parameter:
    name: str
    type: type
    """bool, int, float or str."""
    default: Any
    help: str
    choices: Sequence[str] = ()
    in_words: Sequence[str] = ()
    """What a form shows for each of the choices, if not their names."""
    minimum: float | None = None
    maximum: float | None = None
    positional: bool = False
    """On the command line."""
    many: bool = False
    """A list of values, each of `type`. It is declared as `tuple[type, ...]`."""
    hidden: bool = False
    """Filled in by `JobKind.for_owner`, and so in no form or command."""

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    def checked(self, value: Any) -> Any:
        value = list(value) if isinstance(value, range) else _without_numpy(value)
        if value is None and self.default is None:
            return None
        if not self.many:
            return self._checked_item(value)
        if not isinstance(value, list | tuple):
            raise CircuitError(f"{self.label} must be a list, not {value!r}")
        return tuple(self._checked_item(_without_numpy(item)) for item in value)

    def _checked_item(self, value: Any) -> Any:
        if self.type is float and type(value) is int:
            value = float(value) if abs(value) < 10**308 else math.inf
        finite = not isinstance(value, float) or math.isfinite(value)
        if self.type is not type(value) or not finite:
            raise CircuitError(f"{self.label} must be {_TYPE_NAMES[self.type]}, not {value!r}")
        return self._within_bounds(value)

    def _within_bounds(self, value: Any) -> Any:
        if self.choices and value not in self.choices:
            raise CircuitError(f"{self.label} must be one of {', '.join(self.choices)}, not {value!r}")
        if self.minimum is not None and value < self.minimum:
            raise CircuitError(f"{self.label} must be at least {self.minimum:,}")
        if self.maximum is not None and value > self.maximum:
            raise CircuitError(f"{self.label} must be at most {self.maximum:,}")
        return value


def _without_numpy(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's. It is not imported here, for the command line's sake."""
    return value.tolist() if type(value).__module__ == "numpy" else value


_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parameter(default: Any, help: str, **details: Any) -> Any:
    """A field of a job kind; `details` are those of `Parameter`. With a default of None it is optional."""
    return field(default=default, metadata={"help": help, **details})


def verify_parameter() -> Any:
    """For a kind that checks its own result: see `equivalence.structure.whole`."""
    return parameter(True, "Prove the result equal to the input. A result that is refuted fails the job.")


def gate_set_parameter(default: str) -> Any:
    return parameter(
        default,
        "The gates that the result may use.",
        choices=["clifford+t", "clifford+rz", "toffoli"],
        in_words=["Clifford and T gates", "Clifford gates and Z rotations", "Keep the Toffolis"],
    )


def epsilon_parameter() -> Any:
    return parameter(1e-6, "For Clifford+T, the error allowed over all rotations together.", maximum=1)


def synthesis_parameter() -> Any:
    return parameter(
        "gridsynth",
        "How rotations become Clifford+T. fallback takes a helper qubit and a measurement for each,"
        " and runs fewer T gates on average.",
        choices=["gridsynth", "fallback"],
    )


@dataclass(frozen=True)
class Outcome:
    circuit: "Circuit | None" = None
    """Becomes the next version of the job's first input, or a new circuit if it has none."""
    report: Mapping[str, Any] = field(default_factory=dict)
    """JSON, for the job's page and for `--json`."""
    proof: Proof | None = None
    """What is known of the circuit's equality to the job's input."""
    expected: Mapping[str, float] = field(default_factory=dict)
    """Averages over the circuit's runs, which the report gives among its stats."""


class StartedBy(enum.Enum):
    CIRCUIT_PAGE = "A form on a version's page, a command, and the API's route jobs/NAME."
    OWN_PAGE = "The same command and route, but a page of its own has its form."
    API = "Only that route is made for it. A page or a command may start it as part of something else."
    OWN_ROUTE = "Nothing is made for it, because its parameters name things whose owner must be checked."
    HOUSEKEEPING = "The app itself, or its staff. Such a job is not listed, and no limit refuses it."


class Makes(enum.Enum):
    VERSION = "The next version of its input."
    CIRCUIT = "A new circuit, which a person may name."
    REPORT = "No circuit: only its report, and any attachments."
    FILE = "A download in its attachments, which are dropped after a day."
    ROOM = "Free space: its end also removes the jobs that were deleted."


@dataclass_transform(frozen_default=True)
@dataclass(frozen=True)
class JobKind(abc.ABC):
    """A subclass becomes a frozen dataclass whose fields, made by `parameter`, are the job's parameters."""

    name: ClassVar[str]
    title: ClassVar[str]
    """The verb on its button."""
    summary: ClassVar[str]
    inputs: ClassVar[int] = 1
    """How many circuits it takes: 0, 1 or 2."""
    started_by: ClassVar[StartedBy] = StartedBy.CIRCUIT_PAGE
    makes: ClassVar[Makes] = Makes.VERSION
    guide: ClassVar[str] = ""
    """The guide in the manual that its form and its job's page link to."""
    optimises: ClassVar[bool] = False
    """Whether the page of its result suggests some other next step than optimising."""
    stoppable: ClassVar[bool] = False
    """Whether a person can stop it and keep the result: its steps ask `Context.stopping`."""
    chained: ClassVar[bool] = False
    """Whether its steps run one after another, and each reports the share done of the whole job."""
    bytes_a_wire: ClassVar[int] = 64
    """For its forecast: roughly, the memory that it fills for each wire of a very wide circuit."""
    qasm_version: ClassVar[int] = 2
    """The oldest OpenQASM that holds its results, which its command writes to a .qasm file."""
    main_parameters: ClassVar[tuple[str, ...]] = ()
    """If any are named, its form folds the others away."""
    in_the_browser: ClassVar[Mapping[str, Any]] = {}
    """What its form and the browser's pipeline start with, where that is not a parameter's default."""
    listed_keys: ClassVar[tuple[str, ...]] = ()
    """Those of its report that its line in the list of jobs shows, each as `job.report_KEY`."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)

    def __post_init__(self) -> None:
        for each in self.parameters():
            object.__setattr__(self, each.name, each.checked(getattr(self, each.name)))

    @classmethod
    @functools.cache
    def parameters(cls) -> list[Parameter]:
        declared: list[Any] = list(dataclasses.fields(cls))
        return [
            Parameter(
                each.name,
                (typing.get_args(each.type) or [each.type])[0],
                each.default,
                many=typing.get_origin(each.type) is tuple,
                **each.metadata,
            )
            for each in declared
        ]

    @classmethod
    def asked(cls) -> list[Parameter]:
        """The parameters that a person gives."""
        return [each for each in cls.parameters() if not each.hidden]

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        """Small jobs that between them call every kernel, so that none is compiled in a person's first click."""
        return [cls()] if cls.has_command() else []

    @classmethod
    def has_command(cls) -> bool:
        return cls.started_by in (StartedBy.CIRCUIT_PAGE, StartedBy.OWN_PAGE)

    @classmethod
    def has_route(cls) -> bool:
        return cls.has_command() or cls.started_by is StartedBy.API

    def as_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def for_owner(self, owner_id: int) -> Self:
        """The request as it is stored: with a copy of whatever it names among its owner's things."""
        return self

    def default_name(self) -> str:
        """For the circuit that it makes, if it makes one. A job without an input is shown under it."""
        return self.name if self.makes is Makes.CIRCUIT else ""

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast | None:
        """What it is going to cost, unless it has a limit of its own. `stored_gates` are those of the first circuit."""
        return None

    def full_forecast(self, circuits: Inputs, stored_gates: int) -> Forecast | None:
        """With the cost of the circuit's width, unless the kind has told that itself."""
        forecast = self.forecast(circuits, stored_gates)
        if forecast is None or forecast.memory or not circuits:
            return forecast
        return dataclasses.replace(forecast, memory=self.bytes_a_wire * circuits[0].layout.wires)

    @abc.abstractmethod
    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        """Do the job, handing all heavy work to the runner: see `circuits.engine.runtime.steps`."""


Kinds = Mapping[str, type[JobKind]]


def full_report(
    outcome: Outcome,
    source: "Circuit | None",
    before: Mapping[str, Any] | None,
    after: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """The kind's own report, with the stats of the circuit that it made and of the one that it started from."""
    from circuits.engine.compile.resources import with_depths

    if source and before and outcome.circuit and after:
        before, after = with_depths(before, source.root), with_depths(after, outcome.circuit.root)
    after = after and {**after, **outcome.expected}
    stats = {} if after is None else after if before is None else {"before": before, "after": after}
    return {**stats, **outcome.report, **(outcome.proof.report() if outcome.proof else {})}
