import pytest
from playwright.sync_api import expect

from tests.browser.finding import choose
from tests.stored import TWO_TOFFOLIS

pytestmark = pytest.mark.browser


def test_a_pipeline_is_run_and_the_store_is_checked(page, served):
    source = served.folder / "piped.qasm"
    source.write_text(TWO_TOFFOLIS)
    page.locator("input[type=file]").set_input_files(source)
    choose(page, "Run a pipeline")
    page.get_by_role("button", name="Run the pipeline").click()
    expect(page.locator(".badge.done", has_text="done")).to_have_count(3)
    expect(page.get_by_role("link", name="piped@3")).to_be_visible()
    expect(page.get_by_role("link", name="See the parts")).to_be_visible()
    page.get_by_role("link", name="Jobs", exact=True).click()
    page.get_by_role("link", name="Workers").click()
    expect(page.get_by_text("2 processes")).to_be_visible()
    page.get_by_role("button", name="Check the store").click()
    expect(page.get_by_role("heading", name="The store is intact")).to_be_visible()
