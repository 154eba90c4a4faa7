"""The web application. Kernels load here, before the server forks, and not in a request."""

import os

from django.core.wsgi import get_wsgi_application

from circuits.jobs.warm_up import warm_up_files
from circuits.web.uploads.chunked import accepting_chunks

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pandora_web.settings")

application = accepting_chunks(get_wsgi_application())
warm_up_files()
