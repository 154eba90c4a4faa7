"""A run's report in words, for the command, the pages and notebooks alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from circuits.engine.formats.messages import plural

Report = Mapping[str, Any]

MOST_ROWS, _LONGEST = 200, 1300


def with_words(report: Report, seed: int) -> dict[str, Any]:
    return {**report, "summary": _summary(report), "notes": _notes(report, seed)}


def register_rows(report: Report) -> list[tuple[str, str]]:
    """Each name with its number as text, which has no separators, so that it can be typed again."""
    numbers, random = report["registers"], set(report["random_registers"])
    return [
        (
            name,
            "in superposition"
            if numbers[name] is None
            else f"{numbers[name]}{' (random)' * (name in random)}",
        )
        for name in report["register_order"]
    ]


def short_rows(report: Report) -> list[tuple[str, str]]:
    """As many, and as long, as a page can show."""
    rows = register_rows(report)
    shown = [
        (name, text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…") for name, text in rows[:MOST_ROWS]
    ]
    return shown + [("…", f"and {len(rows) - MOST_ROWS:,} more")] * (len(rows) > MOST_ROWS)


def trail(calls: Sequence[Report]) -> str:
    return " › ".join(map(_call, calls))


def _call(call: Report) -> str:
    turn = f" (turn {call['turn']:,} of {call['turns']:,})" if call["turns"] > 1 else ""
    return f"{call['name']}{' (inverse)' * call['inverse']}{turn}"


def _summary(report: Report) -> str:
    cause, position, operations = report["cause"], report["position"], report["operations"]
    if cause is None:
        part = f"{position:,} of " if position < operations else ""
        checked = (
            "No ancilla was released dirty"
            if report["has_releases"]
            else "The circuit has no release of an ancilla to check"
        )
        return f"Followed {part}{plural(operations, 'operation')}. {checked}."
    place = f"at operation {cause['position']:,}" + (
        f", in {trail(cause['calls'])}" if cause["calls"] else ""
    )
    if report["outcome"] == "broken":
        chance = "" if cause["chance"] == 1 else f" with probability {cause['chance']:.3g}"
        return f"Dirty ancilla: {cause['qubit']} is released as 0 but is 1{chance}, {place}."
    begins = f"It begins with the {cause['gate']} on {cause['qubit']} {place}."
    if report["outcome"] == "lost":
        return f"A superposition grows too large to follow at operation {position:,}. {begins}"
    return f"{'Here' if position < operations else 'At the end'} there is a superposition. {begins}"


def _notes(report: Report, seed: int) -> list[str]:
    notes = [
        f"The circuit puts {name} into superposition. This is the branch with the number given."
        for name in report["picked"]
    ]
    if name := (report["cause"] or {}).get("register_to_pick"):
        notes.append(f"Set {name} to a number other than 0 to follow that one branch.")
    if count := report["random_outcomes"]:
        notes.append(
            f"{plural(count, 'measurement')} could go either way. This is the branch of seed {seed}."
        )
    return notes
