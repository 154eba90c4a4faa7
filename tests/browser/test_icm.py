import pytest
from playwright.sync_api import expect

from tests.browser.finding import choose

pytestmark = pytest.mark.browser


def test_an_adder_is_rewritten_recycled_plotted_and_reordered(page, served):
    served.json("generate", "adder", "--bits", 4, "--name", "for-icm")
    page.reload()
    page.get_by_role("link", name="for-icm", exact=True).click()
    form = choose(page, "Rewrite as ICM")
    form.get_by_label("Recycle").check()
    form.get_by_role("button").click()
    for text in ("Wires12from 10; 304 before recycling", "Operations1,010", "|A⟩ states49", "|Y⟩ states98"):
        expect(page.locator("#outcome")).to_contain_text(text)
    expect(page.locator("#lifetimes .point")).to_have_count(304)
    page.reload()
    expect(page.locator("#lifetimes .point")).to_have_count(304)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download OpenQASM 3").click()
    text = download.value.path().read_text()
    assert "qubit[12] w;" in text and (text.count("// output"), text.count("\ncx ")) == (10, 1010 - 2 * 304)

    page.get_by_role("link", name="for-icm@2").click()
    choose(page, "Reorder wires").get_by_role("button").click()
    expect(page.locator("#outcome")).to_contain_text("Total span")
    page.get_by_text("Inputs and outputs").click()
    wire = served.json("recycle", "for-icm@3")["inputs"]["carry_out[0]"]
    expect(page.locator("#outcome")).to_contain_text(f"carry_out[0] on wire {wire}")
