"""The .pandora file, which holds a whole tree in its stored form: see docs/reference/stored-formats.md.

`records` frames it, for the `writer` and the `reader`. The reader trusts nothing: `leaves`, `composites` and
`layouts` check every part before anything else sees it, and `bounds` says how much a file may hold.
"""

from circuits.engine.formats.format import Format

NATIVE = Format(
    "pandora",
    ".pandora",
    magic=b"\x89PANDORA",
    reader=f"{__name__}.reader:read_native",
    writer=f"{__name__}.writer:write_native",
    extension=".pandora",
    bytes_a_wire=0,
    media_type="application/octet-stream",
    keeps_tree=True,
)
