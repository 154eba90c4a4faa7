"""How Sphinx builds the manual. `hatch_build.py` runs it for every installation, and the app serves the result."""

project = "Pandora Web"
extensions = ["myst_parser"]
source_suffix = [".md"]
myst_heading_anchors = 4
# Pygments does not know OpenQASM by the name that GitHub uses.
suppress_warnings = ["misc.highlighting_failure"]

html_theme = "furo"
html_title = "Pandora Web manual"
html_logo = html_favicon = "../static/icon.svg"
html_copy_source = html_show_copyright = html_use_index = False
html_theme_options = {
    "announcement": '<a href="/">Back to your circuits</a>',
    "top_of_page_buttons": [],
    "light_css_variables": {"color-brand-primary": "#1f5fbf", "color-brand-content": "#1f5fbf"},
    "dark_css_variables": {"color-brand-primary": "#7db1ff", "color-brand-content": "#7db1ff"},
}
