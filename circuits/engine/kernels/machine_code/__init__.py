"""From a Python function to machine code, and from there to a call.

`calling` takes a kernel's arguments, and finds the code for their `signatures` in the `cache`, under the kernel's
`fingerprint`. `loading` puts it into memory. None of these imports Numba, which takes longer to start than most
commands take to run. Only code that the cache lacks needs the `compiler`, which gives it an `entry` for Python.
A `dry_run` finds out what a piece of work will need, and a `pool` of processes compiles that on all cores.
"""
