"""The limits on input. Each is far above what real files hold; docs/reference/formats.md lists them."""

MAX_WIRES = 1 << 24
"""Qubits, and likewise classical bits. The stored format has room for 2^31."""

MAX_STATEMENT_BYTES = 64 << 20
MAX_EXPRESSION_DEPTH = 100
MAX_DEFINITION_DEPTH = 100

MAX_EXPANSIONS = 50_000
"""Distinct (definition, angles) pairs that one statement may expand into."""

MAX_LISTED = 1 << 26
"""Operands of the barriers and wide gates of one leaf together."""

MAX_NUMBER_BITS = 1 << 14
"""The size of the numerator and of the denominator of an exact number in a file."""

MAX_CONTROLS = 1024
"""Controls of one gate that is to be lowered: with no spare qubit the cost is quadratic."""

MAX_GATE_WIDTH = 1 << 16
"""Wires of one gate in .qc, .real and Quipper files, of a join in OpenQASM 3, and bits of a comparison."""
