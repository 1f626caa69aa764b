"""The endings of the files that this folder writes. A command checks them before its work starts."""

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
PAGE_SUFFIXES = (".html", ".htm")
SUMMARY_SUFFIXES = (".csv",)
VTU_SUFFIXES = (".vtu",)
