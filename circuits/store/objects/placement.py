"""Where this store writes new payloads. The database says so, and so all processes agree."""

import secrets
from typing import NamedTuple

from django.conf import settings

from circuits.store.database import BucketOutageError, WrongBucketError, binary_cursor
from circuits.store.models import Place
from circuits.store.objects.bucket import NOT_SET, bucket

# A copy of the database differs in one of these, whether it was made by a dump, a template, a base backup or `cp`.
_READ = """
    SELECT store_id, place, left(encode(sha256(convert_to(concat_ws(' ',
        (SELECT system_identifier FROM pg_control_system()),
        left(pg_walfile_name(pg_current_wal_lsn()), 8),
        (SELECT oid FROM pg_database WHERE datname = current_database()),
        current_setting('port'),
        CASE WHEN pg_has_role('pg_read_all_settings', 'USAGE') THEN current_setting('data_directory') END
    ), 'UTF8')), 'hex'), 12) FROM placement"""
_WRITE = """
    INSERT INTO placement (id, store_id, place) VALUES (1, %s, %s)
    ON CONFLICT (id) DO UPDATE SET store_id = excluded.store_id, place = excluded.place"""


class Placement(NamedTuple):
    store_id: str
    place: str
    copy: str
    """Tells this database from copies of it, which have the same `store_id`."""

    @property
    def folder(self) -> str:
        """The only one in which this database writes and deletes."""
        return f"{self.store_id}/{self.copy}/"


def placement() -> Placement:
    row = binary_cursor().execute(_READ).fetchone()
    return Placement(*row) if row else Placement(new_store_id(), Place.UNDECIDED, "")


def current_place() -> str:
    """It needs none of the server's functions that `placement` calls, which not every host of databases offers."""
    row = binary_cursor().execute("SELECT place FROM placement").fetchone()
    return row[0] if row else Place.UNDECIDED


def new_store_id() -> str:
    return secrets.token_hex(8)


def set_placement(store_id: str, place: Place) -> None:
    binary_cursor().execute(_WRITE, [store_id, str(place)])


def folder_to_write() -> str | None:
    """Within a transaction. None for the database. A store that has never had a bucket takes the first that is set."""
    place = current_place()
    if place == Place.UNDECIDED and settings.OBJECT_STORE:
        _take_bucket()
    elif place != Place.BUCKET:
        return None
    now = placement()
    bucket().recognise(now.store_id)
    return now.folder if now.place == Place.BUCKET else None


def _take_bucket() -> None:
    """The id stays, so that what a first transaction wrote can be swept if it is rolled back."""
    store_id = placement().store_id
    if (
        binary_cursor()
        .execute(f"{_WRITE} WHERE placement.place = ''", [store_id, str(Place.BUCKET)])
        .rowcount
    ):
        bucket().mark(store_id)


def check_setting() -> None:
    """It makes no request, so a process may fork afterwards."""
    if not settings.OBJECT_STORE and current_place() == Place.BUCKET:
        raise WrongBucketError(NOT_SET)


def bucket_answers() -> bool | None:
    """None if new payloads do not go to a bucket."""
    if current_place() != Place.BUCKET:
        return None
    try:
        bucket().require_marker(placement().store_id)
    except (BucketOutageError, WrongBucketError):
        return False
    return True
