"""serve, web, worker and workers."""

import argparse
import dataclasses
import json
import os
import secrets
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable

from pandora_web import home
from pandora_web.commands.declaring import Commands, add_command, whole_number
from pandora_web.commands.printing import print_table
from pandora_web.commands.session import Session
from pandora_web.servers.app import published
from pandora_web.servers.processes import ServerError, Service, python_module, stop_all

_LOOPBACK = "127.0.0.1"
_ALL_ADDRESSES = {"0.0.0.0": _LOOPBACK, "::": "::1"}
_NO_REDIS = "Redis does not answer: check REDIS_URL"


def register(commands: Commands) -> None:
    serve = add_command(
        commands, "serve", "Run the database, the workers and the web server.", _serve, json=False
    )
    web = add_command(commands, "web", "Run only the web server, for people with accounts.", _web, json=False)
    for parser in (serve, web):
        parser.add_argument(
            "--port", type=whole_number(0, 65535), default=8000, help="Default: 8000; 0 takes a free one."
        )
    serve.add_argument(
        "--workers", type=whole_number(0, 1024), help="Worker processes. Default: one a core, up to 8."
    )
    web.add_argument("--host", default=_LOOPBACK, help=f"The address to listen on. Default: {_LOOPBACK}.")
    web.add_argument(
        "--processes",
        type=whole_number(1, 64),
        default=2,
        help="Each takes 8 requests at a time. Default: 2.",
    )
    worker = add_command(commands, "worker", "Run one more worker.", _worker, json=False)
    worker.add_argument(
        "--processes", type=whole_number(1, 1024), default=1, help="Tasks at a time. Default: 1."
    )
    workers = add_command(commands, "workers", "Show who is online, and what they run.", _show_workers)
    workers.add_argument("--here", action="store_true", help="exit with 1 unless one is online on this host")


def _serve(arguments: argparse.Namespace) -> None:
    with _listen(_LOOPBACK, arguments.port) as listener, Session() as session:
        _ = session.user
        from circuits.jobs.first_run import server_is_compiling
        from circuits.jobs.queue.presence import workers_online
        from circuits.jobs.queue.waking import unanswered_messages

        if unanswered_messages() is None:
            raise ServerError(_NO_REDIS)
        token = secrets.token_urlsafe(24)
        link = f"{_url(listener)}enter/{token}/"
        session.enter_context(published(link))
        workers = session.runner.threads if arguments.workers is None else arguments.workers
        _supervise(
            [_web_server(listener, 2, token), *([_workers(workers)] if workers else [])],
            lambda: _answers(listener) and (not workers or bool(workers_online()) or server_is_compiling()),
            f"Pandora Web is running, with its data in {_data_place()}. Ctrl-C stops it.\nOpen {link}",
        )


def _web(arguments: argparse.Namespace) -> None:
    with _listen(arguments.host, arguments.port) as listener, Session() as session:
        _ = session.user
        from circuits.jobs.queue.waking import unanswered_messages

        # Pages work without it, so a server that others use comes up even during its outage.
        if unanswered_messages() is None:
            print(f"pandora: {_NO_REDIS}", file=sys.stderr)
        service = _web_server(listener, arguments.processes, token="")
        _supervise([service], lambda: _answers(listener), f"Pandora Web is listening on {_url(listener)}")


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=512
        )
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        advice = "--port" if host == _LOOPBACK else "another --host or --port"
        raise ServerError(f"cannot listen on port {port} of {host} ({reason}): try {advice}") from None


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _web_server(listener: socket.socket, processes: int, token: str) -> Service:
    options = f"--bind fd://{listener.fileno()} --workers {processes} --threads 8 --preload"
    options += " --log-level warning --graceful-timeout 1 --no-control-socket"
    command = python_module("gunicorn", *options.split(), "pandora_web.wsgi")
    environment = {**os.environ, "PANDORA_SIGN_IN_TOKEN": token, "PANDORA_HOME": str(home.home_folder())}
    return Service(
        "the web server", command, options={"pass_fds": [listener.fileno()], "env": environment, "cwd": "/"}
    )


def _workers(processes: int) -> Service:
    return Service("the workers", python_module("pandora_web", "worker", f"--processes={processes}"))


def _supervise(services: list[Service], ready: Callable[[], bool], greeting: str) -> None:
    """Keep them running until a signal says to stop."""
    from pandora_web.servers.embedded import ensure_running

    stopping, announced = threading.Event(), False
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # nohup has asked for SIGHUP to be ignored.
        if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN:
            signal.signal(each, lambda *_: stopping.set())
    try:
        while not stopping.is_set():
            ensure_running()
            for service in services:
                service.keep_running()
            if not announced and ready():
                announced = True
                print(greeting, flush=True)
            for _ in range(20 if announced else 1):
                time.sleep(0 if stopping.is_set() else 0.1)
    finally:
        stop_all(services, patience=8)


def _answers(listener: socket.socket) -> bool:
    import http.client

    host, port = listener.getsockname()[:2]
    connection = http.client.HTTPConnection(_ALL_ADDRESSES.get(host, host), port, timeout=1)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status in (200, 503)
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


def _data_place() -> str:
    from pandora_web.servers.postgres import data_folder

    return "the database of DATABASE_URL" if os.environ.get("DATABASE_URL") else str(data_folder().resolve())


def _worker(arguments: argparse.Namespace) -> None:
    with Session() as session:
        _ = session.user
        from django.db import connections

        from circuits.jobs.warm_up import warm_up
        from circuits.jobs.worker import run_worker

        # Before the fork: children get four seconds to start, and must share no connection.
        warm_up()
        connections.close_all()
        warnings.filterwarnings("ignore", "You're running the worker with superuser")
        # Celery's command line takes any of its options from such a variable.
        for name in [each for each in os.environ if each.startswith("CELERY_")]:
            del os.environ[name]
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        run_worker(arguments.processes)


def _show_workers(arguments: argparse.Namespace) -> int:
    with Session() as session:
        user = session.user
        from circuits.jobs.fleet import fleet_seen_by
        from circuits.jobs.queue.leases import process_name

        fleet = fleet_seen_by(user)
    if arguments.json:
        print(json.dumps(dataclasses.asdict(fleet)))
    else:
        print(
            f"Workers online: {fleet.online}. Jobs under way: {fleet.jobs}. Tasks waiting: {fleet.waiting_tasks:,}."
        )
        rows = [
            [
                each.name,
                f"{each.processes or 'a command':>9}",
                f"{each.gates_a_second:>14,.0f}",
                "; ".join(f"{task.title}, {task.part}" for task in each.tasks) or "idle",
            ]
            for each in fleet.workers
        ]
        print_table(
            [["Worker", "Processes", "Gates a second", "Running"], *rows] if rows else [], numbers=False
        )
    host = process_name().rpartition(":")[0]
    here = any(each.processes and each.name.rpartition(":")[0] == host for each in fleet.workers)
    return int(arguments.here and not here)
