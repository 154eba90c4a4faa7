"""Circuits in the library of `pandora serve`."""

from circuits.engine.ir.errors import CircuitError
from pandora_web.api.circuit import Circuit


def load(reference: str) -> Circuit:
    """Open a stored circuit: "adder" is its latest version, and "adder@3" its third.

    Its blocks are read when they are needed, so the store stays open until this process ends.
    """
    from pandora_web.commands.session import store_exists
    from pandora_web.stack import keep_store_open

    if not isinstance(reference, str):
        raise TypeError(
            f"expected a name such as 'adder@3', not {type(reference).__name__}: `read` opens a file"
        )
    if not store_exists():
        raise CircuitError(f"there is no stored circuit named {reference!r}: nothing has been stored yet")
    keep_store_open()
    from circuits.store.library import find_version, local_user, open_version

    try:
        return Circuit(open_version(find_version(local_user(), reference)))
    except CircuitError as error:
        raise CircuitError(str(error).replace("no file or stored", "no stored")) from None
