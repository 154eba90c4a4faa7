"""Keeping blocks' sketches, which are made for a version when it is first looked at."""

from collections.abc import Callable, Sequence

import numpy as np
import zstandard

from circuits.engine.explore.density import Sketch, has_sketch, sketch_of
from circuits.engine.explore.painting import CHANNELS
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.recent import recall, remember
from circuits.store.database import binary_cursor


def sketches_for_view(blocks: Sequence[Block]) -> dict[bytes, Sketch]:
    distinct = {block.key: block for block in blocks}
    found = {key: sketch for key, block in distinct.items() if (sketch := recall("sketch", block))}
    for key, sketch in _stored({key: block for key, block in distinct.items() if key not in found}).items():
        # Its coarser forms come to as much again.
        found[key] = remember("sketch", distinct[key], sketch, 2 * sketch.cells.nbytes)
    return found


def make_sketches(blocks: Sequence[Block], on_progress: Callable[[], None]) -> dict[bytes, Sketch]:
    """Of the blocks, and so of all below them. A block that has one already costs a look-up."""
    distinct = {block.key: block for block in blocks}
    found, made = _stored(distinct), {}
    for key in sorted(distinct.keys() - found.keys()):
        on_progress()
        if has_sketch(block := distinct[key]):
            made[key] = sketch_of(block, lambda children: make_sketches(children, on_progress))
        else:
            for child in block.children():
                make_sketches([child] if child.counts.gates else [], on_progress)
    if made:
        payloads = [zstandard.compress(sketch.cells.tobytes(), 1) for sketch in made.values()]
        query = "INSERT INTO block_sketch (block_id, payload) SELECT * FROM unnest(%b::bytea[], %b::bytea[])"
        binary_cursor().execute(f"{query} ON CONFLICT DO NOTHING", [list(made), payloads])
    return found | made


def _stored(blocks: dict[bytes, Block]) -> dict[bytes, Sketch]:
    if not blocks:
        return {}
    query = "SELECT block_id, payload FROM block_sketch WHERE block_id = ANY(%b)"
    unpack = zstandard.ZstdDecompressor().decompress
    return {
        key: Sketch(
            np.frombuffer(unpack(payload), np.float32).reshape(-1, blocks[key].qubits, CHANNELS).copy()
        )
        for key, payload in binary_cursor().execute(query, [list(blocks)]).fetchall()
    }
