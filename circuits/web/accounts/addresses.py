"""Whose wrong passwords are counted together."""

import ipaddress
import re

from django.conf import settings
from django.http import HttpRequest

_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([\d.]+):\d+")


def client_address(request: HttpRequest) -> str | None:
    """Each of our proxies appends its caller to X-Forwarded-For. Earlier entries are the client's own word."""
    forwarded = [each.strip() for each in request.headers.get("X-Forwarded-For", "").split(",")]
    direct = request.META.get("REMOTE_ADDR", "")
    hops = [*forwarded, direct]
    return _network(hops[-1 - settings.PROXIES] if len(hops) > settings.PROXIES else "") or _network(direct)


def _network(text: str) -> str | None:
    """One subscriber has a whole /64 of IPv6 addresses."""
    if found := _WITH_PORT.fullmatch(text):
        text = found[1] or found[2]
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    if isinstance(address, ipaddress.IPv4Address):
        return str(address)
    return str(address.ipv4_mapped or ipaddress.IPv6Address(int(address) >> 64 << 64))
