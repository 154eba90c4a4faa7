"""How a verdict is worded, on pages and on the command line alike."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.proof import rounded_up
from circuits.engine.equivalence.verdict import BY_LAYOUT, BY_PORTS, EQUIVALENT, NOT_EQUIVALENT

_INPUT_LABELS = {"state": "Input, from qubit 0", "pauli": "Operator", "observable": "Observable"}
_METHODS = {
    "hashes": "comparing blocks and gates",
    "structure": "pairing up their blocks",
    "rewriting": "rewriting the miter",
    "tableau": "rotation merging on a tableau",
    "windows": "rotation merging on a tableau, window by window",
    "boolean": "Boolean functions",
    "path_sums": "a sum over paths",
    "diagrams": "decision diagrams",
}


def headline(report: Mapping[str, Any]) -> str:
    method = _METHODS.get(report["method"], report["method"])
    if report["verdict"] == NOT_EQUIVALENT:
        return (
            f"Not equivalent: found by {method}, and confirmed by {report['counterexample']['confirmed_by']}."
        )
    if report["verdict"] != EQUIVALENT:
        return "Unknown: no method could decide."
    if not report["distance"]:
        return f"Equivalent: proved exactly, by {method}."
    return f"Equivalent within {rounded_up(report['distance'])} (tolerance {report['tolerance']:g}): proved by {method}."


def hint_flags(hint: Mapping[str, Any]) -> str:
    """Its options as they are typed on the command line."""
    # The database does not keep the order of keys.
    options = [
        (each.name, hint["options"][each.name]) for each in fields(Options) if each.name in hint["options"]
    ]
    return " ".join(f"--{name.replace('_', '-')} {_typed(value)}".rstrip() for name, value in options)


def _typed(value: float | list[int]) -> str:
    if value is True:
        return ""
    return " ".join(map(str, value)) if isinstance(value, list) else f"{value:.0e}".replace("e-0", "e-")


def hint_cause(hint: Mapping[str, Any]) -> str:
    options = hint["options"]
    cause = "One circuit takes some qubits to start in zero, as Qiskit's transpiler does"
    if "output_permutation" in options:
        cause = "The second circuit leaves its qubits in another order"
    if "tolerance" not in options:
        return f"{cause}."
    close = f"differ by at most {rounded_up(hint['distance'])}, as they may if angles were rounded."
    return f"{cause}, and otherwise they {close}" if len(options) > 1 else f"The circuits {close}"


def placement_advice(
    report: Mapping[str, Any], options: str = "--permutation and --output-permutation"
) -> str:
    """Empty unless a placement on a device may explain the verdict. No hint searches for one."""
    placed = {BY_LAYOUT, BY_PORTS} & set(report["assumptions"])
    if report["verdict"] != NOT_EQUIVALENT or report.get("hint") or placed:
        return ""
    return (
        f"If the second circuit was routed for a device, {options} must say where each qubit starts and ends."
    )


def stop_sentence(stopped: Mapping[str, Any]) -> str:
    if stopped["differ"]:
        return "The proof by structure stops at operations that differ:"
    return f"The proof by structure stops at operations that it cannot prove equal ({stopped['reason']}):"


def block_trail(place: Mapping[str, Any]) -> str:
    return " › ".join([*place["callers"], place["block"]])


def call_and_operations(place: Mapping[str, Any]) -> str:
    """Operations are numbered as on the map, and calls from 1."""
    start, stop = place["operations"]
    operations = f"operations {start:,} to {stop - 1:,}"
    if stop - start < 2:
        operations = f"operation {start:,}" if stop > start else f"a gap before operation {start:,}"
    return operations if place["call"] is None else f"call {place['call'] + 1:,} of its caller, {operations}"


def stop_rows(stopped: Mapping[str, Any]) -> list[tuple[str, Mapping[str, Any]]]:
    return [("First circuit", stopped["first"]), ("Second circuit", stopped["second"])]


def counterexample_rows(found: Mapping[str, Any]) -> list[tuple[str, str]]:
    labels = [_INPUT_LABELS[found["kind"]], "First circuit", "Second circuit"]
    return list(zip(labels, [found["input"], *found["outputs"]], strict=True))
