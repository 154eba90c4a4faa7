"""Deciding whether two circuits are the same channel. Nothing here imports the optimiser or the compiler.

The entry points are not imported here, so that `options`, `verdict` and `proof` load without NumPy or Numba:

    comparing.compare_circuits   two circuits of any size and `options.Options`, to a `verdict.Verdict`
    in_memory.check              the same in this process, for circuits that can be held
    structure.whole.prove_whole  a job's check of its whole result, to a `proof.Proof`
    self_check.prove             the same for one piece, gate by gate

Each line below imports only from those under it, and all work is charged to a `budget.Budget`:

    structure                                  pairing up the blocks of two trees
    windows                                    cancelling circuits that are too large to be held
    deciding                                   the methods as `in_memory` tries them, and hints
    path_sums                                  proofs of measurement gadgets and synthesised rotations
    clifford_t                                 the quick proof that two unitary Clifford+T blocks are equal
    tableau, simulation, diagrams, rewriting   the ways to a proof or a counterexample
    prepare                                    from two circuits to one problem
"""
