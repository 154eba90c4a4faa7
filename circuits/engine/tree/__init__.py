"""A circuit as a tree of immutable blocks.

`circuit.Circuit` is the whole, `blocks` are its nodes, and `codec` is their stored form. `assemble` builds a tree
from a stream, and `call_graph.walk` visits its distinct blocks. There are three ways to read a part of one:
`flatten` streams its gates, `slicing` cuts at given positions, and `stretches` cuts only between calls.
`call_table` gives a composite's calls as arrays, and `call_sites` gives them by name and position.
`ands` counts the logical ANDs, and the T gates that are left once they are compiled.
"""
