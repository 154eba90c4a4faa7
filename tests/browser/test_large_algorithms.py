"""Finding one's way in algorithms of full size, and among calls with hostile names."""

import math
import re
from dataclasses import replace
from itertools import count
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from benchmarks.viewer import generated
from circuits.engine.algorithms.modular import modmul
from circuits.engine.formats.registry import format_named
from circuits.engine.kernels.primes import is_prime
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.block_names import names_in, with_names
from tests.browser.accessibility import serious_faults_at_rest
from tests.browser.test_explorer import saved, settled

pytestmark = pytest.mark.browser

HOSTILE = '"><img src=x onerror=alert(1)></text>&amp;'


def instance_of_order(order):
    """A 256-bit semiprime, and a base of that prime order."""
    step = 2 * order
    p, q = (next(filter(is_prime, count(start // step * step + 1, step))) for start in (3 << 126, 7 << 125))
    base = pow(3, math.lcm(p - 1, q - 1) // order, p * q)
    assert (p * q).bit_length() == 256 and base != 1 == pow(base, order, p * q)
    return {"modulus": p * q, "base": base}


@pytest.fixture(scope="session")
def algorithms(served):
    """The first pages of Shor's algorithm on 256 bits and of Hubbard's on 100 by 100 sites.

    With a base of order 11, Shor's has its full size and cost, but only 10 of its 512 multiplications differ. That saves
    most of a minute. benchmarks/viewer.py explores one in which they all do.
    """
    client = served.signed_in()
    wanted = {"shor": instance_of_order(11), "hubbard": {"size": 100}}
    results = {kind: generated(client, kind=kind, **each)["result"] for kind, each in wanted.items()}
    return {kind: "/circuits/{circuit}/{version}/".format(**result) for kind, result in results.items()}


def bar(page, name):
    return page.get_by_role("toolbar").get_by_role("button", name=re.compile(f"^{name}( [×≈(\\d]|$)")).first


def chosen(page):
    return page.get_by_label("Call stack").locator("[aria-current]")


@pytest.mark.parametrize(
    ("name", "link", "adder", "operand"),
    [("shor", "Open the map", "add", "ancilla[257]"), ("hubbard", "prepare", "next site", "qx[1]")],
)
def test_the_gates_of_an_adder_are_three_actions_from_the_first_page(
    page, algorithms, name, link, adder, operand
):
    page.goto(algorithms[name])
    page.get_by_role("link", name=link, exact=True).click()
    expect(bar(page, adder)).to_be_visible()
    assert serious_faults_at_rest(page) == []
    bar(page, adder).click()
    expect(chosen(page)).to_have_text(adder)
    page.get_by_role("button", name="Show its gates").click()

    settled(page)
    expect(page.locator(".viewer")).to_have_attribute("data-shows", "gates")
    expect(bar(page, adder)).to_have_attribute("aria-current", "true")
    picture = ElementTree.fromstring(saved(page, page.get_by_role("button", name="Save as SVG")))
    # Wires are named, and boxes lettered, only where there is room to read them.
    assert {operand, "|0⟩"} <= set(picture.itertext())


@pytest.mark.parametrize("name", ["shor", "hubbard"])
def test_the_subroutine_with_the_most_t_gates_is_found_in_two_actions(page, algorithms, name):
    # From the algorithms themselves: an AND takes 4 T gates. Shor's 512 multiplications make 512 modular additions each,
    # whose adder and comparator both take 256 ANDs. Hubbard's 200 rows of X, and of Y, take 99 each.
    most, t_count = {
        "shor": ("add|compare", 4 * 256 * 512 * 512),
        "hubbard": ("[XY] on a row", 4 * 99 * 200),
    }[name]
    heaviest = re.compile(f"^({most})$")
    page.goto(algorithms[name])
    expect(page.get_by_role("region", name="Where the T gates go").get_by_role("link").nth(1)).to_have_text(
        heaviest
    )
    assert serious_faults_at_rest(page) == []
    page.get_by_role("link", name="Profile", exact=True).click()
    first = page.locator("table.profile tbody tr").first
    expect(first.get_by_role("link")).to_have_text(heaviest)
    expect(first.locator("td").nth(1)).to_have_attribute("data-value", str(t_count))
    page.get_by_role("button", name="Total T-count").click()
    expect(first.locator("td").nth(2)).to_have_attribute("title", "100.0% of the whole circuit")
    assert serious_faults_at_rest(page) == []


def test_calls_are_hovered_searched_walked_by_keys_and_linked_and_their_names_stay_text(page):
    circuit = modmul(2**24 - 3, 5**9, in_memory)
    names = {
        tag: HOSTILE if name == "modular add" else name for tag, name in names_in(circuit.layout).items()
    }
    content = b"".join(
        format_named("pandora").write(replace(circuit, layout=with_names(circuit.layout, names)))
    )
    page.set_input_files(
        "#file", {"name": "hostile.pandora", "mimeType": "application/zip", "buffer": content}
    )
    expect(page.locator("svg.drawing").get_by_role("link", name=HOSTILE)).to_be_visible()
    page.get_by_role("link", name="Open the map").click()
    viewer, address = page.locator(".viewer"), page.url
    expect(viewer).to_have_attribute("data-shows", "calls")

    bar(page, "compare").hover()
    # Each of the 24 additions compares with 24 ANDs, of 4 T gates.
    expect(page.get_by_role("tooltip").get_by_role("row").last).to_contain_text(f"compare×24{24 * 24 * 4:,}")
    expect(page.get_by_role("tooltip")).to_contain_text(HOSTILE)
    page.get_by_role("button", name="Unfold registers").click()
    page.get_by_role("button", name="Density").click()
    expect(viewer).to_have_attribute("data-shows", "density")
    expect(page).to_have_url(re.compile("layer=density"))

    bar(page, "controlled scale and add").focus()
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(chosen(page)).to_have_text(HOSTILE)
    expect(page).to_have_url(re.compile(r"call=\d+_1"))
    first = page.url
    page.keyboard.press("n")
    expect(page).not_to_have_url(first)
    page.keyboard.press("p")
    expect(page).to_have_url(first)
    page.keyboard.press("p")
    expect(page.locator("#message")).to_have_text(f"There is no earlier call of {HOSTILE}.")
    page.get_by_label("Name of a block").fill("NEGATIVE")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Call stack")).to_contain_text(f"{HOSTILE}›add modulus if negative")
    assert page.locator("main img").count() == 0

    for link, name in (
        (first, HOSTILE),
        (f"{address}?name=compare", "compare"),
        (f"{address}?block=2.1", "add"),
    ):
        page.goto(link)
        expect(chosen(page)).to_have_text(name)
