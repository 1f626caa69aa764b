"""How Sphinx builds the manual. `make docs` writes it to build/html."""

import raysee

project = "raysee"
release = raysee.__version__
html_title = f"raysee {release}"
html_theme = "furo"
html_show_copyright = False

extensions = ["myst_parser"]
myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3
