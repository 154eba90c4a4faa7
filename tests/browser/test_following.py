import re

import pytest
from playwright.sync_api import expect

import pandora_web as pw
from benchmarks.running import with_a_dirty_ancilla
from tests.browser.accessibility import serious_faults, serious_faults_while_waiting

pytestmark = pytest.mark.browser


def test_an_input_is_followed_stepped_and_stopped_at_a_dirty_ancilla(page, served):
    pw.write(
        with_a_dirty_ancilla(pw.generate("adder", bits=64, variant="gidney")),
        served.folder / "spoilt.pandora",
    )
    page.goto(served.json("show", "spoilt.pandora", "--no-browser")["url"])
    page.get_by_role("button", name="Follow an input").click()
    panel = page.get_by_role("region", name="Follow an input")
    register_b = panel.get_by_role("row", name=re.compile("^b ")).get_by_role("cell")

    panel.get_by_label("a 64 bits").fill(str(2**63 + 2))
    panel.get_by_label("b 64 bits").fill("0x5")
    page.keyboard.press("Enter")
    expect(register_b).to_have_text(str(2**63 + 7))
    panel.get_by_role("button", name="To the start").click()
    expect(register_b).to_have_text("5")
    panel.get_by_role("button", name="One operation on").click()
    expect(panel).to_contain_text("After 1 of")

    page.route("**/registers?", lambda route: route.fulfill(json={"needs_job": True}), times=1)
    panel.get_by_label("a 64 bits").fill("1")
    panel.get_by_role("button", name="To the end").click()
    panel.get_by_role("button", name="Run it as a job").click()
    expect(panel).to_contain_text("Dirty ancilla: ancilla[0] is released as 0 but is 1")
    show_it = panel.get_by_role("button", name="Show that gate").click
    assert serious_faults_while_waiting(page, "**/registers?", show_it) == []
    expect(page).to_have_url(re.compile("cursor=625"))
    expect(page.locator('[aria-busy="true"]')).to_have_count(0)
    assert serious_faults(page) == []

    page.goto("/jobs/")
    page.get_by_role("link", name=re.compile("Follow an input")).first.click()
    page.get_by_role("link", name="Step through it on the map").click()
    expect(panel.get_by_label("b 64 bits")).to_have_value("0x5")
    expect(panel.get_by_role("row", name="ancilla 1")).to_be_visible()
