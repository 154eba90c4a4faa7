import json
import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import serious_faults_while_waiting
from tests.browser.finding import choose, from_the_menu

pytestmark = pytest.mark.browser


def curves(page, container, count):
    expect(page.locator(f"#{container} .js-plotly-plot")).to_have_count(count)
    return page.locator(f"#{container} .js-plotly-plot").evaluate_all(
        "charts => charts.map(chart => [chart.data[0].x, chart.data[0].y])"
    )


def test_save_profiles_partition_and_explore_the_parts(page, served):
    from_the_menu(page, "Device profiles")
    for name, gate_set, gates in [("surface", "clifford", "12"), ("factory", "clifford+t", "3")]:
        page.get_by_label("Name").fill(name)
        page.get_by_label("Gate set").select_option(gate_set)
        page.get_by_label("Max gates").fill(gates)
        page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("cell", name="Clifford only, gates ≤ 12")).to_be_visible()
    served.json("generate", "random", "--qubits", 6, "--gates", 900, "--name", "to explore")
    page.get_by_role("link", name="Library").click()
    page.get_by_role("link", name="to explore", exact=True).click()
    form = choose(page, "Partition")
    form.get_by_label("Profile").fill("surface factory")
    form.get_by_role("button", name="Partition").click()
    page.get_by_role("link", name="Explore the parts").click()

    with page.expect_download() as download:
        page.get_by_role("link", name="Download zip").click()
    archive = zipfile.ZipFile(download.value.path())
    lines = [json.loads(line) for line in archive.read("parts.jsonl").splitlines()]
    expect(page.locator(".part-graph .node")).to_have_count(24)
    expect(page.locator(".wire-map .region")).to_have_count(24)
    expect(page.locator(".coloured .gate.part-5")).to_have_count(lines[5]["gates"])
    inks = [
        page.locator(f".gate.part-{part} path").first.evaluate("e => getComputedStyle(e).stroke")
        for part in (4, 5)
    ]
    assert inks[0] != inks[1]
    weights = [int(text) for text in page.locator(".edge text").all_text_contents()]
    assert sum(weights) == sum(len(line["qubits"]) for line in lines[:24]) - 6
    assert [sum(counts) for _, counts in curves(page, "histograms", 4)] == [len(lines)] * 4

    page.locator(".node.part-5 circle").click()
    dialog = page.get_by_role("dialog")
    expect(dialog.get_by_role("heading")).to_have_text(f"Part 5 {lines[5]['profile']}")
    expect(dialog.locator(".gate")).to_have_count(lines[5]["gates"])
    assert dialog.locator("pre").text_content() == archive.read(lines[5]["file"]).decode()
    expect(dialog.get_by_role("link", name="Open in Quirk")).to_have_attribute(
        "href", re.compile("quirk#circuit=")
    )
    dialog.get_by_role("link", name="Next part").click()
    expect(dialog.get_by_role("heading")).to_contain_text("Part 6")
    page.reload()
    expect(dialog.get_by_role("heading")).to_contain_text("Part 6")
    page.keyboard.press("Escape")
    page.locator(".coloured .gate.part-2 > g").first.click()
    expect(dialog.get_by_role("heading")).to_contain_text("Part 2")
    dialog.get_by_role("button", name="Close").click()

    rarer = page.get_by_role("link", name="Rarer").click
    assert serious_faults_while_waiting(page, re.compile("panel=classes"), rarer) == []
    sixteenth = json.loads(archive.read("classes.jsonl").splitlines()[15])
    expect(page.locator("#classes tbody tr").first).to_contain_text(sixteenth["class"])
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("The partitioning is deleted.")).to_be_visible()


def test_millions_of_parts_are_aggregated_and_paged(page, served):
    served.json("generate", "hubbard", "--size", 4, "--steps", 300_000, "--name", "many parts")
    report = served.json("partition", "many parts", "--max-gates", 100)
    assert report["parts"] > 2_000_000
    page.goto(f"/partitions/{report['job']}/")
    page.get_by_role("link", name="All parts").click()
    expect(page.get_by_role("heading", name=f"Graph of parts 0 to {report['parts'] - 1:,}")).to_be_visible()
    while page.locator(".node.run").count():
        heading = page.locator("#stretch h2").first.text_content()
        page.locator(".node.run circle").last.click()
        expect(page.locator("#stretch h2").first).not_to_have_text(heading)
    page.get_by_label("Go to part").fill("1234567")
    page.get_by_role("button", name="Go", exact=True).click()
    page.locator(".node.part-1234570 circle").click()
    expect(page.get_by_role("dialog").get_by_role("heading")).to_have_text("Part 1,234,570")
    assert page.locator("*").count() < 15_000


def test_a_sweep_is_plotted_and_leads_to_a_partitioning(page, served):
    served.json("generate", "adder", "--bits", 64, "--name", "to sweep")
    page.reload()
    page.get_by_role("link", name="to sweep", exact=True).click()
    form = choose(page, "Sweep")
    form.get_by_label("Vary").select_option("max-t")
    for label, value in {"Low": "1", "High": "100", "Points": "3"}.items():
        form.get_by_label(label, exact=True).fill(value)
    form.get_by_role("button").click()
    (limits, parts), *others = curves(page, "sweep", 3)
    assert limits == [10, 100] and parts[0] > parts[1] and all(len(values) == 2 for _, values in others)
    expect(page.get_by_text("it needs 7 T gates")).to_be_visible()
    page.get_by_role("button", name="Partition at 100").click()
    expect(page.locator(".totals dd").first).to_have_text(str(parts[1]))
