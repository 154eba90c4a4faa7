"""How a verdict is worded, on pages and on the command line alike."""

from collections.abc import Mapping
from typing import Any

from circuits.engine.equivalence.proof import rounded_up
from circuits.engine.equivalence.verdict import EQUIVALENT, NOT_EQUIVALENT

_INPUT_LABELS = {"state": "Input, from qubit 0", "pauli": "Operator", "observable": "Observable"}
_METHODS = {
    "hashes": "comparing blocks and gates",
    "rewriting": "rewriting the miter",
    "tableau": "rotation merging on a tableau",
    "windows": "rotation merging on a tableau, window by window",
    "boolean": "Boolean functions",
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


def counterexample_rows(found: Mapping[str, Any]) -> list[tuple[str, str]]:
    labels = [_INPUT_LABELS[found["kind"]], "First circuit", "Second circuit"]
    return list(zip(labels, [found["input"], *found["outputs"]], strict=True))
