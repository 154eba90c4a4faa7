import pytest
from playwright.sync_api import expect

from tests.browser.finding import choose, from_the_menu

pytestmark = pytest.mark.browser

NASTY = "<b>a<br>'&amp;"


def test_runs_are_overlaid_and_a_circuit_is_renamed_found_and_deleted(page):
    page.get_by_role("button", name="2048-bit adder").click()
    page.get_by_role("link", name="Settings").click()
    page.get_by_label("Name", exact=True).fill(NASTY)
    page.get_by_role("button", name="Save").click()
    for _ in range(2):
        page.goto("/")
        page.get_by_label("Search by name").fill("<b>")
        page.keyboard.press("Enter")
        page.get_by_role("link", name=NASTY, exact=True).click()
        choose(page, "Optimise").get_by_text("More options").click()
        page.get_by_label("Effort").select_option("fast")
        page.get_by_role("button", name="Optimise").click()
        expect(page.get_by_role("heading", name="Result")).to_be_visible()
    page.get_by_role("link", name="Jobs", exact=True).click()
    for row in page.get_by_role("row", name=f"Optimise {NASTY}").all():
        row.get_by_role("checkbox").check()
    page.get_by_role("button", name="Overlay").click()
    expect(page.locator("#overlay .legendtext")).to_contain_text(
        [f"Optimise {NASTY}@1", f"Optimise {NASTY}@2"]
    )
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert download.value.path().read_text().startswith("job,kind,circuit,seconds,")
    page.goto("/?q=<b>")
    page.get_by_role("link", name="Settings").click()
    page.get_by_label("for good").check()
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_role("alert")).to_have_text(f"Deleted {NASTY}.")


def test_a_running_job_shows_its_plot_rate_and_time_left(page):
    page.get_by_role("button", name="20 million random gates").click()
    page.get_by_label("Goal").select_option("gates")
    page.get_by_role("button", name="Optimise").click()
    page.get_by_role("link", name="Jobs", exact=True).click()
    card = page.locator(".watched")
    expect(card.locator(".scatterlayer .trace")).to_have_count(2)
    expect(card).to_contain_text("gates/s · about")
    card.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Try again")).to_be_visible()


def test_a_token_is_made_and_the_api_docs_work_offline(page):
    from_the_menu(page, "Your account")
    page.get_by_label("Token's name").fill("notebook")
    page.get_by_role("button", name="Make a token").click()
    expect(page.locator("#secret")).to_contain_text("pandora_")
    page.get_by_role("link", name="HTTP API").click()
    expect(page.get_by_text("/jobs/optimize")).to_be_visible()
