"""How counts and reports are worded, on pages and on the command line alike."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from circuits.engine.ir.figures import in_words as in_words

STAT_LABELS = {
    "qubits": "Qubits",
    "clbits": "Classical bits",
    "gates": "Gates",
    "stored_gates": "Stored gates",
    "lowered_gates": "Elementary gates",
    "t_compiled": "T-count",
    "expected_t_count": "T-count, expected",
    "t_count": "T gates as written",
    "t_equivalent": "T gates at 7 a Toffoli",
    "toffoli": "Toffolis",
    "ands": "ANDs computed",
    "ands_uncomputed": "ANDs uncomputed",
    "two_qubit": "Two-qubit gates",
    "rotations": "Other rotations",
    "depth": "Depth",
    "lowered_depth": "Depth in elementary gates",
    "t_depth": "T-depth",
}

SERIES_LABELS = {"parts": "Parts", "gates": "Gates", "t_count": "T-count"}

Stats = Mapping[str, Any]

_WHERE_INEXACT = {"depth": "at most ", "t_depth": "at most ", "t_compiled": "about "}
_REFINES = {"t_count": "t_compiled", "t_equivalent": "t_compiled", "lowered_depth": "depth"}


class Row(NamedTuple):
    label: str
    before: str
    after: str
    change: str = ""


def shown(report: Stats, key: str) -> str:
    if key == "expected_t_count":
        return f"{report[key]:,.{0 if report[key] >= 1000 else 1}f}"
    return ("" if _is_exact(report, key) else _WHERE_INEXACT.get(key, "")) + text_of(report[key])


def _is_exact(report: Stats, key: str) -> bool:
    return bool(report.get(f"{key}_is_exact", True))


def telling_keys(*sides: Stats) -> list[str]:
    """Those of `STAT_LABELS` that the stats have, but for rows on ANDs and lowering that would add nothing."""

    def tells(key: str) -> bool:
        if key in _REFINES and all(_REFINES[key] in side for side in sides):
            return all(key in side for side in sides) and any(
                side[key] != side[_REFINES[key]] for side in sides
            )
        return any(side.get(key) if key.startswith("ands") else key in side for side in sides)

    return list(filter(tells, STAT_LABELS))


def row_of(label: str, before: Stats, after: Stats, key: str) -> Row:
    """Two bounds say nothing of the change."""
    old, new = (shown(side, key) if key in side else "" for side in (before, after))
    comparable = old and new and (key == "t_compiled" or (_is_exact(before, key) and _is_exact(after, key)))
    return Row(label, old, new, change_to(before[key], after[key]) if comparable else "")


def against_compile(report: Stats) -> Row:
    """An optimised circuit's T-count beside that of plain `compile`. Any Toffolis count as they would be compiled."""
    before, after = report["before"], report["after"]
    if "t_count_by_compile" in report and not after["toffoli"]:
        before = {"t_compiled": report["t_count_by_compile"]}
    return row_of("T-count", before, after, "t_compiled")


def toffolis_in(stats: Stats) -> str:
    """What stands beside a T-count."""
    toffolis, ands = stats["toffoli"], stats["ands"]
    among = f", of which {ands:,} AND{'s' * (ands != 1)}" if ands else ""
    return f"{toffolis:,} Toffoli{'s' * (toffolis != 1)}{among}" if toffolis else ""


def change_to(before: float, after: float) -> str:
    """Only nothing at all is −100%."""
    if not before or before == after:
        return ""
    change = max(after / before - 1, -0.999 if after else -1)
    return f"{change:+,.{0 if change >= 10 else 1}%}".replace("-", "−")


def measure_text(measure: str, value: Any, whole: Callable[[int], str] = "{:,}".format) -> str:
    """One of a profile's figures. There is no time where the default machine cannot run the circuit."""
    if measure != "seconds":
        return whole(value)
    from circuits.engine.estimate.tables import duration_text

    return "unknown" if value is None else duration_text(value) if value else "0"


def text_of(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {text_of(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(text_of, value)) or "none"
    return "none" if value is None else str(value)
