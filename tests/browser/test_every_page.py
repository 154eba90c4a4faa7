"""Follows the links from the library, and checks one page of each shape of address."""

import re
from urllib.parse import urlsplit

import pytest

from tests.browser.accessibility import serious_faults_at_rest
from tests.samples import HEADER

pytestmark = pytest.mark.browser

# The admin and the API's reference are their libraries' pages.
NOT_OURS = re.compile(r"^/(admin|api|static)/|download|\.(csv|json|zip|qasm)$|/logout/")


@pytest.fixture
def served(stack):
    """Its own, so that the pages found do not depend on which tests ran before."""
    stack.serve(workers=1)
    return stack


def shape(address):
    return re.sub(r"\d+|(?<=/run/)\w+|(?<=/manual/guides/).+", "N", urlsplit(address).path)


def test_no_page_has_a_serious_accessibility_fault_or_overflows_a_narrow_screen(page, served):
    source = served.folder / "crawled.qasm"
    source.write_text(f"{HEADER}qreg q[4]; h q; ccx q[0],q[1],q[2]; ccx q[0],q[1],q[3];")
    served.json("import", source)
    served.json("optimize", "crawled")
    served.json("import", source, "--name", "long" * 30)
    page.goto("/?q=crawled")
    version = page.get_by_role("link", name="crawled", exact=True).get_attribute("href")
    page.goto(version)
    page.get_by_role("link", name="Compare").last.click()
    waiting = [page.url, f"{version}explore/?gate=3&region=0_9_0_3_0", version, "/"]
    seen, problems = {shape(each) for each in waiting}, []
    while waiting:
        address = waiting.pop(0)
        # Colours and layout come from one style sheet, so pages take turns at the two themes.
        page.emulate_media(color_scheme=["light", "dark"][len(waiting) % 2])
        page.set_viewport_size({"width": 390, "height": 800})
        page.goto(address)
        problems += [(address, *fault) for fault in serious_faults_at_rest(page)]
        if page.evaluate("document.documentElement.scrollWidth") > 390:
            problems.append((address, "wider than the screen"))
        for link in page.locator("a[href^='/']").evaluate_all(
            "links => links.map(each => each.getAttribute('href'))"
        ):
            if shape(link) not in seen and not NOT_OURS.search(urlsplit(link).path):
                seen.add(shape(link))
                waiting.append(link)
    assert problems == [], problems
    assert {"/jobs/", "/jobs/N/", "/account/", "/circuits/N/history/", "/circuits/N/settings/"} <= seen
    assert {"/manual/concepts.html", "/manual/guides/N"} <= seen
