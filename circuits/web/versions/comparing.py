"""The rows of the tables that set two circuits' counts side by side."""

from circuits.jobs.wording import (
    STAT_LABELS,
    Row,
    Stats,
    against_compile,
    row_of,
    shown,
    telling_keys,
)

_LEADING = (
    "t_compiled",
    "t_equivalent",
    "expected_t_count",
    "a_states",
    "lowered_gates",
    "rotations",
    "qubits",
)
_LOWERED_DEPTHS = ("lowered_depth", "t_depth")


def comparison(report: Stats) -> dict[str, list[Row]]:
    """A Toffoli is fairly compared with its own lowering only in `lowered`."""
    # In ICM form every T gate has become an |A> state, which is no saving.
    before, after = (
        {**stats, "a_states": stats["counts"].get("init_a", 0)}
        for stats in (report["before"], report["after"])
    )
    labels = {key: STAT_LABELS[key] for key in telling_keys(before, after)} | {"a_states": "|A⟩ states"}
    rows = {
        key: row_of(label, before, after, key)
        for key, label in labels.items()
        if before.get(key) or after.get(key) or key in ("depth", "t_depth")
    }
    if "t_compiled" in rows:
        # Beside the T-count, it would pass off what any compiler saves on ANDs as a gain.
        rows.pop("t_equivalent", None)
    lowered = [rows.pop(key) for key in (*_LEADING, *_LOWERED_DEPTHS) if key in rows]
    return {"lowered": lowered, "written": list(rows.values())}


def savings(report: Stats) -> dict[str, list[Row]]:
    """What an optimisation gained and cost. The rows in `lowered` take both circuits as lowered plainly."""
    before, after = report["before"], report["after"]
    leading, lowered = _t_counts(report), []
    if after["toffoli"]:
        leading.append(row_of("Toffolis", before, after, "toffoli"))
    leading.append(row_of("Qubits", before, after, "qubits"))
    synthesised = before["rotations"] and not after["rotations"]
    if before["t_equivalent"] != before["t_compiled"] and not synthesised:
        lowered.append(row_of("T gates", before, after, "t_equivalent"))
    lowered.append(row_of("Gates", before, after, "lowered_gates"))
    if not after["toffoli"]:
        lowered.append(
            row_of("CNOT and CZ gates", {"two_qubit": report["two_qubit_gates_lowered"]}, after, "two_qubit")
        )
    if before["rotations"] or after["rotations"]:
        lowered.append(row_of("Other rotations", before, after, "rotations"))
    if "lowered_depth" in before and "lowered_depth" in after:
        lowered.append(row_of("Depth", before, after, "lowered_depth"))
    else:
        leading.append(row_of("Depth, as written", before, after, "depth")._replace(change=""))
    return {"leading": leading, "lowered": [*lowered, row_of("T-depth", before, after, "t_depth")]}


def _t_counts(report: Stats) -> list[Row]:
    row = against_compile(report)
    if "expected_t_count" not in report["after"]:
        return [row]
    expected = Row("T-count, expected", "", shown(report["after"], "expected_t_count"))
    return [row._replace(label="T-count, worst case"), expected]
