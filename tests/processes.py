"""The `pandora` command and its servers as real processes, and a browser-less client for its pages."""

import contextlib
import http.cookiejar
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Stack:
    def __init__(self, folder, command=(sys.executable, "-m", "pandora_web")):
        self.folder, self.home, self.command = folder, folder / "home", list(command)
        self.options = {"cwd": folder, "env": {**os.environ, "PANDORA_HOME": str(self.home)}, "text": True}
        self.log = folder / "stderr.log"
        self._started = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self._started):
            self.stop(process)
        if self.log.exists():
            print(self.log.read_text()[-4000:])

    def run(self, *arguments):
        return subprocess.run([*self.command, *map(str, arguments)], capture_output=True, **self.options)

    def json(self, *arguments):
        done = self.run(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def start(self, *arguments):
        with self.log.open("a") as log:
            command = [*self.command, *map(str, arguments)]
            self._started.append(
                subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, **self.options)
            )
        return self._started[-1]

    def serve(self, workers=2):
        self.server = self.start("serve", "--port", 0, "--workers", workers)
        for line in self.server.stdout:
            if found := re.search(r"(http://[^/]+)\S+", line):
                self.link, self.url = found[0], found[1]
                return
        raise AssertionError(self.log.read_text())

    def descendants(self):
        """All that `serve` has started."""
        return psutil.Process(self.server.pid).children(recursive=True)

    def stop(self, process):
        if process.poll() is None:
            process.send_signal(signal.SIGINT)
        process.communicate(timeout=90)

    def signed_in(self):
        return Client(self)


class Client:
    def __init__(self, stack):
        self._url, self._cookies = stack.url, http.cookiejar.CookieJar()
        handlers = urllib.request.HTTPCookieProcessor(self._cookies), urllib.request.ProxyHandler({})
        self._opener = urllib.request.build_opener(*handlers)
        self._opener.open(stack.link).close()

    def get(self, path):
        with self._opener.open(self._url + path) as response:
            return response.read()

    def post(self, path, data=b""):
        """Return the path that the answer leads to."""
        with self._open_post(path, data) as response:
            return response.url.removeprefix(self._url)

    def post_json(self, path, body):
        with self._open_post(path, json.dumps(body).encode()) as response:
            return json.load(response)

    def _open_post(self, path, data):
        token = next(cookie.value for cookie in self._cookies if cookie.name == "csrftoken")
        return self._opener.open(urllib.request.Request(self._url + path, data, {"X-CSRFToken": token}))

    def status(self, job_path):
        return json.loads(self.get(f"{job_path}status/"))

    def finished(self, job_path):
        return wait_until(lambda: not (status := self.status(job_path))["more"] and status)
