"""What the explorer shows. Every answer is bounded in work and in size, whatever the circuit."""

from typing import Annotated, Any

from django.http import HttpRequest, HttpResponseBase
from ninja import Field, Query, Router, Schema, Status

from circuits.engine.explore.calls.costs import Costs
from circuits.engine.explore.calls.finding import call_on_path, find_call, name_meant
from circuits.engine.explore.calls.flame import flame
from circuits.engine.explore.density import density, no_sketches
from circuits.engine.explore.regions import Region, region_now
from circuits.engine.explore.wide import VERY_WIDE, check_explorable, narrowed
from circuits.engine.formats.registry import format_named
from circuits.engine.ir.errors import CircuitError
from circuits.engine.rewrite.finding import REACH, find_from
from circuits.engine.rewrite.rules.rule import Rule
from circuits.engine.tree.block_names import names_in
from circuits.engine.tree.call_sites import Sites
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.headroom import claim
from circuits.engine.tree.slicing import gates_between
from circuits.engine.tree.touching import neighbour
from circuits.jobs.kinds.extract import Extract
from circuits.jobs.prepared_files import is_direct
from circuits.jobs.summaries import is_sketched, sketch_version
from circuits.store.library import open_version
from circuits.store.models import Job
from circuits.store.rules import sought
from circuits.store.sketches import sketches_for_view
from circuits.web.access import person, shared_or_own_or_404, version_or_404
from circuits.web.api.schemas import VERSION, JobOut
from circuits.web.downloads.choices import formats_for, quirk_choice
from circuits.web.downloads.responses import circuit_file, file_stem
from circuits.web.explorer.calls import LONGEST_NAME, chart, stack_of
from circuits.web.explorer.glyphs import density_picture, glyphs

router = Router()

MOST_GATES = 512
MOST_NEIGHBOURS = 8
REGION_WORK = 1 << 24
"""Gates that a request may read for a region: a few tenths of a second."""

_BYTES_A_SEARCHED_GATE = 160

_COUNTS = ("gates", "t_count", "t_equivalent", "toffoli", "two_qubit", "rotations")


class Area(Schema):
    start: int = Field(0, description="The first operation, from 0.")
    stop: int | None = Field(None, description="The operation after the last. By default, the end.")
    low: int = Field(0, description="The first qubit.")
    high: int | None = Field(None, description="The qubit after the last. By default, all.")

    def within(self, circuit: Circuit, crossing: bool = False) -> Region:
        region = Extract(self.start, self.stop, self.low, self.high, crossing).region(circuit.root)
        region.check(circuit.root)
        return region


def _opened(request: HttpRequest, circuit_id: int, number: int) -> Circuit:
    circuit = open_version(version_or_404(request, circuit_id, number))
    check_explorable(circuit)
    return circuit


@router.get(f"{VERSION}/calls")
def list_calls(
    request: HttpRequest,
    circuit_id: int,
    number: int,
    start: int = 0,
    stop: int | None = None,
    columns: Annotated[int, Field(ge=1, le=4096)] = 1024,
) -> dict[str, Any]:
    """The calls in a range, as up to 1,000 bars of a flame chart that is `columns` wide. Parents come first.

    A bar lies from `left` to `right`, in shares of the range. It stands for so many `calls`, and has their whole cost.
    Below it is drawn the one from `start` to `stop`. Where that one stands for unlike others, figures are `estimated`.
    """
    circuit = _opened(request, circuit_id, number)
    box, sites = Area(start=start, stop=stop, low=0, high=None).within(circuit), Sites(circuit)
    return {"calls": chart(flame(sites, range(box.start, box.stop), columns), sites, circuit.layout, columns)}


@router.get(f"{VERSION}/calls/at/{{int:position}}")
def get_call_stack(request: HttpRequest, circuit_id: int, number: int, position: int) -> dict[str, Any]:
    """The `stack` of named calls that hold an operation, from the whole circuit down."""
    circuit = _opened(request, circuit_id, number)
    sites = Sites(circuit)
    return {"stack": stack_of(sites.at(position), sites, circuit.layout)}


