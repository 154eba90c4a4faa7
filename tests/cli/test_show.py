"""`show` and `load`, as real processes. The browser is a script that notes the link."""

import json
import stat
import subprocess
import sys
import urllib.request

import psutil

from pandora_web.servers import app
from tests.processes import alive, wait_until
from tests.stored import TWO_TOFFOLIS

IN_PYTHON = """
import json, pandora_web as pw
stored = pw.load("shown@1")
links = [stored.show(browser=False), *(pw.from_text("qreg q[2]; x q[1];").show("shown") for _ in range(2))]
try:
    pw.load("shown@9")
except pw.CircuitError as error:
    print(json.dumps([pw.run(stored, {"q": 3})["registers"], pw.load("shown-2").gates, links, str(error)]))
"""


def page_at(link):
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    )
    with opener.open(link) as response:
        return response.url, response.read().decode()


def test_show_starts_the_app_and_others_find_it_until_ctrl_c(stack):
    browser, opened = stack.folder / "browser", stack.folder / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" >> "{opened}"\n')
    browser.chmod(0o755)
    stack.options["env"] |= {"BROWSER": str(browser)}
    (stack.folder / "shown.qasm").write_text(TWO_TOFFOLIS)
    showing = stack.start("show", "shown.qasm", "--json")
    shown = json.loads(showing.stdout.readline())
    assert (shown["name"], shown["version"]) == ("shown", 1) and shown["url"].startswith("http://127.0.0.1:")
    address, page = page_at(shown["url"])
    assert address.endswith("/explore/") and "shown" in page
    assert [stat.S_IMODE(each.stat().st_mode) for each in stack.home.glob("*.link")] == [0o600]

    wait_until(opened.exists)
    done = subprocess.run([sys.executable, "-c", IN_PYTHON], capture_output=True, **stack.options)
    assert done.returncode == 0, done.stderr
    registers, gates, (same, new, again), refusal = json.loads(done.stdout)
    assert (registers, gates, refusal) == ({"q": 15}, 1, "'shown' has no version 9: its latest is 1")
    assert same == shown["url"] and new == again != same
    assert opened.read_text().split() == [same, new, new]

    started = psutil.Process(showing.pid).children(recursive=True)
    stack.stop(showing)
    assert (showing.returncode, [each for each in started if alive(each)]) == (0, [])
    assert not list(stack.home.glob("*.link"))


def test_only_a_living_app_on_the_same_database_is_found(tmp_path, monkeypatch):
    monkeypatch.setenv("PANDORA_HOME", str(tmp_path))
    with app.published("a link"):
        assert app.running_link() == "a link"
        (path,) = tmp_path.glob("*.link")
        with monkeypatch.context() as other:
            other.setenv("DATABASE_URL", "postgres:///other")
            assert app.running_link() is None
    path.write_text("left by a crash\n")
    assert app.running_link() is None and not path.exists()
