"""Django settings. All that can be configured comes from the environment: see docs/reference/settings.md."""

import importlib.util
import os
from datetime import timedelta
from pathlib import Path
from typing import Any

import dj_database_url

from pandora_web import home

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries these folders inside the package; a checkout has them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent
SQL_FOLDER = _ASSETS / "sql"
MANUAL_FOLDER = _PACKAGE / "manual"


def _package_folder(name: str) -> Path:
    spec = importlib.util.find_spec(name)
    assert spec and spec.origin
    return Path(spec.origin).parent


DEBUG = False
SECRET_KEY = os.environ.get("PANDORA_SECRET_KEY") or home.secret_key()
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    *os.environ.get("PANDORA_HOSTS", "").replace(",", " ").split(),
]

# Behind a proxy that speaks HTTPS to browsers and says so in X-Forwarded-Proto.
_HTTPS = os.environ.get("PANDORA_HTTPS", "0") not in ("", "0")
PROXIES = int(os.environ.get("PANDORA_PROXIES") or _HTTPS)
if _HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Set by `pandora serve` for its own web server, and so good only while that runs.
SIGN_IN_TOKEN = os.environ.get("PANDORA_SIGN_IN_TOKEN", "")

_EMBEDDED_DATABASE = {
    "ENGINE": "django.db.backends.postgresql",
    "HOST": str(home.postgres_socket_folder()),
    "PORT": "5432",
    "NAME": "postgres",
    "USER": "pandora",
}
_DATABASE = (
    dj_database_url.parse(os.environ["DATABASE_URL"])
    if os.environ.get("DATABASE_URL")
    else _EMBEDDED_DATABASE
)
# So that a server which has vanished from the network is noticed within a minute.
_TIMEOUTS = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 4}
_OPTIONS: Any = _DATABASE.get("OPTIONS", {})
DATABASES = {
    "default": {**_DATABASE, "OPTIONS": _TIMEOUTS | _OPTIONS, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
}
# Where the blocks take up room, if that is on this machine.
STORE_FOLDER = (
    None if os.environ.get("DATABASE_URL") or os.environ.get("PANDORA_OBJECT_STORE") else home.home_folder()
)
MIGRATION_MODULES = {"circuits": "circuits.store.migrations"}

REDIS_URL = os.environ.get("REDIS_URL") or f"redis+socket://{home.redis_socket()}"

OBJECT_STORE = os.environ.get("PANDORA_OBJECT_STORE", "")
OBJECT_COPIES_MB = int(os.environ.get("PANDORA_OBJECT_COPIES_MB") or 1000)
KEEP_FREED_DAYS = int(os.environ.get("PANDORA_KEEP_FREED_DAYS") or 0)

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "ninja",
    "circuits",
]

MIDDLEWARE = [
    "circuits.web.health.answer_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "circuits.web.middleware.content_security_policy",
    "circuits.web.uploads.receiving.limit_uploads",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "circuits.web.memory.bound_memory",
    "circuits.web.middleware.Refusals",
    "axes.middleware.AxesMiddleware",
]

FILE_UPLOAD_HANDLERS = ["circuits.web.uploads.receiving.StagingHandler"]

NINJA_PAGINATION_CLASS = "circuits.web.api.paging.Paging"

ROOT_URLCONF = "pandora_web.urls"
WSGI_APPLICATION = "pandora_web.wsgi.application"
CELERY_APP = "pandora_web.celery.app"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A template lies beside its view, or beside its kind of job, and is named by its path from there.
        "DIRS": [_package_folder("circuits") / folder for folder in ("web/templates", "web", "jobs")],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "circuits.web.filters",
                "circuits.web.blocks.tags",
                "circuits.web.equivalence.tags",
                "circuits.web.estimates.tags",
                "circuits.web.following.tags",
                "circuits.web.manual.tags",
                "django.templatetags.static",
                "django.contrib.humanize.templatetags.humanize",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "circuits.web.workers.views.compiling",
            ],
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static", ("plotly", _package_folder("plotly") / "package_data")]
WHITENOISE_USE_FINDERS = True

LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "library"
LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword")
]

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=10)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "circuits.web.accounts.addresses.client_address"
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False

# For everyone but superusers, unless the admin gives a person other limits.
STORAGE_LIMIT_MB = int(os.environ.get("PANDORA_STORAGE_MB") or 20_000)
JOB_LIMIT = int(os.environ.get("PANDORA_JOBS") or 32)

LEASE_SECONDS = float(os.environ.get("PANDORA_LEASE_SECONDS") or 15)
STALL_SECONDS = float(os.environ.get("PANDORA_STALL_SECONDS") or 3600)

TIME_ZONE = "UTC"
USE_I18N = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
