"""Reading a request's JSON. Text that PostgreSQL cannot store is refused here, whichever field holds it."""

import re
from typing import Any

from django.http import HttpRequest
from ninja.parser import Parser

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class StorableParser(Parser):
    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        body = super().parse_body(request)
        waiting: list[Any] = [body]
        while waiting:
            value = waiting.pop()
            if isinstance(value, dict):
                waiting += [*value, *value.values()]
            elif isinstance(value, list):
                waiting += value
            elif isinstance(value, str) and (found := _UNSTORABLE.search(value)):
                raise ValueError(f"text cannot hold U+{ord(found[0]):04X}")
        return body
