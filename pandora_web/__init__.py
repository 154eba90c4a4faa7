"""Pandora Web from Python, with no server: see docs/guides/notebooks.md.

The package also holds the Django project and the `pandora` command, so a name is imported only when it is used.
Editors and type checkers read the first branch below, and Python the second. A test keeps the two alike.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandora_web.api.circuit import Circuit, CircuitError, from_cirq, from_pytket, from_qiskit
    from pandora_web.api.cirq_transformer import cirq_transformer
    from pandora_web.api.compiling import call_tree, compile, from_qualtran, generate, resources, store
    from pandora_web.api.equivalence import Verdict, equiv
    from pandora_web.api.estimating import estimate, profile
    from pandora_web.api.files import from_text, read, stats, write
    from pandora_web.api.gate_table import GateTable
    from pandora_web.api.library import load
    from pandora_web.api.optimizing import optimize, tradeoff
    from pandora_web.api.partitioning import Part, Partitioning, Profile, partition, sweep
    from pandora_web.api.qiskit_pass import QiskitPass
    from pandora_web.api.results import NotProvedWarning
    from pandora_web.api.rewiring import IcmEditor, Rewired, icm, recycle, reorder
    from pandora_web.api.rewriting import find, rewrite, rule
    from pandora_web.api.running import run
else:
    _NAMES_IN = {
        "circuit": ["Circuit", "CircuitError", "from_cirq", "from_pytket", "from_qiskit"],
        "cirq_transformer": ["cirq_transformer"],
        "compiling": ["call_tree", "compile", "from_qualtran", "generate", "resources", "store"],
        "equivalence": ["Verdict", "equiv"],
        "estimating": ["estimate", "profile"],
        "files": ["from_text", "read", "stats", "write"],
        "gate_table": ["GateTable"],
        "library": ["load"],
        "optimizing": ["optimize", "tradeoff"],
        "partitioning": ["Part", "Partitioning", "Profile", "partition", "sweep"],
        "qiskit_pass": ["QiskitPass"],
        "results": ["NotProvedWarning"],
        "rewiring": ["IcmEditor", "Rewired", "icm", "recycle", "reorder"],
        "rewriting": ["find", "rewrite", "rule"],
        "running": ["run"],
    }

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_IN.items():
            if name in names:
                return getattr(importlib.import_module(f"pandora_web.api.{module}"), name)
        raise AttributeError(f"module 'pandora_web' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


# Written out, since a type checker takes only these names as exported.
__all__ = [
    "Circuit", "CircuitError", "GateTable", "IcmEditor", "NotProvedWarning", "Part", "Partitioning", "Profile",
    "QiskitPass", "Rewired", "Verdict", "call_tree", "cirq_transformer", "compile", "equiv", "estimate", "find",
    "from_cirq", "from_pytket", "from_qiskit", "from_qualtran", "from_text", "generate", "icm", "load", "optimize",
    "partition", "profile", "read", "recycle", "reorder", "resources", "rewrite", "rule", "run", "stats", "store", "sweep",
    "tradeoff", "write",
]  # fmt: skip
