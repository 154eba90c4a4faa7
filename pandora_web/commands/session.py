"""One command's access to files and to the store. The servers start only if the store is needed."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from circuits.engine.formats.parameters import Parameters
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import JobKind, Outcome
from pandora_web.commands.printing import announcing_compiling

if TYPE_CHECKING:
    from django.contrib.auth.models import User

    from circuits.engine.estimate.logical import LogicalCounts
    from circuits.engine.formats.registry import Format
    from circuits.engine.tree.circuit import Circuit
    from circuits.store.models import Job, Version
    from pandora_web.progress import WatchedRunner


def is_file(reference: str) -> bool:
    """A file wins over a stored circuit of the same name. A stored circuit's name has no slash."""
    path = file_and_number(reference)[0]
    return "/" in reference or (os.path.exists(path) and not os.path.isdir(path))  # noqa: PTH110, PTH112


def file_and_number(reference: str) -> tuple[Path, int | None]:
    """FILE#2 is the second circuit of a file that holds several."""
    match = re.fullmatch(r"(.+)#([1-9][0-9]{0,8})", reference)
    if match and not os.path.exists(reference):  # noqa: PTH110
        return Path(match[1]), int(match[2])
    return Path(reference), None


def store_exists() -> bool:
    """Asking starts no server."""
    from pandora_web.servers.postgres import data_folder

    return bool(os.environ.get("DATABASE_URL")) or data_folder().exists()


def reference_of(version: "Version") -> dict[str, Any]:
    """How a report names a stored version."""
    return {"name": version.circuit.name, "version": version.number}


class Session(contextlib.ExitStack):
    def __init__(self, settings: Sequence[str] = ()) -> None:
        """`settings` are those of --set, for the files that it reads."""
        from circuits.jobs.first_run import compiling_ahead

        super().__init__()
        self._parameters = Parameters.of_settings(settings)
        self._files, self._requests = list[Path](), list[JobKind]()
        self._output_format: str | None = None
        self.enter_context(announcing_compiling())
        self.enter_context(compiling_ahead(self._samples))

    def expect(self, *requests: JobKind, output: "Format | None" = None) -> None:
        """Say, before reading, what the command is going to do, so that a first run compiles it all at once."""
        self._requests += requests
        self._output_format = output.name if output else self._output_format

    def _samples(self) -> Sequence[Callable[[], object]]:
        from circuits.jobs.samples import sample_works

        return sample_works(self._files, self._requests, self._output_format)

    @cached_property
    def runner(self) -> "WatchedRunner":
        from pandora_web.progress import WatchedRunner

        return WatchedRunner()

    @cached_property
    def user(self) -> "User":
        """Asking for it opens the store, which must come before any import of the models."""
        from pandora_web.stack import open_store

        self.enter_context(open_store())
        from circuits.store.library import local_user

        return local_user()

    def version(self, reference: str) -> "Version":
        version = self._version(reference)
        if self._parameters:
            raise CircuitError(f"--set is for files: {reference} is stored, and so has no parameters")
        return version

    def _version(self, reference: str) -> "Version":
        try:
            return self._stored(reference)
        except CircuitError:
            if os.path.isdir(reference):  # noqa: PTH112
                raise CircuitError(f"{reference} is a folder, and no stored circuit has that name") from None
            if os.path.isfile(reference):  # noqa: PTH113
                raise CircuitError(
                    f"this needs a stored circuit, and {reference} is a file: import it first"
                ) from None
            raise

    def _stored(self, reference: str) -> "Version":
        if not store_exists():
            raise CircuitError(f"there is no file or stored circuit named {reference!r}")
        user = self.user
        from circuits.store.library import find_version

        return find_version(user, reference)

    def run_job(self, request: JobKind, versions: "list[Version]", name: str | None = None) -> "Job":
        """Return the job once it is done."""
        user = self.user
        from circuits.jobs.lifecycle import submit
        from pandora_web.commands.waiting import wait_for

        self.expect(request)
        return wait_for(submit(user, request, versions, name))

    def perform(
        self, request: JobKind, circuits: "Sequence[Circuit]", output: "tuple[Format, Path] | None" = None
    ) -> Outcome:
        """Do it here, and not as a job."""
        from pandora_web.foresight import perform

        return perform(request, circuits, self.runner, output)

    def circuit(self, reference: str) -> "Circuit":
        return self.circuits([reference])[0]

    def circuits(self, references: Sequence[str]) -> "list[Circuit]":
        """Each parameter that is set must belong to at least one of them."""
        self._files += [file_and_number(each)[0] for each in references if is_file(each)]
        circuits = {each: self._circuit(each) for each in dict.fromkeys(references)}
        self._parameters.check_all_taken()
        return [circuits[each] for each in references]

    def logical_counts(self, references: Sequence[str]) -> "list[LogicalCounts]":
        """A stored circuit has kept them."""
        from circuits.engine.estimate.counting.tree import count_circuit

        if any(map(is_file, references)):
            return list(map(count_circuit, self.circuits(references)))
        versions = list(map(self.version, references))
        from circuits.store.estimates import logical_counts_of

        return [logical_counts_of(version, self.user.pk) for version in versions]

    def _circuit(self, reference: str) -> "Circuit":
        if not is_file(reference):
            version = self._version(reference)
            from circuits.store.library import open_version

            return open_version(version)
        return self.file(reference, self._parameters)

    def file(self, reference: str, parameters: Parameters) -> "Circuit":
        from circuits.engine.formats.reading import read_file
        from pandora_web.progress import reading

        path, number = file_and_number(reference)
        circuit = read_file(path, self.runner.keep, number, parameters, reading)
        print_losses(reference, circuit)
        return circuit


def print_losses(file: str, circuit: "Circuit") -> None:
    from circuits.engine.formats.losses import losses_of

    for loss in losses_of(circuit.layout):
        print(f"pandora: {file}: {loss}", file=sys.stderr)
