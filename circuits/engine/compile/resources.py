"""The resource summary of a circuit: what a fault-tolerant machine would need to run it."""

from collections.abc import Iterator, Mapping
from typing import Any

from circuits.engine.compile.t_depth import TDepthBound, t_depth_of
from circuits.engine.compile.targets import has_wide_gates, is_error_stated, synthesis_of
from circuits.engine.ir import gates as g
from circuits.engine.ir.depth import depth_of
from circuits.engine.ir.gate_array import Gates
from circuits.engine.lowering.decompose import decompose
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.ands import and_stats
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.flatten import flatten
from circuits.engine.tree.headroom import claim
from circuits.engine.tree.recent import remembered

QUICK_GATES = 1 << 24
"""How many lowered gates a summary reads unless it is asked to be exact: a fraction of a second."""

LABELS = {
    "qubits": "Qubits",
    "gates": "Gates",
    "t_count": "T gates as written",
    "toffoli": "Toffolis",
    "ands": "ANDs computed",
    "t_compiled": "T-count",
    "t_equivalent": "T gates at 7 a Toffoli",
    "rotations": "Other rotations",
    "measurements": "Measurements",
    "depth": "Depth",
    "t_depth": "T-depth",
    "epsilon": "Error budget",
    "synthesis_error": "Synthesis error",
}


def summary(circuit: Circuit, depths: Mapping[str, Any]) -> dict[str, Any]:
    """`depths` has `depth` and `depth_is_exact`, and the same for `t_depth` if that is already known."""
    counts, synthesis = circuit.counts, synthesis_of(circuit.layout)
    if "t_depth" not in depths:
        depths = {**depths, **_quick_t_depth(circuit.root)}
    return {
        "qubits": circuit.root.qubits,
        **{key: getattr(counts, key) for key in ("gates", "t_count", "toffoli", "t_equivalent", "rotations")},
        **_about_ands(depths if "ands" in depths else and_stats(circuit.root)),
        "measurements": sum(
            size for name, size in counts.kinds.items() if g.IS_MEASURE[g.BY_NAME[name].code]
        ),
        **{key: depths[key] for key in ("depth", "depth_is_exact", "t_depth", "t_depth_is_exact")},
        **synthesis,
        **({"synthesis_error_is_stated": True} if is_error_stated(circuit.layout) else {}),
    }


def _about_ands(stats: Mapping[str, Any]) -> dict[str, int]:
    """An estimate is neither exact nor a bound, so it has no place in a summary."""
    keys = ("ands", "t_compiled") if stats["t_compiled_is_exact"] else ("ands",)
    return {key: stats[key] for key in keys} if stats["ands"] or stats["ands_uncomputed"] else {}


def with_depths(stats: Mapping[str, Any], root: Block) -> dict[str, Any]:
    """The stats with the T-depth and, if that is quick to find, the depth after plain lowering."""
    if "t_depth" in stats:
        return dict(stats)
    counts = root.counts
    depths = dict(remembered("t_depth", root, lambda: _quick_t_depth(root), lambda _: 0))
    if counts.lowered == counts.gates and stats["depth_is_exact"]:
        depths["lowered_depth"] = stats["depth"]
    elif max(counts.lowered, counts.operations) <= QUICK_GATES and not has_wide_gates(counts):
        runs = (decompose(run, g.CLIFFORD_RZ) for run in flatten(root))
        depths["lowered_depth"] = depth_of(runs, root.qubits, root.clbits)
    return {**stats, **depths}


def rows_of(resources: Mapping[str, Any]) -> list[tuple[str, Any, bool]]:
    """Each resource, its value, and whether that is exact or an upper bound."""
    return [
        (key, resources[key], resources.get(f"{key}_is_exact", key != "synthesis_error"))
        for key in LABELS
        if key in resources
    ]


def label_of(resources: Mapping[str, Any], key: str) -> str:
    return LABELS[key] + (", as stated by the file" if _is_stated(resources, key) else "")


def _is_stated(resources: Mapping[str, Any], key: str) -> bool:
    return key in ("epsilon", "synthesis_error") and "synthesis_error_is_stated" in resources


def as_csv(resources: Mapping[str, Any]) -> str:
    lines = [
        f"{key},{value},{'stated' if _is_stated(resources, key) else 'exact' if exact else 'upper bound'}"
        for key, value, exact in rows_of(resources)
    ]
    return "\n".join(["resource,value,accuracy", *lines, ""])


def _quick_t_depth(root: Block) -> dict[str, Any]:
    if not root.counts.t_equivalent:
        return {"t_depth": 0, "t_depth_is_exact": True}
    claim(24 * (root.qubits + root.clbits))
    if max(root.counts.lowered, root.counts.operations) > QUICK_GATES:
        return {"t_depth": TDepthBound(QUICK_GATES).of(root), "t_depth_is_exact": False}
    return _streamed_t_depth(root, flatten(root))


def _streamed_t_depth(root: Block, runs: Iterator[Gates]) -> dict[str, Any]:
    t_depth = t_depth_of(runs, root.qubits, root.clbits)
    return {"t_depth": t_depth, "t_depth_is_exact": not has_wide_gates(root.counts)}


def exact_summary(circuit: Circuit, runner: Runner) -> dict[str, Any]:
    """Stream every gate, for the two depths side by side."""
    depth, t_depth = runner.map(measure, [Work((circuit.root,), {"t_gates": each}) for each in (False, True)])
    return summary(circuit, depth.data | t_depth.data)


@step("measure", version=1)
def measure(context: Context, root: Block, t_gates: bool) -> Result:
    def runs() -> Iterator[Gates]:
        done = 0
        for run in flatten(root):
            context.report(progress=done / max(root.counts.operations, 1))
            done += len(run)
            yield run

    if t_gates:
        return Result(data=_streamed_t_depth(root, runs()))
    return Result(data={"depth": depth_of(runs(), root.qubits, root.clbits), "depth_is_exact": True})
