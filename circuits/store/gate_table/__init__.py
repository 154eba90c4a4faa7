"""The Python side of the gate table, whose schema and procedures are in sql/. See docs/reference/gate-table.md.

`opening` fills a table, `access.Table` edits it, `workers` rewrite it, and `checkpoint` reads it back.
"""
