from django.contrib import admin
from django.urls import include, path

from circuits.web.api.root import api_urls

urlpatterns = [
    path("admin/", admin.site.urls),
    path("api/v1/", api_urls()),
    path("", include("circuits.web.urls")),
]

handler500 = "circuits.web.failures.failed"
