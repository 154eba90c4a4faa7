"""Following one classical input through a circuit, as a debugger follows a program.

`steps.follow` runs a request and keeps checkpoints, from which any position can be read later. `inputs` turns
the numbers that a person gives into a start, a `follower.Follower` walks the tree from there, and `report` says what
it found. The gates of each small block become a `program`, which the `machine` runs.
"""
