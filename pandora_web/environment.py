"""Checking the variables that the settings read, so that a mistake in one is told on one line."""

import math
import os
import re
from collections.abc import Callable
from urllib.parse import parse_qs, urlsplit

import dj_database_url

from circuits.store.objects.address import FORM, Address
from pandora_web.servers.processes import ServerError


def _is_postgres_url(text: str) -> bool:
    database = dj_database_url.parse(text)
    named = database.get("NAME") or "service" in (database.get("OPTIONS") or {})
    return database.get("ENGINE") == "django.db.backends.postgresql" and bool(named)


def _is_redis_url(text: str) -> bool:
    url = urlsplit(text)
    if url.scheme in ("redis", "rediss"):
        # Kombu takes a value that it does not know for "verify nothing".
        checks = parse_qs(url.query).get("ssl_cert_reqs", [])
        known = all(
            re.fullmatch("required|optional|none|CERT_(REQUIRED|OPTIONAL|NONE)", each) for each in checks
        )
        return known and url.port != 0 and bool(re.fullmatch(r"/?[0-9]*", url.path))
    return url.scheme == "redis+socket"


_Form = tuple[Callable[[str], bool], str]
_COUNT: _Form = (lambda text: int(text) >= 0, "a whole number, 0 or more")
_SECONDS: _Form = (lambda text: 0 < float(text) < math.inf, "a number above 0")
_ESCAPING = "with any special characters of the password percent-encoded"

_FORMS: dict[str, _Form] = {
    "DATABASE_URL": (_is_postgres_url, f"like postgres://USER:PASSWORD@HOST/NAME, {_ESCAPING}"),
    "REDIS_URL": (_is_redis_url, f"like redis://:PASSWORD@HOST:6379/0, {_ESCAPING}"),
    "PANDORA_OBJECT_STORE": (
        lambda text: bool(Address.parse(text)),
        f"like {FORM}, with any special characters of the secret percent-encoded",
    ),
    "PANDORA_KEEP_FREED_DAYS": (lambda text: 0 <= int(text) <= 36500, "a whole number from 0 to 36500"),
    # Taking "false" for yes would have browsers insist on HTTPS for a year.
    "PANDORA_HTTPS": (lambda text: text in ("0", "1"), "0 or 1"),
    "PANDORA_PROXIES": _COUNT,
    "PANDORA_STORAGE_MB": _COUNT,
    "PANDORA_JOBS": _COUNT,
    "PANDORA_CONNECTIONS": (lambda text: 20 <= int(text) <= 10_000, "a whole number from 20 to 10000"),
    "PANDORA_LEASE_SECONDS": _SECONDS,
    "PANDORA_STALL_SECONDS": _SECONDS,
}


def check_environment() -> None:
    """The error leaves the value out, since it may hold a password."""
    for name, (fits, form) in _FORMS.items():
        try:
            sound = not os.environ.get(name) or fits(os.environ[name])
        except ValueError:
            sound = False
        if not sound:
            raise ServerError(f"{name} must be {form}")
