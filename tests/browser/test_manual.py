import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_the_manual_can_be_searched_with_no_network(page):
    page.goto("/manual/")
    page.get_by_role("search").get_by_role("textbox").fill("ancilla")
    page.keyboard.press("Enter")
    page.locator("#search-results li a").first.click()
    expect(page.get_by_role("main")).to_contain_text("ancilla")
