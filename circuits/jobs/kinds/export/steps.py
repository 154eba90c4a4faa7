"""Writing a circuit's file on the workers, a stretch a task where the format allows it."""

from dataclasses import replace
from typing import Any

from circuits.engine.formats.registry import Format, format_named
from circuits.engine.formats.stretch_writing import Stretch, can_be_split, ending, header, written_stretches
from circuits.engine.ir.angles import ZERO
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.blocks import Block, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.stretches import STRETCH
from circuits.jobs.kinds.export.pieces import MAX_OPERATIONS, Pieces, finish_file, save_pieces, watched


def check_downloadable(circuit: Circuit, file_format: Format) -> None:
    if file_format.operations_written(circuit) > MAX_OPERATIONS:
        raise CircuitError(
            f"a download has at most {MAX_OPERATIONS:,} operations: `pandora export` streams a file of any size"
        )


def export(circuit: Circuit, file_format: Format, runner: Runner) -> int:
    """Return the file's size."""
    check_downloadable(circuit, file_format)
    if can_be_split(circuit, file_format):
        pieces = _in_stretches(circuit, file_format, runner)
    else:
        params = {"layout": circuit.layout.as_json(), "format": file_format.name}
        pieces = runner.map(write_whole, [Work((circuit.root,), params)])[0].data
    return finish_file(pieces, runner.attachments)


def _in_stretches(circuit: Circuit, file_format: Format, runner: Runner) -> Pieces:
    params = {"layout": replace(circuit.layout, notes={}).as_json(), "format": file_format.name}
    parts = enumerate(written_stretches(circuit, STRETCH))
    works = [Work((part.root,), {**params, "fresh": part.fresh, "number": at}) for at, part in parts]
    results = runner.map(write_stretch, works)
    last = ending(
        circuit.layout, sum((result.blocks[0].gates().phase for result in results), ZERO), file_format
    )
    return [
        *save_pieces([header(circuit, file_format)], "header", runner.attachments),
        *(piece for result in results for piece in result.data),
        *save_pieces([last], "ending", runner.attachments),
    ]


@step("write_stretch", version=None)
def write_stretch(
    context: Context, part: Block, layout: dict[str, Any], format: str, fresh: list[int], number: int
) -> Result:
    """Its block has no gates, only the stretch's global phase."""
    stretch = Stretch(Layout.from_json(layout), part, fresh)
    pieces = save_pieces(
        watched(stretch.text(format_named(format)), context), str(number), context.attachments
    )
    return Result((leaf_call(Gates.of([], stretch.phase)).block,), pieces)


@step("write_whole", version=None)
def write_whole(context: Context, root: Block, layout: dict[str, Any], format: str) -> Result:
    # A library may not write the same bytes as it did in an attempt that died.
    context.attachments.discard("whole/")
    text = format_named(format).write(Circuit(Layout.from_json(layout), root))
    return Result(data=save_pieces(watched(text, context), "whole", context.attachments))
