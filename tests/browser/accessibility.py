"""What axe-core finds wrong with a page as it stands."""

from axe_playwright_python.sync_playwright import Axe


def serious_faults(page):
    """Each with its element and its cause, so that a failure can be read without running it again."""
    found = Axe().run(page).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    return [
        (each["id"], node["html"][:120], node["failureSummary"])
        for each in serious
        for node in each["nodes"][:2]
    ]


def serious_faults_at_rest(page):
    page.wait_for_load_state("networkidle")
    return serious_faults(page)


def serious_faults_while_waiting(page, addresses, action):
    """Holds back the answers to what `action` asks of `addresses`, until the page shows that it waits."""
    held = []
    page.route(addresses, lambda route: held.append(route))
    with page.expect_request(addresses):
        action()
    page.wait_for_function(
        """async () => {
          const waiting = document.querySelector('[aria-busy="true"]');
          await Promise.allSettled(document.getAnimations().map((each) => each.finished));
          return waiting;
        }"""
    )
    faults = serious_faults(page)
    for route in held:
        route.continue_()
    page.unroute(addresses)
    return faults
