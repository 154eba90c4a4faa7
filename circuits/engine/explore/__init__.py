"""Looking at and cutting into a circuit of any size, at a cost that follows what is asked for.

The entry points are `density.density`, `calls.flame.flame`, `drawing.diagram.diagram_of`, `regions.extract`,
`regions.region_now` and `editing.edited`.
"""
