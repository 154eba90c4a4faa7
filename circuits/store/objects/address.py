"""The URL in PANDORA_OBJECT_STORE."""

import re
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, unquote, urlsplit

FORM = "https://KEY:SECRET@HOST/BUCKET, and then /FOLDER and ?region=REGION if need be"

_PATH = re.compile(r"/(?P<bucket>[\w.-]{3,63})(?P<folder>(/[\w-][\w.-]*)*)/?", re.ASCII)


@dataclass(frozen=True)
class Address:
    endpoint: str
    host: str
    bucket: str
    folder: str
    region: str
    key: str
    secret: str = field(repr=False)

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Host and keys must be given: without them, the client would try Amazon and a cloud's metadata service."""
        url = urlsplit(text)
        options = dict(parse_qsl(url.query, strict_parsing=True))
        region, key = options.pop("region", "us-east-1"), unquote(url.username or "")
        path, host = _PATH.fullmatch(url.path), url.hostname or ""
        if not (
            url.scheme in ("http", "https")
            and re.fullmatch(r"[\w.:-]+", host, re.ASCII)
            and url.port != 0
            and re.fullmatch(r"[!-~]+", key)
            and url.password
            and path
            and re.fullmatch(r"[\w-]+", region, re.ASCII)
            and not (options or url.fragment)
        ):
            raise ValueError(f"not like {FORM}")
        endpoint = f"{url.scheme}://{url.netloc.rpartition('@')[2]}"
        return cls(endpoint, host, path["bucket"], path["folder"][1:], region, key, unquote(url.password))
