"""Reaching what a page keeps folded away, as a person does."""


def choose(page, action):
    """From a version's first page to that of one of the other things to do."""
    link = page.get_by_role("link", name=action, exact=True, include_hidden=True)
    group = page.get_by_label("Other things to do").locator("details", has=link)
    group.locator("summary").click()
    group.locator(link).click()
    return page.get_by_role("main")


def from_the_menu(page, name):
    page.get_by_role("button", name="Menu of").click()
    page.get_by_role("link", name=name, exact=True).click()