@router.get(f"{VERSION}/calls/on-path")
def get_call_on_path(request: HttpRequest, circuit_id: int, number: int, path: str = "") -> dict[str, Any]:
    """The `stack` down to the first call of the block at a path such as `0.2`."""
    circuit = _opened(request, circuit_id, number)
    sites = Sites(circuit)
    return {"stack": stack_of(call_on_path(circuit, sites, path), sites, circuit.layout)}


@router.get(f"{VERSION}/calls/named")
def find_named_call(
    request: HttpRequest, circuit_id: int, number: int, name: str, at: int = 0, backwards: bool = False
) -> dict[str, Any]:
    """The `stack` down to the first call of that `name` from operation `at` on, or the last before it. Null if none.

    Part of a name will do. Unless the search was `complete`, there may be a nearer call in blocks that it left unread.
    """
    circuit = _opened(request, circuit_id, number)
    sites = Sites(circuit)
    name = name_meant(sites, name)
    site, complete = find_call(sites, name, at, backwards)
    stack = site and stack_of(site, sites, circuit.layout)
    return {"name": name[:LONGEST_NAME], "stack": stack, "complete": complete}


@router.get(f"{VERSION}/density")
def get_density(
    request: HttpRequest,
    circuit_id: int,
    number: int,
    area: Query[Area],
    columns: Annotated[int, Field(ge=1, le=1024)] = 512,
    rows: Annotated[int, Field(ge=1, le=256)] = 1,
) -> dict[str, Any]:
    """A map of `rows` by `columns` cells.

    `gates` and `t_share` are base64, a byte a cell, row after row: a cell has peak * (byte / 255)^2 gates, and
    byte / 510 T gates for each, where 255 means that or more.
    `tracks` are sums by column. `rough` says that sketches would help.
    """
    version = version_or_404(request, circuit_id, number)
    circuit = open_version(version)
    box = area.within(circuit)
    # Sketches that another person's circuit left behind must not show that they have the same blocks.
    sketches = sketches_for_view if is_sketched(version) else no_sketches
    check_explorable(circuit)
    view = density(
        circuit.root, range(box.start, box.stop), range(box.low, box.high), columns, rows, sketches
    )
    return density_picture(view)


@router.post(f"{VERSION}/sketches", response={202: JobOut})
def make_sketches(request: HttpRequest, circuit_id: int, number: int) -> Status[Job]:
    """Start the job that makes the density maps of a large circuit fine."""
    return Status(202, sketch_version(person(request), shared_or_own_or_404(request, circuit_id, number)))


@router.get(f"{VERSION}/gates")
def list_gates(request: HttpRequest, circuit_id: int, number: int, area: Query[Area]) -> dict[str, Any]:
    """Up to 512 operations from `start`. Of a gate on more than 64 qubits, the area's qubits choose what is listed.

    `edges` are the positions among them at which named calls start and end.
    """
    circuit = _opened(request, circuit_id, number)
    box = area.within(circuit)
    gates = gates_between(circuit.root, box.start, min(box.stop, box.start + MOST_GATES))
    return {
        "gates": glyphs(gates, box.start, circuit.layout, range(box.low, box.high)),
        "edges": Sites(circuit).edges(box.start, box.start + len(gates)),
    }


