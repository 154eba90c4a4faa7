from playwright.sync_api import expect

from tests.samples import HEADER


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
