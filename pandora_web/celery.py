"""The Celery app. It carries wake-ups only, so it needs no result backend and no redelivery."""

import os
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from django.conf import settings

# Before Celery puts the working folder, where people have their own `circuits`, on the import path.
import circuits  # noqa: F401

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pandora_web.settings")


def verifying(url: str) -> str:
    """Left to itself, Kombu accepts any certificate. A URL that sets `ssl_cert_reqs` is obeyed."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(parts.query))
    if options["ssl_cert_reqs"].lower().endswith("required"):
        options.setdefault("ssl_check_hostname", "true")
    return parts._replace(query=urlencode(options)).geturl()


class _App(Celery):
    """Celery lets CELERY_BROKER_URL and its like override any setting, though they may be meant for another program."""

    def connection_for_read(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_read(url or verifying(settings.REDIS_URL), **options)

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_write(url or verifying(settings.REDIS_URL), **options)

    def __reduce__(self) -> Any:
        """A spawned process imports this very app. A copy would lack its settings."""
        return "app"


app = _App("pandora", backend="disabled", include=["circuits.jobs.worker"])
app.add_defaults(
    lambda: {
        "broker_url": verifying(settings.REDIS_URL),
        "broker_connection_max_retries": None,
        "broker_connection_retry_on_startup": True,
        # Nobody waits long for Redis: a message that cannot be sent is made up for by the sweepers.
        "broker_connection_timeout": 1,
        "broker_transport_options": {"socket_connect_timeout": 2, "socket_timeout": 5, "max_retries": 0},
        # So that a busy worker reserves no message that an idle one could take.
        "task_acks_late": True,
        "task_default_queue": "pandora",
        "task_ignore_result": True,
        "worker_cancel_long_running_tasks_on_connection_loss": False,
        "worker_enable_prefetch_count_reduction": False,
        "worker_lost_wait": 1,
        "worker_enable_remote_control": False,
        "worker_hijack_root_logger": False,
        "worker_prefetch_multiplier": 1,
        # A spawned process has everything to import, beside all the others.
        "worker_proc_alive_timeout": 120,
    }
)