@router.get(f"{VERSION}/gates/{{int:position}}")
def get_gate(request: HttpRequest, circuit_id: int, number: int, position: int) -> dict[str, Any]:
    """One operation, with those before and after it on each of its qubits, up to eight."""
    circuit = _opened(request, circuit_id, number)
    if position >= circuit.counts.operations:
        raise CircuitError(
            f"there is no operation {position:,}: this circuit has {circuit.counts.operations:,}"
        )

    def glyph(at: int | None) -> Any:
        return (
            None
            if at is None
            else glyphs(gates_between(circuit.root, at, at + 1), at, circuit.layout, range(0))[0]
        )

    gate = glyph(position)
    neighbours = [
        {
            "qubit": qubit,
            "name": circuit.layout.qubit_name(qubit),
            "before": glyph(neighbour(circuit.root, position, qubit, backwards=True)),
            "after": glyph(neighbour(circuit.root, position, qubit, backwards=False)),
        }
        for qubit in [mark["qubit"] for mark in gate["marks"][-MOST_NEIGHBOURS:]]
    ]
    return {**gate, "neighbours": neighbours}


@router.get(f"{VERSION}/nearest-match")
def nearest_match(
    request: HttpRequest, circuit_id: int, number: int, pattern: str, at: int = -1, backwards: bool = False
) -> dict[str, Any]:
    """The first match that starts after operation `at`, or the last before it, within one stretch of the circuit.

    `pattern` is a rule's name or an OpenQASM fragment. With no `match`, `reached` is the `at` that searches on.
    """
    circuit = _opened(request, circuit_id, number)
    wanted = sought(person(request).pk, pattern)
    start, stop = (max(at - REACH // 8, 0), at) if backwards else (at + 1, at + 1 + REACH)
    matches = _matches(circuit, wanted, start, stop, REACH if backwards else 1) if start < stop else []
    if backwards:
        return {"match": matches[-1] if matches else None, "reached": start or None}
    return {
        "match": matches[0] if matches else None,
        "reached": stop - 1 if stop < circuit.counts.operations else None,
    }


def _matches(circuit: Circuit, wanted: str | Rule, start: int, stop: int, most: int) -> list[list[int]]:
    claim(_BYTES_A_SEARCHED_GATE * min(stop + REACH - start, circuit.counts.operations))
    if circuit.root.qubits <= VERY_WIDE:
        return find_from(circuit, wanted, start, most, stop - start).matches
    found = find_from(narrowed(circuit, start, stop + REACH), wanted, 0, most, stop - start)
    return [[start + position for position in match] for match in found.matches]


@router.get(f"{VERSION}/region")
def get_region(
    request: HttpRequest, circuit_id: int, number: int, area: Query[Area], crossing: bool = False
) -> dict[str, Any]:
    """Exact counts, named as in a version's `stats`, the `formats` to download it in, and a Quirk link.

    `crossing` takes in gates that lie only partly on the area's qubits.
    """
    circuit = _opened(request, circuit_id, number)
    part = region_now(circuit, area.within(circuit, crossing), REGION_WORK)
    counts, cost = part.counts, Costs(names_in(circuit.layout)).of_calls(part.root.calls())
    stats = {
        "qubits": part.layout.qubits,
        "clbits": part.layout.clbits,
        **{key: getattr(counts, key) for key in _COUNTS},
        "t_compiled": cost.t_count,
        "t_compiled_is_exact": cost.t_is_exact,
        "lowered_gates": counts.lowered,
        "counts": dict(counts.kinds),
    }
    formats = [each.name for each in formats_for(part) if is_direct(part, each, counts.operations)]
    return {"stats": stats, "formats": formats, **quirk_choice(part)}


@router.get(f"{VERSION}/region/download")
def download_region(
    request: HttpRequest,
    circuit_id: int,
    number: int,
    area: Query[Area],
    crossing: bool = False,
    format: str = "qasm2",
) -> HttpResponseBase:
    version = version_or_404(request, circuit_id, number)
    circuit = open_version(version)
    region = area.within(circuit, crossing)
    stem = f"{file_stem(version)}-{region.start}-{region.stop}"
    check_explorable(circuit)
    part, file_format = region_now(circuit, region, REGION_WORK), format_named(format)
    if not is_direct(part, file_format):
        raise CircuitError("this region is too large to write in a request: save it as a circuit")
    return circuit_file(part, stem, file_format)
