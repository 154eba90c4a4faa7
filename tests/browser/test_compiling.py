import pytest
from playwright.sync_api import expect

from tests.browser.finding import choose

pytestmark = pytest.mark.browser


def test_a_new_circuit_is_compiled_and_its_profile_is_folded_and_sorted(page):
    page.get_by_role("link", name="New circuit").first.click()
    page.get_by_role("link", name="Fermi-Hubbard walk").click()
    page.get_by_label("Size").fill("12")
    page.get_by_label("Name").fill("lattice of twelve")
    page.get_by_role("button", name="Generate").click()
    choose(page, "Compile")
    page.get_by_role("button", name="Compile", exact=True).click()
    expect(page.get_by_text("Gates saved")).to_be_visible()
    page.get_by_role("link", name="Profile").click()
    names = page.get_by_role("region", name="Profile").get_by_role("link")
    page.get_by_role("button", name="Callers of X on a row").first.click()
    page.get_by_role("button", name="Subroutine").click()
    expect(names.first).to_have_text("Hubbard walk")
    shown = names.all_inner_texts()
    assert shown[shown.index("X on a row") + 1] == "X on a plane"
    page.get_by_role("link", name="Top-down").click()
    page.get_by_role("button", name="Calls of select").click()
    page.get_by_role("button", name="Calls of prepare").click()
    expect(names).to_have_text(["Hubbard walk", "walk step", "select", "prepare", "reflect"])
