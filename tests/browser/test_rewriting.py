import pytest
from playwright.sync_api import expect

from tests.browser.finding import choose, from_the_menu

pytestmark = pytest.mark.browser


def test_a_rule_is_drawn_as_it_is_typed_and_saved_once_it_is_true(page):
    from_the_menu(page, "Rewrite rules")
    page.get_by_role("link", name="Write a rule").click()
    page.get_by_label("Name").fill("past-x")
    page.get_by_label("Pattern", exact=True).fill("x a; rz(t) a;")
    page.get_by_label("Replacement", exact=True).fill("rz(t) a; x a;")
    expect(page.locator("#preview .gate")).to_have_count(4)
    expect(page.get_by_role("button", name="Save")).to_be_disabled()
    page.get_by_label("Replacement", exact=True).fill("rz(-t) a; x a;")
    expect(page.get_by_text("The two sides are equal")).to_be_visible()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="past-x")).to_be_visible()


def test_the_blind_experiment_plots_every_gate_type_and_can_be_stopped(page, served):
    served.json("generate", "adder", "--bits", 4, "--name", "blind")
    page.reload()
    page.get_by_role("link", name="blind", exact=True).click()
    choose(page, "Rewrite")
    page.get_by_role("button", name="Run the experiment").click()
    for kind in ("h", "t", "tdg", "cx"):
        expect(page.locator("#chart .legendtext").get_by_text(kind, exact=True)).to_be_visible()
    page.get_by_role("button", name="Stop and keep").click()
    expect(page.get_by_role("heading", name="Result: blind@2")).to_be_visible()
    expect(page.get_by_text("rewrites; stopped on request")).to_be_visible()
