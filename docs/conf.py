"""How Sphinx builds the manual. `make docs` writes it to build/html."""

import sys
from pathlib import Path

import raysee

sys.path.append(str(Path(__file__).parent))

project = "raysee"
release = raysee.__version__
html_title = f"raysee {release}"
html_theme = "furo"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "_generated"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # it would turn the two hyphens of a flag into a dash
default_role = "literal"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_use_rtype = False
