from django.urls import path

from circuits.web.access import VERSION
from circuits.web.blocks import views

urlpatterns = [
    path(f"{VERSION}profile/", views.profile_page, name="profile"),
    path(f"{VERSION}blocks/", views.blocks_page, name="blocks"),
    path(f"{VERSION}resources/", views.resources_page, name="resources"),
    path(f"{VERSION}resources/measure/", views.measure_exactly, name="measure-resources"),
]
