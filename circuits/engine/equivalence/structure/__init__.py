"""Proof by structure: pairing up the blocks of two trees, proving each distinct pair once, and composing.

    whole.prove_whole                a job's result against its input, with `hints` that are not trusted
    comparison.compare_by_structure  two circuits alone, to a verdict

Both hand a `claims.Claim` to the `prover`, whose rules are all that a proof rests on, beside the `pieces` that it
proves gate by gate and the `footprints` that say which qubits are zero, which `in_step` follows in a kernel.
`alignment`, `loops` and `opening` only suggest where to cut, or write the same gates as other calls.
"""
