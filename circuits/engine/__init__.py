"""The algorithms, on NumPy and Numba. Nothing here needs Django, a database or a server.

Each line imports only from the lines below it:

    optimize  estimate  partition  icm  explore  following  algorithms
    compile
    equivalence
    rewrite
    formats
    runtime
    tree
    lowering
    ir
    kernels
"""
