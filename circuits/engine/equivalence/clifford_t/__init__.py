"""The quick proof for unitary Clifford+T circuits, which is tried before any other method.

It is the rotation merging of `tableau.merging`, where every angle is a multiple of pi/4 and every operator is
small. The gates are read where they lie, a leaf at a time, and a Toffoli is taken whole. It either shows that a miter
is exactly the identity, up to a global phase, or says nothing.

    proving   the entry point, which streams two blocks through one of these
    dense     the miter on up to 512 qubits
    sparse    the miter on any number, while its operators have few factors
    actions   what each kind of gate is to them
"""
