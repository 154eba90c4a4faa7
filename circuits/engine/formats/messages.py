"""The wording that the errors of all readers share."""

from collections.abc import Iterable

from circuits.engine.ir.errors import CircuitError

_MOST_LISTED = 100
_HOW_TO_SET = (
    ": give NAME=VALUE with --set or in the upload's options,"
    " or pass parameters={NAME: VALUE} to read, from_qiskit or from_cirq"
)


def quoted(text: str) -> str:
    """A piece of a file, as an error message shows it."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    """In order, and all of them unless they would fill a screen."""
    ordered = sorted(names, key=lambda name: (name.partition("[")[0], len(name), name))
    more = f" and {len(ordered) - _MOST_LISTED:,} more" if len(ordered) > _MOST_LISTED else ""
    return ", ".join(map(quoted, ordered[:_MOST_LISTED])) + more


class UnboundError(CircuitError):
    """Parameters have no value. `settable` is whether the reader takes values for them."""

    def __init__(self, names: Iterable[str], settable: bool = False) -> None:
        self.names, self.settable = set(names), settable
        super().__init__(self.names)

    def __str__(self) -> str:
        advice = _HOW_TO_SET if self.settable else ""
        if len(self.names) == 1:
            return f"the parameter {listed(self.names)} has no value{advice}"
        return f"the parameters {listed(self.names)} have no value{advice}"


def check_bound(parameters: Iterable[object]) -> None:
    """Refuse an expression or operation that has these free parameters, if there are any."""
    if names := set(map(str, parameters)):
        raise UnboundError(names)
