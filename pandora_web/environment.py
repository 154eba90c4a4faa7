"""Every variable that configures Pandora Web. The manual lists them from here, and a mistake in one is told on one line."""

import math
import os
import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import dj_database_url

from circuits.engine.formats.limits import DEFAULTS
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

_SWITCH: _Form = (lambda text: text in ("0", "1"), "0 or 1")


class Setting(NamedTuple):
    default: str
    meaning: str
    form: _Form | None = None
    """None if any text will do, or if it is checked where it is used."""


def _limit(name: str, meaning: str) -> Setting:
    return Setting(str(DEFAULTS[name]), meaning)


SETTINGS = {
    "PANDORA_HOME": Setting(
        "`~/.local/share/pandora` or the like; for root `/var/lib/pandora/home`",
        "Where the embedded database and the secret key are kept. The database belongs to PostgreSQL 18.",
    ),
    "DATABASE_URL": Setting(
        "embedded",
        "An external PostgreSQL: `postgres://USER:PASSWORD@HOST/NAME`.",
        (_is_postgres_url, f"like postgres://USER:PASSWORD@HOST/NAME, {_ESCAPING}"),
    ),
    "REDIS_URL": Setting(
        "embedded",
        "An external Redis or Valkey, with `noeviction`: `redis://:PASSWORD@HOST:6379/0`. With `rediss://` the certificate"
        " and the host name are verified: add `?ssl_ca_certs=FILE` for a private authority.",
        (_is_redis_url, f"like redis://:PASSWORD@HOST:6379/0, {_ESCAPING}"),
    ),
    "PANDORA_OBJECT_STORE": Setting(
        "none",
        f"An S3-compatible store for blocks, uploads and downloads: `{FORM}`.",
        (
            lambda text: bool(Address.parse(text)),
            f"like {FORM}, with any special characters of the secret percent-encoded",
        ),
    ),
    "PANDORA_OBJECT_COPIES_MB": Setting(
        "1000",
        "The room in the temporary folder for workers' copies of blocks from the object store. 0 keeps none.",
        _COUNT,
    ),
    "PANDORA_KEEP_FREED_DAYS": Setting(
        "0",
        "How long freed objects stay in the object store.",
        (lambda text: 0 <= int(text) <= 36500, "a whole number from 0 to 36500"),
    ),
    "PANDORA_SECRET_KEY": Setting("generated, in `PANDORA_HOME`", "Django's secret key."),
    "PANDORA_HOSTS": Setting("none", "Host names to answer for, beside loopback, with commas between."),
    # Taking "false" for yes would have browsers insist on HTTPS for a year.
    "PANDORA_HTTPS": Setting(
        "0",
        "1 behind a proxy that speaks HTTPS and sets `X-Forwarded-Proto`. It turns on redirects, secure cookies,"
        " and HSTS for the host and its subdomains.",
        _SWITCH,
    ),
    "PANDORA_PROXIES": Setting(
        "1 with `PANDORA_HTTPS`, else 0",
        "How many proxies append to `X-Forwarded-For`, which then gives a client's address.",
        _COUNT,
    ),
    "PANDORA_STORAGE_MB": Setting("20000", "Each person's storage, unless an admin sets their own.", _COUNT),
    "PANDORA_JOBS": Setting("32", "How many jobs each person may have queued or running.", _COUNT),
    "PANDORA_CONNECTIONS": Setting(
        "200",
        "The embedded PostgreSQL's limit on connections, read when it starts.",
        (lambda text: 20 <= int(text) <= 10_000, "a whole number from 20 to 10000"),
    ),
    "PANDORA_LEASE_SECONDS": Setting(
        "15",
        "How long a frozen or cut-off worker keeps a task. Workers look for lost tasks ten times as often.",
        _SECONDS,
    ),
    "PANDORA_STALL_SECONDS": Setting(
        "3600", "How long a task may show no sign of life before it counts as hung.", _SECONDS
    ),
    "PANDORA_MAX_HOURS": _limit("HOURS", "Work that is expected to take more hours of one core is refused."),
    "PANDORA_FORCE": Setting(
        "0", "1 lifts that limit, and the check of the free disk, as `--force` does.", _SWITCH
    ),
    "PANDORA_MAX_UPLOAD_MB": _limit("UPLOAD_MB", "The largest upload."),
    "PANDORA_MAX_UNPACKED_MB": _limit("UNPACKED_MB", "The most that a compressed file may unpack to."),
    "PANDORA_MAX_READER_MB": _limit("READER_MB", "The memory for reading QPY or Cirq JSON."),
    "PANDORA_MAX_READER_SECONDS": _limit("READER_SECONDS", "The time for reading QPY or Cirq JSON."),
    "PANDORA_MAX_REQUEST_MB": _limit("REQUEST_MB", "The memory that a web process lends to large requests."),
    "NUMBA_CACHE_DIR": Setting(
        "the user's cache folder", "Where compiled kernels are kept. It may be read-only."
    ),
}


def check_environment() -> None:
    """The error leaves the value out, since it may hold a password."""
    for name, (fits, form) in ((name, each.form) for name, each in SETTINGS.items() if each.form):
        try:
            sound = not os.environ.get(name) or fits(os.environ[name])
        except ValueError:
            sound = False
        if not sound:
            raise ServerError(f"{name} must be {form}")
