from django.urls import path

from circuits.web.manual import views

urlpatterns = [path("manual/", views.page, name="manual"), path("manual/<path:file>", views.page)]
