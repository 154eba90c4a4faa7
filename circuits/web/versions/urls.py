from django.urls import path

from circuits.web.access import VERSION
from circuits.web.versions import history, views

urlpatterns = [
    path(VERSION, views.version_page, name="version"),
    path(f"{VERSION}restore/", history.restore, name="restore"),
    path(f"{VERSION}copy/", history.copy, name="copy"),
    path("circuits/<int:circuit_id>/", views.latest_version, name="circuit"),
    path("circuits/<int:circuit_id>/history/", history.history_page, name="history"),
    path("circuits/<int:circuit_id>/settings/", history.settings_page, name="circuit-settings"),
    path("circuits/<int:circuit_id>/delete/", history.delete, name="circuit-delete"),
]
