"""A person's account page, and the sign-in link that `pandora serve` prints."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import PasswordChangeView
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.utils.crypto import constant_time_compare
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from circuits.store.allowances import MEGABYTE, active_jobs, bytes_used, limits_of
from circuits.store.library import local_user
from circuits.store.models import Token
from circuits.store.tokens import issue_token
from circuits.web.access import person

change_password = PasswordChangeView.as_view(
    template_name="accounts/password.html", success_url=reverse_lazy("account")
)


@login_not_required
def enter(request: HttpRequest, token: str) -> HttpResponse:
    if settings.SIGN_IN_TOKEN and constant_time_compare(token, settings.SIGN_IN_TOKEN):
        login(request, local_user(), "django.contrib.auth.backends.ModelBackend")
    elif not request.user.is_authenticated:
        messages.error(request, "That link has expired. Each run of pandora serve prints a new one.")
    page = request.GET.get("next", "")
    is_ours = page.startswith("/") and url_has_allowed_host_and_scheme(page, allowed_hosts=None)
    return HttpResponseRedirect(page) if is_ours else redirect("library")


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def account_page(request: HttpRequest) -> HttpResponse:
    """A POST makes a token. Its secret goes in the answer, and so into no session or cookie."""
    user = person(request)
    context = {
        "secret": issue_token(user, request.POST.get("name", ""))[1] if request.method == "POST" else None,
        "tokens": Token.objects.filter(owner=user).order_by("pk"),
        "limits": limits_of(user),
        "megabytes": bytes_used(user) / MEGABYTE,
        "jobs": active_jobs(user),
    }
    return render(request, "accounts/account.html", context)


@require_POST
def revoke_token(request: HttpRequest, token_id: int) -> HttpResponse:
    get_object_or_404(Token, owner=person(request), pk=token_id).delete()
    return redirect("account")
