"""The planner, which takes a transformation over a tree of any size and keeps the tree.

`plan.Plan` is the entry point. Its `survey` finds the pieces: each distinct block of gates, once for each way in
which it is used. A step transforms each piece, in `rounds` of `windows` if it is too large for memory. `linking` then
rebuilds the calls around the results, and mends the `seams` between calls where that pays.
"""
