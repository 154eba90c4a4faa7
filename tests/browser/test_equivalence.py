import numpy as np
import pytest
from playwright.sync_api import expect

import pandora_web
from circuits.engine.algorithms.modular import modmul
from circuits.engine.ir import gates as g
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.block_names import names_in, tag_of, with_names
from circuits.engine.tree.blocks import Leaf, descendants
from circuits.engine.tree.circuit import Circuit
from tests.engine.equivalence.structure.programs import with_block
from tests.samples import HEADER

pytestmark = pytest.mark.browser


def test_a_check_shows_its_counterexample_and_plots_each_strategy(page, served):
    for name, last in [("page-one", "t"), ("page-two", "s")]:
        (served.folder / f"{name}.qasm").write_text(f"{HEADER}qreg q[3]; ccx q[0],q[1],q[2]; {last} q[2];")
        served.json("import", f"{name}.qasm")
    page.get_by_role("link", name="Compare").click()
    page.get_by_role("link", name="Equivalence").click()
    page.get_by_label("First", exact=True).select_option(label="page-one@1")
    page.get_by_label("Second", exact=True).select_option(label="page-two@1")
    page.get_by_role("button", name="Check equivalence").click()
    expect(page.locator(".verdict")).to_contain_text("Not equivalent")
    expect(page.locator(".counterexample code")).to_have_count(3)
    page.get_by_role("button", name="Plot the decision diagrams").click()
    expect(page.locator(".diagram-sizes .legendtext")).to_have_text(
        ["proportional", "lookahead", "naive", "reference"]
    )


def test_the_comparison_page_names_the_block_that_differs_and_leads_to_its_place(page, served):
    right = modmul(13, 7, in_memory)
    names = names_in(right.layout)
    (old,) = [each for each in descendants(right.root) if names.get(tag_of(each)) == "subtract modulus"]
    toffoli = np.flatnonzero(old.gates().ops["kind"] == g.CCX)[0]
    new = Leaf(old.gates().select(np.arange(len(old.gates())) != toffoli), old.qubits, old.clbits)
    root = with_block(right.root, old, new)
    wrong = Circuit(with_names(right.layout, names | {tag_of(new): "faulty subtraction"}), root)
    for name, circuit in [("product-right", right), ("product-wrong", wrong)]:
        pandora_web.write(pandora_web.Circuit(circuit), served.folder / f"{name}.pandora")
        served.json("import", f"{name}.pandora", f"--name={name}")
    page.goto("/compare/")
    page.locator("select[name=a]").select_option(label="product-right@1")
    page.locator("select[name=b]").select_option(label="product-wrong@1")
    page.get_by_role("button", name="Compare").click()
    page.get_by_role("button", name="Check equivalence").click()
    page.get_by_role("link", name="Show both places").click()
    expect(page.locator(".verdict")).to_contain_text("Not equivalent")
    expect(page.locator(".stopped-at strong")).to_have_text(["subtract modulus", "faulty subtraction"])
    expect(page.locator(".viewer").last).to_have_attribute("data-shows", "gates")
    page.get_by_role("link", name="Show on the map").first.click()
    expect(page.locator("#region-panel .tiles")).to_contain_text("Qubits3Gates1")
