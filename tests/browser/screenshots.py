"""Pictures of every page, light, dark and narrow, with a contact sheet for every few of them.

python -m tests.browser.screenshots FOLDER [PAGE...]
python -m tests.browser.screenshots docs/images --manual

It starts an app of its own, and fails if a page logs an error or is wider than the screen.
"""

import argparse
import base64
import io
import json
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.bootstrap import temporary_folder
from tests.browser.chromium import find_chromium
from tests.browser.test_tutorial import pictures_of_the_tutorial
from tests.processes import Stack

LOOKS = {"light": ("light", 1280), "dark": ("dark", 1280), "narrow": ("light", 390)}
_HEIGHT, _TALLEST, _SHEET_WIDTH = 800, 1500, 2600


def filled_library(client, bits):
    """The address of each page, by name."""

    def job(kind, /, *versions, **parameters):
        inputs = [{"circuit": circuit, "version": number} for circuit, number in versions]
        body = {"parameters": parameters} | ({"inputs": inputs} if inputs else {})
        number = client.post_json(f"/api/v1/jobs/{kind}", body)["id"]
        assert client.finished(f"/jobs/{number}/")["status"] == "done", kind
        return number

    def generated(**parameters):
        number = job("generate", **parameters)
        return json.loads(client.get(f"/api/v1/jobs/{number}"))["result"]["circuit"]

    shor, adder = generated(kind="shor", bits=bits), generated(kind="adder")
    hubbard = generated(kind="hubbard", size=4)
    jobs = {
        "optimised": job("optimize", (hubbard, 1), goal="t-count", effort="fast"),
        "compiled": job("compile", (adder, 1)),
        "checked": job("equiv", (adder, 1), (adder, 2)),
        "rewritten": job("rewrite", (adder, 2), rule=["standard"]),
        "weighed": job("tradeoff", (adder, 1), most=4),
        "partitioned": job("partition", (adder, 2), max_gates=20),
        "icm": job("icm", (adder, 2)),
    }
    return {
        "library": "/",
        "new": "/new/?algorithm=shor",
        "overview": f"/circuits/{shor}/1/",
        "overview-small": f"/circuits/{adder}/1/",
        "overview-optimised": f"/circuits/{hubbard}/2/",
        "map": f"/circuits/{shor}/1/explore/",
        "profile": f"/circuits/{shor}/1/profile/",
        "top-down": f"/circuits/{hubbard}/1/profile/?view=top-down",
        "resources": f"/circuits/{shor}/1/resources/",
        "compare": f"/compare/?a={hubbard}.1&b={hubbard}.2",
        "equivalence": f"/equivalence/?a={adder}.1&b={adder}.2",
        "history": f"/circuits/{adder}/history/",
        "settings": f"/circuits/{adder}/settings/",
        "form": f"/circuits/{adder}/1/run/compile/",
        "rewrite": f"/circuits/{adder}/1/rewrite/",
        "pipeline": f"/circuits/{adder}/1/pipeline/",
        **{name: f"/jobs/{number}/" for name, number in jobs.items()},
        "parts": f"/partitions/{jobs['partitioned']}/",
        **{name: f"/{name}/" for name in ("jobs", "workers", "rules", "profiles", "account")},
        "new-rule": "/rules/new/",
    }


def take(page, address, looks, stem):
    """Load the page once for each colour scheme, since plots take their colours when they are drawn."""
    scheme = None
    for look in sorted(looks, key=lambda each: LOOKS[each][0]):
        wanted, width = LOOKS[look]
        page.set_viewport_size({"width": width, "height": _HEIGHT})
        if scheme != wanted:
            page.emulate_media(color_scheme=(scheme := wanted))
            page.goto(address, wait_until="networkidle")
            expect(page.locator("[aria-busy=true]")).to_have_count(0, timeout=60_000)
        page.wait_for_timeout(300)
        wide, tall = page.evaluate("[document.documentElement.scrollWidth, document.body.scrollHeight]")
        clip = {"x": 0, "y": 0, "width": width, "height": min(tall, _TALLEST)}
        page.screenshot(path=f"{stem}-{look}.png", full_page=True, clip=clip)
        if wide > width:
            yield f"{address} is wider than the screen when {look}"


def contact_sheets(page, folder, names, look):
    width = LOOKS[look][1]
    across = _SHEET_WIDTH // (width + 10)
    a_sheet = across * (2 if across < 4 else 1)
    page.set_viewport_size({"width": _SHEET_WIDTH, "height": 100})
    for start in range(0, len(names), a_sheet):
        pictures = (
            base64.b64encode((folder / f"{name}-{look}.png").read_bytes()) for name in names[start:][:a_sheet]
        )
        images = "".join(f'<img src="data:image/png;base64,{each.decode()}">' for each in pictures)
        style = "display: flex; flex-wrap: wrap; align-items: start; gap: 10px; background: #888"
        page.set_content(f'<body style="{style}">{images}')
        page.screenshot(path=folder / f"sheet-{look}-{start // a_sheet + 1}.png", full_page=True)


def take_for_the_manual(page, folder):
    """With a palette, since the pictures ship in the package."""
    page.set_viewport_size({"width": LOOKS["light"][1], "height": _HEIGHT})
    for name in pictures_of_the_tutorial(page):
        page.mouse.move(0, 0)
        page.wait_for_load_state("networkidle")
        page.wait_for_timeout(1500)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        few_colours = picture.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        few_colours.save(folder / f"{name}.png", optimize=True)


def photograph(browser, stack, arguments):
    """Return the problems that it met."""
    page, problems, folder = browser.new_page(base_url=stack.url), [], arguments.folder
    page.on(
        "console", lambda message: message.type == "error" and problems.append(f"{page.url}: {message.text}")
    )
    page.on("pageerror", lambda error: problems.append(f"{page.url}: {error}"))
    page.set_default_timeout(60_000)
    page.goto(stack.link)
    if arguments.manual:
        take_for_the_manual(page, folder)
        return problems
    addresses = filled_library(stack.signed_in(), arguments.bits)
    names = arguments.pages or list(addresses)
    for name in names:
        problems += take(page, addresses[name], arguments.looks, folder / name)
    for look in arguments.looks:
        contact_sheets(browser.new_page(), folder, names, look)
    return problems


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("pages", nargs="*", help="by default, all")
    parser.add_argument("--looks", nargs="+", choices=LOOKS, default=list(LOOKS))
    parser.add_argument(
        "--manual", action="store_true", help="follow the tutorial, for the manual's pictures"
    )
    parser.add_argument("--bits", type=int, default=32, help="of Shor's algorithm")
    arguments = parser.parse_args()
    expect.set_options(timeout=60_000)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    with temporary_folder() as home, Stack(home) as stack, sync_playwright() as playwright:
        stack.serve(workers=1)
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright))
        return "\n".join(photograph(browser, stack, arguments)) or None


if __name__ == "__main__":
    sys.exit(main())
