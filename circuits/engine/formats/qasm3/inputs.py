"""The values that a person gives to a program's `input` variables."""

import re
from typing import Any

from circuits.engine.formats.messages import UnboundError, quoted
from circuits.engine.formats.parameters import Parameters
from circuits.engine.formats.qasm3.expressions import Division, Expressions
from circuits.engine.formats.qasm3.tokens import Tokens3
from circuits.engine.formats.qasm3.values import NoValueError, Scope, Variable, converted, real
from circuits.engine.ir.errors import CircuitError, ParseError

_DECLARED = re.compile(
    rb"//[^\n]*+|/\*.*?(?:\*/|\Z)|\binput\s++[a-z]++\s*+(?:\[[^\];]{0,80}\]\s*+)?([\w\x80-\xff]++)\s*+;",
    re.DOTALL,
)


class Inputs:
    def __init__(self, tokens: Tokens3, parameters: Parameters) -> None:
        self._tokens, self._parameters = tokens, parameters
        self._declared: dict[str, Variable] = {}

    def bind(self, name: str, variable: Variable) -> None:
        self._declared[name] = variable
        if (value := self._parameters.take(name)) is not None:
            text = str(value)
            try:
                variable.value = _fitted(_constant(text), variable)
            except (ArithmeticError, ValueError) as error:
                cause = error.cause if isinstance(error, ParseError) else error
                raise CircuitError(f"{quoted(name)} cannot be set to {quoted(text)}: {cause}") from None

    def missing(self, error: NoValueError) -> CircuitError:
        """If the variable that has no value is an input, the error that names every input that has none."""
        missing = {name for name, variable in self._declared.items() if variable.value is None}
        if error.name not in missing:
            return error
        try:
            for lines in self._tokens.remaining_lines():
                later = {name.decode(errors="replace") for name in _DECLARED.findall(lines) if name}
                missing |= later - self._parameters.values.keys()
        except CircuitError as refusal:
            return refusal
        return UnboundError(missing, settable=True)


def _constant(text: str) -> Any:
    tokens = Tokens3.of(text)
    expression = Expressions(tokens, lambda number: number).parse(Division.REAL)
    tokens.take_kind("end", "nothing more")
    return expression(Scope())


def _fitted(value: Any, variable: Variable) -> Any:
    """A cast would round or wrap a whole number, which nobody means here."""
    held = converted(value, variable.type, variable.width)
    if variable.type not in ("float", "angle") and real(held) != real(value):
        raise CircuitError(f"its type, {variable.type}, cannot hold that")
    return held
