"""Requests to the bucket, through obstore, with its errors sorted into those that pass and those that do not."""

import contextlib
import functools
import logging
import os
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

from django.conf import settings

from circuits.store.database import BucketOutageError, WrongBucketError
from circuits.store.objects.address import Address

if TYPE_CHECKING:
    from obstore.store import S3Credential, S3Store

NOT_SET = "this store keeps its blocks in an object store: set PANDORA_OBJECT_STORE"

_MARKER = "store"
_PAGE = 1000
_REFUSED = re.compile(r"status code: (40[013-6] [A-Za-z ]+)")
_MISDIRECTED = {
    "redirect": "it redirects",
    "InvalidCertificate": "its certificate is not trusted",
    "InvalidContentType": "it does not speak HTTPS",
}

logger = logging.getLogger(__name__)


def client_for(address: Address) -> "S3Store":
    """Whatever decides where a request goes is spelled out, since the client would take it from AWS_ variables."""
    from obstore.store import S3Store

    def keys() -> "S3Credential":
        return {"access_key_id": address.key, "secret_access_key": address.secret, "expires_at": None}

    return S3Store(
        address.bucket,
        prefix=address.folder or None,
        endpoint=address.endpoint,
        aws_endpoint_url_s3=address.endpoint,
        region=address.region,
        virtual_hosted_style_request=False,
        s3_express=False,
        skip_signature=False,
        credential_provider=keys,
        client_options={
            "allow_http": address.endpoint.startswith("http:"),
            "timeout": "20s",
            # The only way to have no proxy is to name one, and exempt the host from it.
            "proxy_url": address.endpoint,
            "proxy_excludes": address.host,
        },
        # A page must answer soon, and a task is tried again anyway.
        retry_config={"max_retries": 3, "retry_timeout": timedelta(seconds=5)},
    )


class Bucket:
    """A store's objects lie under its id, beside a marker that tells a wrong bucket from a lost object."""

    def __init__(self, address: Address) -> None:
        self._client = client_for(address)
        self._recognised: set[str] = set()

    def put(self, name: str, data: bytes) -> None:
        with _sorting_errors():
            self._client.put(name, data, use_multipart=False)

    def get(self, name: str) -> bytes | None:
        """None if this is the right bucket, and the object is not in it."""
        if (data := self._get(name)) is None:
            self.require_marker(name.partition("/")[0])
        return data

    def _get(self, name: str) -> bytes | None:
        with _sorting_errors(), contextlib.suppress(FileNotFoundError):
            return self._client.get(name).bytes().to_bytes()
        return None

    def delete(self, names: Sequence[str]) -> None:
        with _sorting_errors():
            self._client.delete(names)

    def pages(self, folder: str) -> Iterator[list[str]]:
        """The names in a folder."""
        with _sorting_errors():
            for page in self._client.list(folder, chunk_size=_PAGE):
                yield [each["path"] for each in page]

    def mark(self, store_id: str) -> None:
        self.put(f"{store_id}/{_MARKER}", b"The blocks of a Pandora Web store.\n")

    def require_marker(self, store_id: str) -> None:
        if self._get(f"{store_id}/{_MARKER}") is None:
            raise WrongBucketError(
                "PANDORA_OBJECT_STORE names a bucket or folder that does not hold this store: "
                f"{store_id}/{_MARKER} is not there"
            )
        self._recognised.add(store_id)

    def recognise(self, store_id: str) -> None:
        """Like `require_marker`, but it asks only once."""
        if store_id not in self._recognised:
            self.require_marker(store_id)


@contextlib.contextmanager
def _sorting_errors() -> Iterator[None]:
    from obstore.exceptions import BaseError

    try:
        yield
    except (BaseError, OSError) as error:
        details = " ".join(str(error).partition("Debug source")[0].split())
        logger.warning("A request to the object store failed: %s", details)
        if cause := _lasting_cause(str(error)):
            raise WrongBucketError(
                f"the object store cannot be used ({cause}): "
                "check the address, keys, bucket and region in PANDORA_OBJECT_STORE"
            ) from error
        raise BucketOutageError("the object store does not answer just now") from error


def _lasting_cause(text: str) -> str | None:
    """The client has one class for most errors, so their text must tell."""
    if refused := _REFUSED.search(text):
        # Amazon answers a slow upload with 400, too.
        return None if "RequestTimeout" in text else refused[1]
    return next((cause for sign, cause in _MISDIRECTED.items() if sign in text), None)


def bucket() -> Bucket:
    if not settings.OBJECT_STORE:
        raise WrongBucketError(NOT_SET)
    if _first_user() != os.getpid():
        # The client's threads are not copied, so its requests would hang.
        raise WrongBucketError(
            "a process that was forked after using the object store cannot use it: spawn it"
        )
    return _bucket_at(settings.OBJECT_STORE)


_first_user = functools.cache(os.getpid)


@functools.cache
def _bucket_at(url: str) -> Bucket:
    return Bucket(Address.parse(url))
