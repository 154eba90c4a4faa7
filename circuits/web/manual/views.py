"""The pages that Sphinx built from docs/ when the package was installed."""

import base64
import hashlib
import re
from pathlib import Path

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.utils._os import safe_join
from django.views import static
from django.views.decorators.http import require_safe

from circuits.web.middleware import POLICY

_INLINE_SCRIPT = re.compile(rb"<script>(.*?)</script>", re.DOTALL)


@require_safe
def page(request: HttpRequest, file: str = "index.html") -> HttpResponseBase:
    """A page is always sent whole, since a browser that kept it would take the policy of a "not modified"."""
    if not file.endswith(".html"):
        return static.serve(request, file, document_root=str(settings.MANUAL_FOLDER))
    try:
        text = Path(safe_join(settings.MANUAL_FOLDER, file)).read_bytes()
    except (OSError, ValueError):
        raise Http404 from None
    return HttpResponse(text, headers={"Content-Security-Policy": _allowing_the_scripts_of(text)})


def _allowing_the_scripts_of(page: bytes) -> str:
    """The theme has a line of script in each page."""
    digests = (
        base64.b64encode(hashlib.sha256(each).digest()).decode() for each in _INLINE_SCRIPT.findall(page)
    )
    return f"{POLICY}; script-src 'self' " + " ".join(f"'sha256-{each}'" for each in digests)
