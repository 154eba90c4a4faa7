"""How Sphinx builds the manual. `hatch_build.py` runs it for every installation, and the app serves the result."""

project = "Pandora Web"
extensions = ["myst_parser"]
source_suffix = [".md"]
myst_heading_anchors = 4
# Pygments does not know OpenQASM by the name that GitHub uses.
suppress_warnings = ["misc.highlighting_failure"]

html_theme = "furo"
html_title = "Pandora Web manual"
html_favicon = "../static/icon.svg"
html_copy_source = html_show_copyright = html_use_index = False
html_theme_options = {
    "announcement": '<a href="/">Back to your circuits</a>',
    "top_of_page_buttons": [],
    "light_css_variables": {"color-brand-primary": "#1f5fbf", "color-brand-content": "#1f5fbf"},
    "dark_css_variables": {"color-brand-primary": "#7db1ff", "color-brand-content": "#7db1ff"},
}

# Screen readers need a level for a heading, and the keyboard must reach whatever scrolls sideways.
_FOR_ACCESSIBILITY = {
    '<p class="caption"': '<p aria-level="2" class="caption"',
    "<pre>": '<pre tabindex="0">',
    '<div class="table-wrapper': '<div tabindex="0" class="table-wrapper',
}


def _make_accessible(app, page, template, context, doctree):
    for part in context.keys() & {"body", "furo_navigation_tree"}:
        for plain, accessible in _FOR_ACCESSIBILITY.items():
            context[part] = context[part].replace(plain, accessible)


def setup(app):
    # After the theme's own handler, which makes the navigation.
    app.connect("html-page-context", _make_accessible, priority=900)
