"""A circuit's logical counts, at a cost that follows its distinct blocks. The entry point is `tree.count_circuit`.

`leaves` and `composites` each make a block's `tally.Tally`, `frames` keeps the calls between named blocks, and
`subroutines` shares the cost out among them.
`steps` has a job work the counts out for the version that it makes.
"""
