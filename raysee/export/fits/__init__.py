"""Closed forms for a yield: other codes' laws, how they are fitted, and how they are written as code."""
