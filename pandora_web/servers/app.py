"""Finding the app that `pandora serve` runs, and starting one if there is none."""

import atexit
import contextlib
import hashlib
import os
import time
from collections.abc import Iterator

from pandora_web import home
from pandora_web.servers.locks import file_lock
from pandora_web.servers.processes import ServerError, Service, python_module, stop_all

_LOG = "app.log"
# The first start on a machine compiles every kernel.
_START_SECONDS = 900


def _stem() -> str:
    """Apps that share a home need not share a database."""
    return f"app-{hashlib.sha256(os.fsencode(os.environ.get('DATABASE_URL', ''))).hexdigest()[:16]}"


@contextlib.contextmanager
def published(link: str) -> Iterator[None]:
    """Keep the app's sign-in link in a private file. Only a file that is locked counts, so none outlives its app."""
    path = home.make_folder(home.home_folder()) / f"{_stem()}-{os.getpid()}.link"
    with file_lock(path):
        try:
            path.write_text(f"{link}\n")
            yield
        finally:
            path.unlink(missing_ok=True)


def running_link() -> str | None:
    for path in home.home_folder().glob(f"{_stem()}-*.link"):
        with contextlib.suppress(FileNotFoundError):
            text = path.read_text()
            with file_lock(path, shared=True, wait=False) as abandoned:
                if text.endswith("\n") and not abandoned:
                    return text.strip()
                if text and abandoned:
                    path.unlink()
    return None


def start_app() -> tuple[str, Service]:
    """Return its sign-in link. It listens on a free port of the loopback address, and ends with this process."""
    log = home.make_folder(home.home_folder()) / _LOG
    log.touch(mode=0o600)
    with log.open("wb") as output:
        environment = {**os.environ, "PANDORA_HOME": str(home.home_folder())}
        options = {"stdout": output, "stderr": output, "env": environment}
        app = Service(
            "the app", python_module("pandora_web", "serve", "--port=0"), options=options, retries=-1
        )
        atexit.register(stop_all, [app], patience=20)
        deadline = time.monotonic() + _START_SECONDS
        while (link := running_link()) is None:
            check_alive(app)
            if time.monotonic() > deadline:
                stop_all([app], patience=20)
                raise ServerError(f"the app does not start (see {log})")
            time.sleep(0.05)
    return link, app


def check_alive(app: Service) -> None:
    try:
        app.keep_running()
    except ServerError:
        log = home.home_folder() / _LOG
        reasons = log.read_text(errors="replace").strip().splitlines() or ["no reason was given"]
        raise ServerError(
            f"the app has stopped: {reasons[-1].removeprefix('pandora: ')} (see {log})"
        ) from None
