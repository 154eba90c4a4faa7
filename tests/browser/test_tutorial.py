"""The steps of docs/tutorial.md, as its reader takes them. `screenshots --manual` takes its pictures on the way."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.finding import choose
from tests.browser.test_explorer import settled
from tests.docs.pages import DOCS

pytestmark = pytest.mark.browser


def press(page, role, name):
    page.get_by_role(role, name=name).first.click()


def build_and_run_an_adder(page):
    press(page, "link", "New circuit")
    press(page, "link", re.compile("^Adder"))
    page.get_by_label("Bits").fill("6")
    page.get_by_label("Name").fill("tutorial")
    press(page, "button", "Generate")
    expect(page.get_by_role("heading", name="tutorial version 1")).to_be_visible()
    yield "adder"
    first_page = page.url
    choose(page, "Follow an input")
    page.get_by_label("a 6 bits").fill("19")
    page.get_by_label("b 6 bits").fill("23")
    press(page, "button", "To the end")
    expect(page.get_by_role("row", name="b 42")).to_be_visible()
    settled(page)
    yield "following"
    page.goto(first_page)


def optimise_prove_and_estimate_it(page):
    press(page, "button", "Optimise")
    expect(page.get_by_role("heading", name="Result: tutorial@2 proved")).to_be_visible()
    expect(page.get_by_role("row", name=re.compile("^T-count 77 24")).first).to_be_visible()
    yield "optimised"
    result = page.url
    press(page, "link", "Compare before and after")
    press(page, "button", "Check equivalence")
    expect(page.locator(".verdict")).to_contain_text("Equivalent")
    page.goto(result)
    press(page, "link", "Other models and machines")
    expect(page.get_by_role("region", name="Estimates")).to_contain_text("129,276")
    yield "resources"
    press(page, "link", "Overview")
    with page.expect_download():
        press(page, "link", "Download OpenQASM 3")


def explore_shors_algorithm(page):
    press(page, "link", "Library")
    press(page, "button", "Shor's algorithm")
    expect(page.get_by_role("heading", name="Where the T gates go")).to_be_visible()
    yield "overview"
    press(page, "link", "Open the map")
    settled(page)
    yield "map"
    press(page, "link", "Profile")
    expect(page.get_by_role("row", name="compare").first).to_contain_text("524,288")
    yield "profile"


def pictures_of_the_tutorial(page):
    """Stops at each of the manual's pictures, and gives its name."""
    for part in (build_and_run_an_adder, optimise_prove_and_estimate_it, explore_shors_algorithm):
        yield from part(page)


def test_the_tutorial_can_be_followed_and_passes_each_picture_of_the_manual(page):
    assert set(pictures_of_the_tutorial(page)) == {each.stem for each in (DOCS / "images").iterdir()}
