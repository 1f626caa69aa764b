"""One case, from its settings through its plan to its result."""
