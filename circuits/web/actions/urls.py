from django.urls import path

from circuits.web.access import VERSION
from circuits.web.actions import views

urlpatterns = [path(f"{VERSION}run/<slug:kind_name>/", views.start_job, name="start-job")]
