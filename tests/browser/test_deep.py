import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


@pytest.mark.corpus
def test_deep_is_stopped_and_keeps_its_best_with_the_price(page, corpus):
    page.set_input_files("#file", corpus / "arithmetic" / "gf2^8_mult.qasm")
    form = page.locator("form", has=page.get_by_role("button", name="Optimise"))
    form.locator("[name=goal]").select_option("gates")
    form.get_by_text("More options").click()
    form.locator("[name=effort]").select_option("deep")
    form.locator("[name=budget]").fill("10")
    form.get_by_role("button", name="Optimise").click()
    # Merging rotations leaves 264.
    expect(page.locator("#latest")).to_contain_text(re.compile(r"T-count(1\d|2[012])\dfrom"))
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("Stopped on request")).to_be_visible()
    expect(page.get_by_role("heading", name="Result:")).to_contain_text("proved")
    saved = int(page.locator("#price dd").first.inner_text())
    assert saved > 264 - 230
    expect(page.get_by_role("region", name="Savings")).to_contain_text(f"T-count448{264 - saved}")
