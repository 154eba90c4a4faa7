"""Files as responses: circuits, streamed, and tables for spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from django.http import HttpRequest, StreamingHttpResponse
from django.utils.http import content_disposition_header

from circuits.engine.formats.registry import Format
from circuits.engine.partition.output.export import zip_pieces
from circuits.engine.partition.partitioning import Partitioning
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.headroom import claim
from circuits.jobs.kinds.archive import Archive
from circuits.jobs.kinds.export import Export
from circuits.jobs.kinds.export.pieces import read_prepared
from circuits.jobs.prepared_files import is_direct, needs_preparing, preparing
from circuits.store.library import open_version
from circuits.store.models import Job, Version
from circuits.web.access import person


def file_stem(version: Version) -> str:
    name = re.sub(r"[^\w^+. -]", "_", version.circuit.name)
    return f"{name}-v{version.number}"


def attachment(pieces: Iterator[bytes], filename: str, media_type: str) -> StreamingHttpResponse:
    # A refusal can be shown only before the first byte goes out. After that it breaks off the transfer.
    first = list(islice(pieces, 4))
    headers = {
        "Content-Type": media_type,
        "Content-Disposition": content_disposition_header(True, filename) or "",
    }
    return StreamingHttpResponse(chain(first, pieces), headers=headers)


def circuit_file(circuit: Circuit, stem: str, file_format: Format) -> StreamingHttpResponse:
    claim(file_format.memory_for(circuit))
    return attachment(file_format.write(circuit), stem + file_format.extension, file_format.media_type)


def version_file(request: HttpRequest, version: Version, file_format: Format) -> StreamingHttpResponse | None:
    """None if it is too large to be written in a request, and the workers have not prepared it."""
    circuit = open_version(version)
    if is_direct(circuit, file_format):
        return circuit_file(circuit, file_stem(version), file_format)
    job = preparing(person(request), version, Export(file_format.name))
    return _prepared_file(request, job, file_stem(version) + file_format.extension, file_format.media_type)


def parts_file(
    request: HttpRequest, job: Job, partitioning: Partitioning, wanted: Archive
) -> StreamingHttpResponse | None:
    """As `version_file`, for a zip of the parts that the job cut."""
    assert job.source is not None
    name = f"parts-{job.pk}" + (f"-from-{wanted.start}.zip" if wanted.start else ".zip")
    if not needs_preparing(wanted, partitioning):
        return attachment(zip_pieces(partitioning, wanted.start, wanted.stop), name, "application/zip")
    return _prepared_file(request, preparing(person(request), job.source, wanted), name, "application/zip")


def _prepared_file(
    request: HttpRequest, job: Job | None, filename: str, media_type: str
) -> StreamingHttpResponse | None:
    if job is None or job.active:
        return None
    size, start = job.report["bytes"], _resumed_from(request, job)
    response = attachment(read_prepared(job, start), filename, media_type)
    response["Content-Length"], response["Accept-Ranges"], response["ETag"] = (
        size - start,
        "bytes",
        f'"{job.pk}"',
    )
    if start:
        response.status_code, response["Content-Range"] = 206, f"bytes {start}-{size - 1}/{size}"
    return response


def _resumed_from(request: HttpRequest, job: Job) -> int:
    """Any range but the rest of the same file is answered with the whole file, as HTTP allows."""
    asked = re.fullmatch(r"bytes=([0-9]{1,18})-", request.headers.get("Range", ""))
    same = request.headers.get("If-Range", f'"{job.pk}"') == f'"{job.pk}"'
    return int(asked[1]) if asked and same and int(asked[1]) < job.report["bytes"] else 0


def csv_file(rows: Iterable[Sequence[object]], stem: str) -> StreamingHttpResponse:
    return attachment(map(_csv_line, rows), f"{stem}.csv", "text/csv; charset=utf-8")


def _csv_line(row: Sequence[object]) -> bytes:
    """A spreadsheet would run text that starts like a formula."""
    line = io.StringIO()
    csv.writer(line).writerow(
        f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell for cell in row
    )
    return line.getvalue().encode()
