"""The web application."""

import os

from django.core.wsgi import get_wsgi_application

from circuits.web.uploads.chunked import accepting_chunks

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pandora_web.settings")

application = accepting_chunks(get_wsgi_application())
