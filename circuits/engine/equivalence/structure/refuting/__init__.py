"""Finding an input that tells two block trees apart, without flattening them.

`search` draws classical inputs. Where those do not stay classical, it draws basis states from a `superposed` opening,
or starts `midway`, which is sound for a circuit whose assertions are `always_kept`.
"""
