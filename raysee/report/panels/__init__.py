"""The panels of a figure: which suit a result, and how each is drawn."""
