"""Opening the explorer on a circuit, for `pandora show` and `Circuit.show`. The store must be open."""

import json
import threading
import webbrowser
from itertools import count
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.urls import reverse

from circuits.engine.tree.circuit import Circuit
from circuits.jobs import storing
from circuits.store.library import versions_of
from circuits.store.models import Version


def version_holding(user: User, circuit: Circuit, wish: str) -> Version:
    """The explorer shows what is stored. A circuit is stored once, however often it is shown."""
    layout = json.loads(json.dumps(circuit.layout.as_json()))
    for version in versions_of(user).filter(root_id=circuit.root.key).order_by("-pk"):
        if version.layout == layout:
            return version
    taken = set(versions_of(user).values_list("circuit__name", flat=True))
    names = (f"{wish[:100]}-{number}" if number > 1 else wish for number in count(1))
    name = next(name for name in names if name not in taken)
    return storing.store(user, name, lambda keep_all: storing.block_by_block(circuit, keep_all))


def explorer_link(sign_in_link: str, version: Version) -> str:
    return (
        f"{sign_in_link}?{urlencode({'next': reverse('explore', args=[version.circuit_id, version.number])})}"
    )


def open_in_browser(link: str) -> None:
    """Some browsers return only when they are closed."""
    opening = threading.Thread(target=webbrowser.open, args=(link,), daemon=True)
    opening.start()
    opening.join(5)
