from django.apps import AppConfig
from django.db.backends.signals import connection_created

from circuits.store.database import widen_socket


class CircuitsConfig(AppConfig):
    name = "circuits"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        connection_created.connect(widen_socket)
