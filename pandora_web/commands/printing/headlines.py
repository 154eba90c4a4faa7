"""The answer that a command's report leads with, for a person. The exact figures follow it in a table."""

from collections.abc import Iterator

from circuits.jobs.wording import Stats, against_compile, in_words, row_of


def headline(report: Stats) -> list[str]:
    """No line at all for a report that is no longer than its answer."""
    lines = list(_answer(report))
    if lines and "proof" in report:
        lines.append(_proof(report))
    if lines and "name" in report and "version" in report:
        lines.append(f"Stored as {report['name']}@{report['version']}.")
    return lines


def counted(number: int, noun: str, plural: str = "s") -> str:
    return f"{in_words(number)} {noun}{plural * (number != 1)}"


def _answer(report: Stats) -> Iterator[str]:
    if "after" in report:
        yield from _changes(report)
    elif "cut_wires" in report:
        yield f"{counted(report['parts'], 'part')}, with {counted(report['cut_wires'], 'cut wire')}."
    elif "matches" in report:
        yield f"{counted(report['count'], 'match', 'es')}."
    elif "intact" in report:
        yield "The store is intact." if report["intact"] else "The store is damaged."
    elif "qubits" in report and "t_compiled" in report:
        about = "" if report.get("t_compiled_is_exact", True) else "about "
        rotations = (
            f" besides {counted(report['rotations'], 'other rotation')}" if report["rotations"] else ""
        )
        size = f"{counted(report['qubits'], 'qubit')}, {counted(report['gates'], 'gate')}"
        yield f"{size}, T-count {about}{in_words(report['t_compiled'])}{rotations}."


def _changes(report: Stats) -> Iterator[str]:
    """The optimiser's gates are held against the input's elementary gates, and its T-count against plain compile."""
    sides, optimised = (report["before"], report["after"]), "two_qubit_gates_lowered" in report
    rows = [
        against_compile(report),
        row_of("Elementary gates", *sides, "lowered_gates")
        if optimised
        else row_of("Gates", *sides, "gates"),
        row_of("Qubits", *sides, "qubits"),
    ]
    changed = [row for row in rows if row.before != row.after or (optimised and row is rows[0])]
    rotations = report["before"]["rotations"] if "rotations_synthesised" in report else 0
    for row in changed:
        if rotations and row is rows[0] and not optimised:
            # The T gates stand for the rotations, so a percentage of the T gates before would mislead.
            yield f"{row.label} {row.after}, from {row.before} and {counted(rotations, 'other rotation')}."
            continue
        if (a_states := report.get("a_states")) and row is rows[0]:
            # ICM form spends one for each T gate, which is no saving.
            yield f"{row.label} {row.after}, from {row.before}, with {counted(a_states, '|A⟩ state')} instead."
            continue
        before = (
            f"against {row.before} by plain compile" if optimised and row is rows[0] else f"from {row.before}"
        )
        yield f"{row.label} {row.after}, {before}{f' ({row.change})' * bool(row.change)}.".replace("−", "-")
    if not changed:
        yield "The T-count, the gates and the qubits are as many as before."


def _proof(report: Stats) -> str:
    if report["proof"] == "proved":
        return "Proved equal to the input."
    cause = report.get("not_proved_because")
    return f"{report['proof'].capitalize()}{f': {cause}' if cause else ''}."
