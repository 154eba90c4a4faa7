import re

import pytest
from playwright.sync_api import expect

from tests.browser.finding import choose
from tests.oracle import load_qasm

pytestmark = pytest.mark.browser


def curves(page):
    return page.evaluate(
        "Object.fromEntries(document.getElementById('chart').data.map(each => [each.name, each.y]))"
    )


@pytest.mark.corpus
def test_upload_optimise_watch_and_download(page, corpus):
    page.set_input_files("#file", corpus / "arithmetic" / "hwb12.qasm")
    expect(page.get_by_role("heading", name="hwb12 version 1")).to_be_visible()
    expect(page.get_by_text("Quirk shows at most 16 qubits, and this circuit has 20")).to_be_visible()
    expect(page.locator("#optimize-goal")).to_have_value("t-count")
    page.select_option("#optimize-goal", "gates")
    page.get_by_role("button", name="Optimise").click()
    expect(page.get_by_role("heading", name="Result: hwb12@2")).to_be_visible()
    expect(page.locator("#chart .scatterlayer .trace")).to_have_count(2)
    gates, t_count = curves(page)["Gates"], curves(page)["T-count"]
    assert (gates[0], t_count[0]) == (514_412, 171_465)
    assert t_count == sorted(t_count, reverse=True) and len(set(t_count)) > 2 and t_count[-1] <= 85_611
    with page.expect_download() as download:
        page.get_by_role("link", name="Download OpenQASM 2").click()
    loaded = load_qasm(download.value.path().read_text(), strict_qelib1=True)
    counts = loaded.count_ops()
    assert (loaded.size(), counts["t"] + counts["tdg"]) == (gates[-1], t_count[-1])


def test_a_point_of_the_plot_against_ancillas_starts_its_job(page):
    page.get_by_role("button", name="4-bit adder").click()
    expect(page.get_by_label("Goal").locator("option:checked")).to_have_text("Fewest T gates")
    choose(page, "Weigh ancillas")
    page.get_by_role("button", name="Weigh ancillas").click()
    points = page.locator("#tradeoff .point")
    expect(points).to_have_count(4)
    promised = page.evaluate("document.getElementById('tradeoff').data[0].y[2]")
    # Plotly takes the click on a layer above its points.
    points.nth(2).click(force=True)
    expect(page.get_by_role("heading", name="Result:")).to_contain_text("proved")
    expect(page.get_by_role("region", name="Savings")).to_contain_text(f"T-count49{promised}")
    expect(page.get_by_text("Ancillas added: 2 of 2 allowed")).to_be_visible()


def test_the_chart_moves_while_the_job_runs_and_cancel_stops_it(page, served):
    served.json("generate", "random", "--gates", 24_000_000, "--name", "long")
    page.reload()
    page.get_by_role("link", name="long", exact=True).click()
    page.select_option("#optimize-goal", "gates")
    page.get_by_role("button", name="Optimise").click()
    expect(page.locator("#chart .scatterlayer .trace")).to_have_count(2)
    seen = curves(page)["T-count"][-1]
    expect(page.locator("#latest div", has_text="T-count").locator("data").first).not_to_have_attribute(
        "value", str(seen)
    )
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The job was cancelled")).to_be_visible()
    assert served.json("stats", "long")["gates"] == 24_000_000


def test_a_dropped_file_with_a_fault_is_explained(page):
    files = page.evaluate_handle(
        "() => { const data = new DataTransfer();"
        "data.items.add(new File(['qreg q[1];\\nh q[4];'], 'a.qasm')); return data; }"
    )
    page.dispatch_event("#upload", "drop", {"dataTransfer": files})
    expect(page.get_by_role("alert")).to_contain_text("Line 2, column 3: q[4] is out of range")


def test_an_example_is_drawn_and_opens_in_quirk(page):
    page.get_by_role("button", name="4-bit adder").click()
    expect(page.locator("svg.drawing .gate")).to_have_count(28)
    expect(page.get_by_role("link", name="Open in Quirk")).to_have_attribute(
        "href", re.compile("/quirk#circuit=%7B")
    )
