"""From a circuit, or from bare counts, to physical qubits and hours.

`counting.tree.count_circuit` gives a circuit's `logical.LogicalCounts`. `estimating.estimate` prices them on a
`machine.Machine`, under one of the `models`. `profile.profile` gives the cost of each subroutine.
Only `counting` needs NumPy or a kernel.
"""
