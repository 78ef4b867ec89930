"""Sphinx's settings for the site that scripts/manual builds."""

import sys
from pathlib import Path

project = html_title = "mimetic-advection"
extensions = ["myst_parser", "breathe", "sphinx.ext.autodoc"]

# Links to headings and formulas between $$ are written as GitHub takes them.
myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
highlight_language = "none"
# Smart quotes would turn the -- of an option into a dash.
smartquotes = False

breathe_default_project = "mimetic"
breathe_default_members = ("members", "protected-members")
breathe_show_include = False

# The docstrings are read from the checkout, so the site needs no compiler.
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
autodoc_mock_imports = ["mimetic_advection._core"]
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
default_role = "literal"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["katex.min.css", "manual.css"]
html_js_files = ["katex.min.js"]
html_copy_source = html_show_copyright = False
# A page that is opened from the disk may not fetch the text of others.
html_show_search_summary = False
# Sphinx loads this on each page with a formula, in place of MathJax.
mathjax_path = "formulas.js"
mathjax_options = {"defer": "defer"}
