"""Circuits in PostgreSQL: the `models`, and the services that read and write them.

`library` finds, opens and adds versions, whose trees are in `blocks`. `gate_table` holds a circuit as rows instead.
`objects` keeps the large bytes in an object store, if there is one.
"""
