"""The manual builds with no broken link, and the app serves it."""

import re
import subprocess
import sys

import pytest

from tests.docs.pages import DOCS, EVERY_PAGE, links_in
from tests.processes import ROOT


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Sphinx warns of a link to a page, a heading or a picture that is not there, and of a page that nothing leads to."""
    folder = tmp_path_factory.mktemp("manual")
    done = subprocess.run(
        [sys.executable, "-m", "sphinx", "-qW", DOCS, folder], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return folder


def exists(built, page, anchor):
    file = built / f"{page}.html"
    return file.exists() and (not anchor or f'id="{anchor}"' in file.read_text())


def test_the_links_of_pages_outside_the_manual_lead_somewhere(built):
    for page in (each for each in EVERY_PAGE if each.parent == ROOT):
        for target in (each for each in links_in(page) if "://" not in each):
            file, _, anchor = target.partition("#")
            assert (ROOT / file).exists(), (page, target)
            assert not anchor or exists(built, file.removeprefix("docs/").removesuffix(".md"), anchor), (
                page,
                target,
            )


def test_the_apps_links_to_the_manual_lead_somewhere(built):
    texts = (file.read_text() for file in (ROOT / "circuits").rglob("*.html"))
    links = {
        link
        for text in texts
        for link in re.findall(r"""{% manual\w* ["'](.+?)["'](?: ["'](.*?)["'])?""", text)
    }
    assert links and [link for link in links if not exists(built, *link)] == []


def test_messages_and_comments_name_pages_that_exist():
    """But for those in sql/, whose released files are never edited."""
    folders = ("circuits", "pandora_web", "benchmarks", "scripts", "sql", "tests")
    files = [
        each for folder in folders for each in (ROOT / folder).rglob("*") if each.suffix in (".py", ".html")
    ]
    texts = (file.read_text() for file in [*files, ROOT / "docker-compose.yml", ROOT / "Dockerfile"])
    named = {each for text in texts for each in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named and [each for each in named if not (ROOT / each).exists()] == []


def test_the_app_serves_it_and_nothing_beside_it(client, settings, built, user):
    settings.MANUAL_FOLDER = built
    (built.parent / "private.html").write_text("private")
    client.force_login(user)
    assert "Pandora Web manual" in client.get("/manual/").text
    assert b"equivalence" in client.get("/manual/searchindex.js").getvalue()
    assert [client.get(f"/manual/{each}").status_code for each in ("none.html", "../private.html")] == [
        404,
        400,
    ]


def test_it_loads_nothing_from_elsewhere(built):
    for page in built.rglob("*.html"):
        assert not re.search(r"<(script|link|img)[^>]+(src|href)=\"(https?:)?//", page.read_text()), page
