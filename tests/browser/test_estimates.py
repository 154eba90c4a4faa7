import json

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_faults

pytestmark = pytest.mark.browser


def test_estimates_follow_the_machine_and_lead_to_the_map(page, served):
    served.json("generate", "hubbard", "--size", "4", "--steps", "1000", "--name", "priced")
    served.json("compile", "priced", "--to", "clifford+rz")
    page.reload()
    page.get_by_role("link", name="priced").first.click()
    page.get_by_role("link", name="Resources", exact=True).click()
    curves, table = (
        page.locator("#frontiers .scatterlayer .trace"),
        page.get_by_role("region", name="Estimates"),
    )
    expect(table.get_by_role("row", name="bicycle")).to_contain_text("No distance is enough")
    expect(curves).to_have_count(3)

    page.get_by_label("Physical error rate").fill("2")
    expect(page.get_by_role("alert")).to_contain_text("error rate")
    page.get_by_label("Physical error rate").fill("1e-4")
    page.get_by_label("Name for this machine").fill("good <qubits>")
    page.get_by_role("button", name="Save machine").click()
    expect(page.get_by_role("button", name="Use good <qubits>")).to_be_visible()
    expected = served.json("estimate", "priced", "--machine", "good <qubits>")
    expect(table.get_by_role("row", name="Beverland")).to_contain_text(f"{expected['physical_qubits']:,}")
    page.get_by_label("version 1").check()
    expect(curves).to_have_count(8)

    page.reload()
    expect(curves).to_have_count(8)
    assert serious_faults(page) == []
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth", timeout=15_000)
    with page.expect_download() as download:
        page.get_by_role("link", name="Everything as JSON").click()
    assert json.loads(download.value.path().read_text())["estimates"][0]["frontier"] == expected["frontier"]
    page.get_by_role("button", name="Delete good <qubits>").click()
    expect(page.locator("#machines li")).to_have_count(0)
    page.get_by_role("region", name="Subroutines").get_by_role("link", name="select").click()
    page.wait_for_url("**/explore/?*name=select*", wait_until="commit")
